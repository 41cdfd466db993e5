"""The estimator bank. Nothing here sees a vehicle, only releases."""
