"""Grids of runs: planned, computed on Dask, stored for resuming, and compared."""
