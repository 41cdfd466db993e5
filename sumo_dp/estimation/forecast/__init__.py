"""Travel times, look-ahead and incident alerts, computed from estimates."""
