"""Applies what a settings file knows of a survey's files: codes, scales, old names and overlapping samples."""
