"""What was asked: measures, lines and contrasts as they were typed, and which options go together."""
