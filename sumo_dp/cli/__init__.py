"""The sumo-dp command."""
