"""The failures that reach users as one short message instead of a traceback."""


class SumoDpError(Exception):
    """A failure that is not the input's fault, such as a full disk or SUMO dying (exit 1)."""


class InputError(SumoDpError, ValueError):
    """Bad input (exit 2). The message names the file, the place in it and the remedy."""
