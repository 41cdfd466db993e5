"""The mesoscopic estimator."""
