"""Fits the settings of a scenario to a separate, historical run that is declared public."""
