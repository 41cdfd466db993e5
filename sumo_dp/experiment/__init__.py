"""Scenarios, the pipeline, run folders and sweeps."""
