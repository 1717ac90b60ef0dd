"""The public functions and their Result, and the run that they share with the command line."""
