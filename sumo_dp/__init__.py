"""Differentially private traffic state estimation for SUMO."""

__version__ = "0.1.0"
