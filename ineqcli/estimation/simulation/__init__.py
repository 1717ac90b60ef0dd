"""Monte Carlo studies of the methods, through the code that the other commands run."""
