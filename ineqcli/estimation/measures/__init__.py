"""Each measure maps a distribution to a value with its gradient, along the last axis."""
