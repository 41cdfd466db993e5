"""The pipeline inside a TraCI script of your own."""
