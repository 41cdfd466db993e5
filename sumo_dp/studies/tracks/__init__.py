"""Smoothing and prediction of single vehicles, held against true trajectories."""
