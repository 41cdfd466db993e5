"""Numbered freeways, with their demand and incidents, as SUMO files."""
