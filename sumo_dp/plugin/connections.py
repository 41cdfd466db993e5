"""The script's connection to SUMO, and what has become of it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any

from sumo_dp.curator.sources.sumo.clients import client
from sumo_dp.errors import InputError

traci = client("traci.main")
_connections = client("traci.connection")


class Link:
    """libsumo or one traci connection, found from what a script has at hand."""

    def __init__(self, handle: Any) -> None:
        self.connection = _connection_of(handle)
        if self.connection is None or self.time() is None:
            raise InputError("That connection has no simulation. Start SUMO first, then attach.")
        self._by_label = handle is self.connection or isinstance(handle, str)

    def time(self) -> float | None:
        """SUMO's clock (s), or None if it is closed."""
        if not is_socket(self.connection) and not self.connection.isLoaded():
            return None
        try:
            return float(self.connection.simulation.getTime())
        except (traci.FatalTraCIError, OSError):
            return None

    def has_successor(self) -> bool:
        """Whether ours is closed, and the script's handle now leads to another connection."""
        if not is_socket(self.connection):
            return False
        now = _labelled(self.connection.getLabel()) if self._by_label else current_connection()
        return now not in (None, self.connection) and self.time() is None


@contextmanager
def watching_starts(on_start: Callable[[], object]) -> Iterator[None]:
    """Call `on_start` after each `traci.start` inside the block."""
    package = client("traci")
    original, watching = package.start, True

    @wraps(original)
    def start(*arguments: Any, **named: Any) -> Any:
        version = original(*arguments, **named)
        if watching:
            on_start()
        return version

    package.start = start
    try:
        yield
    finally:
        watching = False
        if package.start is start:
            package.start = original


def is_socket(connection: Any) -> bool:
    return isinstance(connection, _connections.Connection)


def current_connection() -> Any:
    """The one that the functions of the module traci speak to, if any."""
    return _labelled("")


def _labelled(label: str | None) -> Any:
    return _connections.get(label) if _connections.has(label) else None


def _connection_of(handle: Any) -> Any:
    if is_socket(handle):
        return handle
    if isinstance(handle, str):
        return _labelled(handle)
    if getattr(handle, "isLibsumo", bool)():
        return client("libsumo")
    if getattr(handle, "isLibtraci", bool)():
        raise InputError("Cannot attach to libtraci. Use traci, with LIBTRACI_AS_TRACI unset.")
    if handle is traci or handle is client("traci"):
        return current_connection()
    raise InputError(
        f"Cannot attach to {handle!r}. Give traci, libsumo, a connection or its label."
    )
