"""Delimited text: its encoding, its layout, and the untidy forms in which people save it."""
