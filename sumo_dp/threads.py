"""Holds numerical libraries to one thread for a while."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from threadpoolctl import ThreadpoolController


class OneThread:
    """Each call gives a context. One that lies inside another costs next to nothing."""

    def __init__(self, libraries: ThreadpoolController) -> None:
        self._libraries, self._held = libraries, False

    def __call__(self) -> AbstractContextManager[None]:
        return nullcontext() if self._held else self._holding()

    @contextmanager
    def _holding(self) -> Iterator[None]:
        with self._libraries.limit(limits=1):
            self._held = True
            try:
                yield
            finally:
                self._held = False
