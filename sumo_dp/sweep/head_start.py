"""Lets the local workers do their imports while the command does its own and plans the sweep.

Python's fork server imports once for all of them. This module must itself stay quick to import.
"""

import os
import signal
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from multiprocessing import forkserver, resource_tracker
from typing import Any

from sumo_dp.memory import huge_pages

_KEPT_BYTES = 64 << 20
"""Freed memory that a worker keeps. It is the most that glibc would choose by itself."""
ENVIRONMENT = {
    # Dask's own value returns each freed array to the system, and runs take half as long again.
    "MALLOC_TRIM_THRESHOLD_": str(_KEPT_BYTES),
    "MALLOC_MMAP_THRESHOLD_": str(_KEPT_BYTES // 2),
    **{f"{library}_NUM_THREADS": "1" for library in ("OMP", "MKL", "OPENBLAS")},
    **huge_pages(),
}
"""Of a local worker. It counts only if it is there when the process starts."""


@contextmanager
def head_start() -> Iterator[None]:
    """A local cluster that starts inside the block forks its workers, where that is safe."""
    server: Any = getattr(forkserver, "_forkserver", None)  # Python has no public way to stop it
    if sys.platform != "linux" or getattr(server, "_forkserver_pid", True):
        yield
        return
    try:
        _start()
    except OSError:  # such as a temporary folder whose path is too long for a socket
        yield
        return
    try:
        import dask

        with dask.config.set({"distributed.worker.multiprocessing-method": "forkserver"}):
            yield
    finally:
        os.kill(server._forkserver_pid, signal.SIGKILL)
        server._stop()


def _start() -> None:
    forkserver.set_forkserver_preload([f"{__package__}.preloaded"])
    resource_tracker.ensure_running()  # which would lift the block on Ctrl-C
    imports = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)), "PYTHONSAFEPATH": "1"}
    blocked = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        with _environment(ENVIRONMENT | imports):
            forkserver.ensure_running()
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, blocked)


@contextmanager
def _environment(changes: Mapping[str, str]) -> Iterator[None]:
    before = dict(os.environ)
    os.environ.update(changes)
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(before)
