"""Sensitivities, the trip ledger, noise and accounting."""
