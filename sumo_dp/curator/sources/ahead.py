"""Runs a source in a process of its own, ahead of its reader, so that the two use a core each."""

import os
import pickle
import signal
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from queue import Queue
from typing import Any

from sumo_dp.curator.sources.traffic import Snapshot, Source
from sumo_dp.curator.sources.warm_up import report_warm_up, watching_warm_up
from sumo_dp.errors import SumoDpError
from sumo_dp.memory import collect_garbage_seldom, huge_pages
from sumo_dp.units import TIME_TOLERANCE

_MOST_WAITING = 100
"""Snapshots. They bridge the reader's start and its long solves, and stay in memory."""


class Ahead:
    """The source that `start` opens, at these `times` alone. `start` must be picklable.

    If it fails to open, the first `advance` raises its error.
    """

    def __init__(self, start: Callable[[], Source], times: Sequence[float]) -> None:
        # Twice, so that the process has the whole order before it imports what the order needs.
        order = pickle.dumps(pickle.dumps((start, times)))
        self._times, self._statistics = iter(times), dict[str, float]()
        self._messages, self._ended = Queue[tuple[str, Any]](_MOST_WAITING), False
        imports = os.pathsep.join(map(os.path.abspath, sys.path))
        # In a session of its own it does not get the terminal's Ctrl-C before we close it.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | huge_pages() | {"PYTHONPATH": imports, "OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,
        )
        threading.Thread(target=self._listen, daemon=True).start()
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.write(order)
            self._process.stdin.flush()

    def advance(self, time: float) -> Snapshot | None:
        if abs(next(self._times) - time) > TIME_TOLERANCE:
            raise ValueError(f"{time:g} s is not the next of the times that were announced")
        snapshot: Snapshot | None
        snapshot, self._statistics = self._receive()
        return snapshot

    def statistics(self) -> dict[str, float]:
        """As of the last snapshot that was read."""
        return dict(self._statistics)

    def close(self) -> None:
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.close()
        failure = None
        while not self._ended:
            kind, content = self._messages.get()
            self._ended = kind == "ended"
            failure = content if kind == "failed to close" else failure
        self._process.wait()
        if failure:
            raise failure

    def _receive(self) -> Any:
        while not self._ended:
            kind, content = self._messages.get()
            self._ended = kind == "ended"
            if kind == "answer":
                return content
            if kind == "warm-up":
                report_warm_up(*content)
            elif kind == "warning":
                warnings.warn(content, stacklevel=2)
            elif not self._ended:
                raise content
        status = self._process.wait()
        raise SumoDpError(f"The traffic's process stopped unexpectedly (exit status {status}).")

    def _listen(self) -> None:
        assert self._process.stdout
        try:
            with self._process.stdout as pipe, suppress(EOFError, pickle.UnpicklingError):
                while True:
                    self._messages.put(pickle.load(pipe))
        finally:
            self._messages.put(("ended", None))


class _UnwantedError(Exception):
    """The reader has closed the source, or died."""


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    collect_garbage_seldom()
    pipe = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # SUMO writes to standard output
    order = pickle.load(sys.stdin.buffer)
    waiting = threading.Thread(target=os.read, args=(0, 1), daemon=True)
    waiting.start()

    def send(kind: str, content: object) -> None:
        with suppress(OSError):
            pipe.write(pickle.dumps((kind, content)))
            pipe.flush()

    def offer(kind: str, content: object) -> None:
        if not waiting.is_alive():
            raise _UnwantedError
        send(kind, content)

    warnings.showwarning = lambda message, *_, **__: send("warning", message)
    try:
        with warnings.catch_warnings(action="ignore"):  # the reader heard them as it planned
            start, times = pickle.loads(order)
        source = start()
    except Exception as error:
        return send("failed", error)
    try:
        with closing(source), watching_warm_up(lambda *seconds: offer("warm-up", seconds)):
            try:
                for time in times:
                    offer("answer", (snapshot := source.advance(time), source.statistics()))
                    if not snapshot:
                        break
            except _UnwantedError:
                pass
            except Exception as error:
                send("failed", error)
    except Exception as error:
        send("failed to close", error)
    with suppress(OSError):
        pipe.close()


if __name__ == "__main__":
    with suppress(EOFError):
        _serve()
