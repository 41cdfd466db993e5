"""The side of the wall that sees releases and public facts alone."""
