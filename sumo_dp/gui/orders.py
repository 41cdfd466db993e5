"""Sends many TraCI setters in few messages.

The protocol allows several commands in a message, and a traci connection keeps a queue of them.
But it sends after each one and waits for the answer, which for a frame takes longer than all else.
No public function holds that back, so this file uses the connection's private `_sendExact`.
"""

from collections.abc import Sequence
from typing import Any

Order = tuple[Any, ...]
"""A setter and its arguments."""

_PER_MESSAGE = 100
"""traci copies the message for each command that it adds."""


def send(connection: Any, orders: Sequence[Order]) -> None:
    if not hasattr(connection, "_sendExact") or "_sendExact" in vars(connection):
        for setter, *arguments in orders:
            setter(*arguments)
        return
    for first in range(0, len(orders), _PER_MESSAGE):
        connection._sendExact = lambda: None
        try:
            for setter, *arguments in orders[first : first + _PER_MESSAGE]:
                setter(*arguments)
        finally:
            del connection._sendExact
        connection._sendExact()
