"""Where traffic comes from: live SUMO, recordings and field files."""
