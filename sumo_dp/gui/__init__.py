"""Live display in sumo-gui and matplotlib."""
