"""Runs independent tasks on local processes, a Dask cluster or the caller's executor."""
