"""Fixed-width text, and the files that describe its layout."""
