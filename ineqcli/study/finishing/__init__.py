"""What is done to the rows of a whole run: flags, ranks, adjusted tests and order."""
