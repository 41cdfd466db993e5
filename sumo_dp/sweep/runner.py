"""Runs a sweep: finds what its folder lacks, and has a Dask cluster compute that."""

import time
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from dask.system import CPU_COUNT

from sumo_dp.errors import InputError
from sumo_dp.estimation.interface import EstimatorFactory
from sumo_dp.files.folders import locked
from sumo_dp.sweep.cluster import check_cluster, connected
from sumo_dp.sweep.dispatcher import Dispatcher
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
        local = min(workers or CPU_COUNT, len(due + references))
        idle = max(local - new, 0) if new == len(batches) and not scheduler else 0
        with connected(local, scheduler) as client:
            store.begin(grid, jobs)
            dispatcher = Dispatcher(client, store, kept, followers=idle // len(batches))
            with closing(_exporting(store)) as export:
                next(export)
                for job, outcome in dispatcher.outcomes([*batches.values()]):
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
