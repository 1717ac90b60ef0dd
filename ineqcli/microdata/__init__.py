"""A table to checked incomes, weights, groups and design, with a count of every row left out."""
