"""The corridor: cells, lanes and ramps, from a SUMO network or from mileposts."""
