"""Progress through the traffic before a run's begin, for whoever wants to show it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Watcher = Callable[[float, float], object]
"""Gets the seconds of traffic that are done, and those of the whole warm-up."""

_watcher: ContextVar[Watcher | None] = ContextVar("warm_up_watcher", default=None)


@contextmanager
def watching_warm_up(watcher: Watcher) -> Iterator[None]:
    """Hear of the warm-up of any source that this thread advances inside the block."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def report_warm_up(done: float, total: float) -> None:
    if watcher := _watcher.get():
        watcher(min(done, total), total)
