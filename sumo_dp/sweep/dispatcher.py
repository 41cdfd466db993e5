"""Gives a sweep's simulations and runs to a Dask cluster, and collects what they return."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from distributed import Client, Future, KilledWorker, as_completed

from sumo_dp.errors import SumoDpError
from sumo_dp.sweep import tasks
from sumo_dp.sweep.fingerprints import program
from sumo_dp.sweep.jobs import Job
from sumo_dp.sweep.store import Store

_OTHER, _KEPT, _RECORDING = _RANKS = range(3)
"""Within one traffic. A run that leaves its folder takes longest, so it must not start last."""


class Dispatcher:
    """Submits a few traffics at a time, so that the cluster holds only a few recordings.

    So many `followers` of each simulation replay it as it goes. One that fails runs again later.
    """

    def __init__(self, client: Client, store: Store, kept: set[str], followers: int) -> None:
        self._client, self._store, self._kept, self._followers = client, store, kept, followers
        self._files: dict[frozenset[str], Future] = {}
        self._own: dict[frozenset[str], Future] = {}
        self._running = as_completed(loop=client.loop)
        self._jobs: dict[Future, Job] = {}
        self._recordings: dict[Future, str] = {}
        self._followed: dict[Future, Future] = {}

    def outcomes(
        self, batches: Sequence[Sequence[Job]]
    ) -> Iterator[tuple[Job, tasks.Outcome | tasks.Failure]]:
        """Each run as it finishes. The runs of one batch share their traffic."""
        waiting = deque(batches)
        while waiting or self._jobs or self._recordings:
            while waiting and self._has_room():
                self._submit_batch(waiting.popleft(), priority=len(waiting) * len(_RANKS))
            future = next(self._running)
            result, followed = self._result(future), self._followed.pop(future, None)
            if followed and isinstance(result, tasks.Failure):
                self._submit_run(self._jobs.pop(future), followed, priority=0)
            elif future in self._jobs:
                yield self._jobs.pop(future), result
            elif (fingerprint := self._recordings.pop(future)) and isinstance(result, bytes):
                self._store.save_recording(fingerprint, result)

    def _has_room(self) -> bool:
        traffics = {job.traffic.key for job in self._jobs.values()}
        try:
            return len(traffics) < 2 or len(traffics) <= 2 * len(self._client.nthreads())
        except Exception as error:
            raise _lost(error) from None

    def _submit_batch(self, batch: Sequence[Job], priority: int) -> None:
        first, traffic, recording = batch[0], batch[0].traffic, None
        waiting = sorted(batch, key=lambda job: job.fingerprint not in self._kept)
        if stored := self._store.recording(traffic.fingerprint):
            recording = self._submit(priority, tasks.hold, stored)
        elif traffic.clocks:
            followers, waiting = waiting[: self._followers], waiting[self._followers :]
            order, files = tasks.Order(first.tables, program()), self._files_of(first, priority)
            wanted = traffic.clocks, traffic.loops, traffic.fingerprint if followers else None
            recording = self._submit(priority + _RECORDING, tasks.record, order, files, *wanted)
            self._recordings[recording] = traffic.fingerprint
            self._running.add(recording)
            for job in followers:
                self._followed[self._submit_run(job, traffic.fingerprint, priority)] = recording
        for job in waiting:
            self._submit_run(job, recording, priority)

    def _submit_run(self, job: Job, recording: Future | str | None, priority: int) -> Future:
        order, keep = tasks.Order(job.tables, program()), job.fingerprint in self._kept
        given = order, self._files_of(job, priority), self._own_of(job, priority), recording, keep
        future = self._submit(priority + (_KEPT if keep else _OTHER), tasks.replay, *given)
        self._jobs[future] = job
        self._running.add(future)
        return future

    def _files_of(self, job: Job, priority: int) -> Future:
        if (names := frozenset(job.files)) not in self._files:
            self._files[names] = self._submit(priority, tasks.hold, job.files)
        return self._files[names]

    def _own_of(self, job: Job, priority: int) -> Future:
        marks = frozenset(f"{name}={packed.digest}" for name, packed in job.own.items())
        if marks not in self._own:
            self._own[marks] = self._submit(priority, tasks.hold, job.own)
        return self._own[marks]

    def _submit(self, priority: int, task: Callable[..., Any], *arguments: Any) -> Future:
        return self._client.submit(task, *arguments, pure=False, priority=priority)

    def _result(self, future: Future) -> Any:
        try:
            return future.result()
        except KilledWorker:
            return tasks.Failure("Every worker that tried this run died. It may need more memory.")
        except Exception as error:
            if future.status == "error":
                return tasks.Failure(tasks.reason_for(error))
            raise _lost(error) from None


def _lost(error: Exception) -> SumoDpError:
    return SumoDpError(
        f"The connection to the Dask scheduler was lost ({type(error).__name__}). Finished runs "
        "are stored: run the same command again to resume."
    )
