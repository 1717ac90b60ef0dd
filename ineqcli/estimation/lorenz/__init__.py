"""Joint inference on Lorenz curves and income shares."""
