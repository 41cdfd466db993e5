"""The audit of a privacy statement against its own traffic."""
