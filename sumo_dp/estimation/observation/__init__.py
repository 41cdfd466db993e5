"""How releases relate to the state of the road."""
