"""decompose: an index as the sum of parts."""
