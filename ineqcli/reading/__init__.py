"""A file of any format to a table of typed columns. Nothing here knows of surveys."""
