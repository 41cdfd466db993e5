"""Incidents that we cause in a running SUMO simulation."""
