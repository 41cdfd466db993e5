"""Studies that see both sides of the wall, each with its own page."""
