"""Plans of runs on field data."""
