"""Traffic models and their calibration."""
