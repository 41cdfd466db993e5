"""Truth, scores and the privacy audit: the only code that sees both sides of the wall."""
