"""The side of the wall that sees vehicles: sources, sensors and the privacy mechanism."""
