"""Traffic from a running SUMO simulation."""
