"""Runs numbered blocks of work on threads, processes or a Dask cluster, with a progress bar."""
