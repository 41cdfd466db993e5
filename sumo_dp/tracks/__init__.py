"""Per-vehicle tracks: smoothing, prediction and risk. Not differentially private."""
