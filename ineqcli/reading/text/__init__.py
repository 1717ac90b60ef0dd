"""Delimited text: its encoding, its structure, and the untidy forms in which people save it."""
