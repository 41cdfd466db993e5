"""Runs a sweep: finds what its folder lacks, and has a Dask cluster compute that."""

import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from dask.system import CPU_COUNT
from distributed import Client, Future, KilledWorker, as_completed

from sumo_dp.errors import InputError, SumoDpError
from sumo_dp.estimation.interface import EstimatorFactory
from sumo_dp.files.folders import locked
from sumo_dp.sweep import tasks
from sumo_dp.sweep.cluster import check_cluster, connected
from sumo_dp.sweep.fingerprints import program
from sumo_dp.sweep.grid import Keep, SweepLike, load_grid
from sumo_dp.sweep.jobs import Job, plan_jobs
from sumo_dp.sweep.results import Sweep
from sumo_dp.sweep.store import Store

_EXPORT_SHARE = 0.02
"""The most of its time that a sweep spends on keeping results.csv up to date."""


@dataclass(frozen=True)
class Progress:
    """Of a grid's `runs`, `due` had to be computed, with so many new `simulations`.

    The runs that only give references are counted apart.
    """

    points: int
    runs: int
    due: int
    simulations: int
    done: int = 0
    references_due: int = 0
    references_done: int = 0

    def after(self, job: Job) -> "Progress":
        if job.is_reference:
            return replace(self, references_done=self.references_done + 1)
        return replace(self, done=self.done + 1)


def run_sweep(
    sweep: SweepLike,
    out: Path | str,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    changes: Mapping[str, Any] | None = None,
    estimators: Mapping[str, EstimatorFactory] | Sequence[str] | None = None,
    on_progress: Callable[[Progress], object] | None = None,
) -> Sweep:
    """Run a scenario over a grid of settings and seeds, computing only what `out` lacks.

    Args:
        sweep: The path of a sweep's TOML file, a shipped name, or a mapping of that shape.
        out: The sweep's folder. Give the same one again to resume or to widen the sweep.
        workers: The number of local processes. Default: one per core.
        scheduler: The address of a Dask cluster to use in their place.
        changes: Settings for every point, by dotted key. They may also replace the sweep's own
            `name`, `seeds`, `keep` or `references`.
        estimators: Your own estimators, to run at every point. Give classes by name, or entries
            as in `estimators.use`.
        on_progress: Called at the start and after every run. Its argument counts the runs that
            are `done` and `due`.

    Returns:
        The stored sweep.

    Example:
        >>> grid = {
        ...     "scenario": "incident",
        ...     "seeds": [1, 2],
        ...     "set": {"time.end": 60, "estimators.use": ["smoothing"]},
        ...     "grid": {"privacy.epsilon": [0.5, 2]},
        ... }
        >>> len(sumo_dp.run_sweep(grid, "my-sweep", workers=1).results)
        4
    """
    check_cluster(workers, scheduler)
    if isinstance(estimators, Mapping):
        grid, extra = load_grid(sweep, changes), estimators
    else:
        entries = [estimators] if isinstance(estimators, str) else estimators or ()
        if not all(isinstance(entry, str) for entry in entries):
            raise InputError('Give each class a name, as in estimators={"mine": Mine}.')
        grid, extra = load_grid(sweep, changes, entries), {}
    jobs = plan_jobs(grid, extra, grid.settings.references)
    with locked(Path(out)):
        store = Store(Path(out))
        kept = _to_keep(jobs, grid.settings.keep, store)
        unique = {job.fingerprint: job for job in jobs}
        due = [job for mark, job in unique.items() if mark in kept or not store.is_done(job)]
        others = {run.fingerprint: run for job in jobs for run in job.references.values()}
        references = [
            r for mark, r in others.items() if mark not in unique and not store.is_done(r)
        ]
        batches: dict[str, list[Job]] = {}
        for job in due + references:
            batches.setdefault(job.traffic.key, []).append(job)
        traffics = [batch[0].traffic for batch in batches.values()]
        new = sum(bool(t.clocks) and not store.has_recording(t.fingerprint) for t in traffics)
        progress = Progress(
            len(grid.points), len(jobs), len(due), new, references_due=len(references)
        )
        tell = on_progress or (lambda progress: None)
        tell(progress)
        if not batches:
            store.begin(grid, jobs)
            return store.export()
        with connected(min(workers or CPU_COUNT, len(due + references)), scheduler) as client:
            store.begin(grid, jobs)
            with closing(_exporting(store)) as export:
                next(export)
                for job, outcome in _Dispatcher(client, store, kept).outcomes([*batches.values()]):
                    store.save(job, outcome)
                    next(export)
                    tell(progress := progress.after(job))
        return store.export()


