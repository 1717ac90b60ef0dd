"""Estimating it: files to surveys and samples, their estimates, and the rows of the report."""
