"""diagnose: the upper tail, the rows that matter most, and which method to trust."""