def _to_keep(jobs: Sequence[Job], keep: Keep, store: Store) -> set[str]:
    """The runs that must still leave a whole folder. One that is due anyway is preferred."""
    groups: dict[object, list[Job]] = {}
    for job in jobs if keep != "none" else ():
        labels = job.point.labels
        group = {
            "first": (labels["scenario"], labels.get("case")),
            "points": tuple(labels.values()),
            "all": job.fingerprint,
        }[keep]
        groups.setdefault(group, []).append(job)
    return {
        next((job for job in group if not store.is_done(job)), group[0]).fingerprint
        for group in groups.values()
        if not any(map(store.is_kept, group))
    }


def _exporting(store: Store) -> Generator[None, None, None]:
    """Each `next` rewrites results.csv if it is time. Closing does so one last time."""
    due = 0.0
    try:
        while True:
            if (started := time.monotonic()) >= due:
                store.refresh()
                due = started + (time.monotonic() - started) / _EXPORT_SHARE
            yield
    except GeneratorExit:
        store.refresh()


class _Dispatcher:
    """Submits a few traffics at a time, so that the cluster holds only a few recordings."""

    def __init__(self, client: Client, store: Store, kept: set[str]) -> None:
        self._client, self._store, self._kept = client, store, kept
        self._files: dict[frozenset[str], Future] = {}
        self._own: dict[frozenset[str], Future] = {}
        self._running = as_completed(loop=client.loop)
        self._jobs: dict[Future, Job] = {}
        self._recordings: dict[Future, str] = {}

    def outcomes(
        self, batches: Sequence[Sequence[Job]]
    ) -> Iterator[tuple[Job, tasks.Outcome | tasks.Failure]]:
        """Each run as it finishes. The runs of one batch share their traffic."""
        waiting = deque(batches)
        while waiting or self._jobs or self._recordings:
            while waiting and self._has_room():
                self._submit(waiting.popleft(), priority=len(waiting))
            future = next(self._running)
            result = self._result(future)
            if future in self._jobs:
                yield self._jobs.pop(future), result
            elif (fingerprint := self._recordings.pop(future)) and isinstance(result, bytes):
                self._store.save_recording(fingerprint, result)

    def _has_room(self) -> bool:
        traffics = {job.traffic.key for job in self._jobs.values()}
        try:
            return len(traffics) < 2 or len(traffics) <= 2 * len(self._client.nthreads())
        except Exception as error:
            raise _lost(error) from None

    def _submit(self, batch: Sequence[Job], priority: int) -> None:
        def submit(task: Callable[..., Any], *arguments: Any, early: bool = False) -> Future:
            return self._client.submit(task, *arguments, pure=False, priority=2 * priority + early)

        def files(job: Job) -> Future:
            if (names := frozenset(job.files)) not in self._files:
                self._files[names] = submit(tasks.hold, job.files)
            return self._files[names]

        def own(job: Job) -> Future:
            marks = frozenset(f"{name}={packed.digest}" for name, packed in job.own.items())
            if marks not in self._own:
                self._own[marks] = submit(tasks.hold, job.own)
            return self._own[marks]

        traffic, recording = batch[0].traffic, None
        if stored := self._store.recording(traffic.fingerprint):
            recording = submit(tasks.hold, stored)
        elif traffic.clocks:
            order = tasks.Order(batch[0].tables, program())
            recording = submit(tasks.record, order, files(batch[0]), traffic.clocks, traffic.loops)
            self._recordings[recording] = traffic.fingerprint
            self._running.add(recording)
        for job in batch:
            order, keep = tasks.Order(job.tables, program()), job.fingerprint in self._kept
            # A run that leaves its folder takes longest, so it must not be the last to start.
            future = submit(tasks.replay, order, files(job), own(job), recording, keep, early=keep)
            self._jobs[future] = job
            self._running.add(future)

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
