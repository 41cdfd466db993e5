"""Traffic replayed from FCD files and from recordings."""
