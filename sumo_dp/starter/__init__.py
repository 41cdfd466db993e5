"""First scenarios for users' own simulations and field files."""
