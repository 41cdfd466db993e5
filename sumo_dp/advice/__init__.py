"""Which release design, epsilon and sensors a road needs, from made-up traffic on it."""
