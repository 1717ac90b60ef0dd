"""The statistics, on NumPy and SciPy alone. Nothing here knows of files, options or formats."""
