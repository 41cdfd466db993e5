"""A Dask client: on a local cluster of our own, or on the user's scheduler."""

import logging
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from multiprocessing import spawn
from typing import Any

import dask
from distributed import Client, LocalCluster
from distributed.utils import silence_logging_cmgr

from sumo_dp.errors import InputError, SumoDpError
from sumo_dp.sweep.fingerprints import program
from sumo_dp.sweep.head_start import ENVIRONMENT
from sumo_dp.sweep.tasks import check_program

LOOPBACK = "127.0.0.1"
_CONNECT_SECONDS = 10
_LEAVE_CTRL_C_TO_THE_SWEEP = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"
_GET_READY = """
from sumo_dp.memory import collect_garbage_seldom
collect_garbage_seldom()
import sumo_dp.sweep.tasks
"""
"""Otherwise a worker would begin its imports only once the first simulation is over."""
_CLIENT = {"distributed.admin.large-graph-warning-threshold": "4GB"}
_LOCAL = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    # The sampling profiler and the monitors take CPU time from the runs, for a dashboard alone.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    **{f"distributed.nanny.pre-spawn-environ.{key}": text for key, text in ENVIRONMENT.items()},
}


def check_cluster(workers: int | None, scheduler: str | None) -> None:
    if workers is not None and scheduler is not None:
        raise InputError("Give a number of local workers or a scheduler, not both.")
    if workers is not None and workers < 1:
        raise InputError(f"{workers} workers can do nothing. Give 1 or more.")


@contextmanager
def connected(workers: int, scheduler: str | None) -> Iterator[Client]:
    """A client of `scheduler`, or else of that many one-thread processes on loopback."""
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(_CLIENT))
        # Dask logs a lost connection as tracebacks, and the sweep says it in a sentence.
        stack.enter_context(silence_logging_cmgr(logging.CRITICAL))
        if scheduler is None:
            client = stack.enter_context(Client(_start(workers, stack), set_as_default=False))
        else:
            client = stack.enter_context(_connect(scheduler))
            _check_workers(client, scheduler)
        yield client


def _start(workers: int, stack: ExitStack) -> LocalCluster:
    scratch = stack.enter_context(
        tempfile.TemporaryDirectory(prefix="sumo-dp-", ignore_cleanup_errors=True)
    )
    stack.enter_context(dask.config.set(_LOCAL | {"temporary-directory": scratch}))
    stack.enter_context(_script_left_out())
    try:
        cluster = LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host=LOOPBACK,
            scheduler_port=0,
            dashboard_address=f"{LOOPBACK}:0",
            scheduler_kwargs={"dashboard": False},
            memory_limit=0,
            preload=[_LEAVE_CTRL_C_TO_THE_SWEEP, _GET_READY],
            silence_logs=logging.CRITICAL,
        )
    except (RuntimeError, OSError) as error:
        raise SumoDpError(f"The workers did not start ({error}). Try fewer of them.") from None
    return stack.enter_context(cluster)


@contextmanager
def _script_left_out() -> Iterator[None]:
    """Keep Dask's workers from running the caller's script again, as a spawned process would.

    They need nothing from it, so it needs no `__main__` guard. Python has no switch for this.
    """
    usual = spawn.get_preparation_data

    def preparation(name: str) -> dict[str, Any]:
        steps = usual(name)
        if name.startswith("Dask Worker"):
            return {key: step for key, step in steps.items() if not key.startswith("init_main")}
        return steps

    spawn.get_preparation_data = preparation
    try:
        yield
    finally:
        spawn.get_preparation_data = usual


def _connect(address: str) -> Client:
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (ValueError, TypeError):
        raise InputError(f"{address} is not a scheduler's address. Give tcp://HOST:PORT.") from None
    except OSError:
        raise SumoDpError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, or leave "
            "the address out to use this machine."
        ) from None


def _check_workers(client: Client, address: str) -> None:
    """Workers that join later are checked by each task."""
    try:
        programs = client.run(program)
    except Exception as error:
        raise SumoDpError(
            f"The workers of {address} cannot run sumo-dp ({error}). Install it on each of them."
        ) from None
    for theirs in programs.values():
        check_program(theirs, program())
