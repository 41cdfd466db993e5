"""The audit's two passes over the traffic: every trip at once, then the worst ones left out."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from sumo_dp.curator.collector import Collector
from sumo_dp.curator.privacy.calibration import Calibration
from sumo_dp.curator.sources.traffic import Snapshot
from sumo_dp.experiment.plan import Plan, make_collector, open_source
from sumo_dp.studies.audit.exposure import Exposure, ExposureLog
from sumo_dp.units import Floats

Equip = Callable[[Plan], Collector]
_KEPT_RECORDS = 2_000_000


class Snapshots:
    """A plan's snapshots, as often as they are asked for. Only a short run is kept in memory."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._kept: list[Snapshot] = []

    def __iter__(self) -> Iterator[Snapshot]:
        if self._kept:
            yield from self._kept
            return
        clock, kept, records = self._plan.clock, [], 0
        with closing(open_source(self._plan)) as source:
            for tick in range(clock.ticks + 1):
                if not (snapshot := source.advance(clock.time(tick))):
                    break
                records += len(snapshot.vehicles) + 10
                if records <= _KEPT_RECORDS:
                    kept.append(snapshot)
                yield snapshot
        self._kept = kept if records <= _KEPT_RECORDS else []


@dataclass(frozen=True)
class Survey:
    """`noise_ratio` is the noise really added to `noise_samples` releases, over their noise_sd.

    `line_cells` holds where moving trip lines stood after each tick.
    """

    calibration: Calibration
    exposure: Exposure
    noise_ratio: float
    noise_samples: int
    line_cells: list[list[int]] = field(repr=False)


@dataclass(frozen=True)
class Replay:
    """The noisy releases that differ between two data sets: by how much, and their noise_sd."""

    shift: Floats
    sd: Floats
    only_values_differ: bool

    @property
    def mu(self) -> float:
        return float(np.linalg.norm(self.shift / self.sd))


def survey(plan: Plan, traffic: Iterable[Snapshot], equip: Equip = make_collector) -> Survey:
    """Push the traffic through the real sensors and mechanism, and note each trip's part."""
    collector, log = equip(plan), ExposureLog()
    releaser, lines = collector.releaser, collector.moving_lines
    squares, samples, line_cells = 0.0, 0, []
    for tick, snapshot in enumerate(traffic):
        tallies = collector.tally(tick, snapshot)
        assert collector.trips
        log.meet(snapshot.vehicles, collector.trips.trip)
        log.meet([p.vehicle for p in snapshot.presences], collector.trips.presence_trip)
        releases = []
        for tally in tallies:
            log.add(tally, releaser.noise_sd(tally))
            made = releaser.release(tally)
            for release, slot, total in zip(made, tally.slots, tally.totals(), strict=True):
                if release.noise_sd:
                    squares += ((release.value - total * slot.scale) / release.noise_sd) ** 2
                    samples += 1
            releases += made
        if lines:
            if tick:
                collector.steer(collector.faults.deliver(tick, releases))
            line_cells.append(lines.cells)
    ratio = math.sqrt(squares / samples) if samples else math.nan
    return Survey(releaser.calibration, log.exposure(), ratio, samples, line_cells)


def replay(
    plan: Plan,
    traffic: Iterable[Snapshot],
    absent: tuple[str | None, str | None],
    line_cells: list[list[int]],
    equip: Equip = make_collector,
) -> Replay:
    """Release the traffic twice with the same noise, each time without one of `absent`."""
    seeded = replace(plan, scenario=plan.scenario.changed({"privacy.noise": "seeded"}))
    collectors = equip(seeded), equip(seeded)
    shift, sd, alike = [], [], True
    for tick, snapshot in enumerate(traffic):
        first, second = (
            collector.collect(tick, without(snapshot, vehicle))
            for collector, vehicle in zip(collectors, absent, strict=True)
        )
        alike &= len(first) == len(second)
        for one, other in zip(first, second, strict=False):
            if one != other:
                alike &= one._replace(value=0.0) == other._replace(value=0.0)
                if one.noise_sd and one.value != other.value:
                    shift.append(other.value - one.value)
                    sd.append(one.noise_sd)
        for collector in collectors:
            if collector.moving_lines:
                collector.moving_lines.cells = line_cells[tick]
    return Replay(np.array(shift), np.array(sd), alike)


def without(snapshot: Snapshot, vehicle: str | None) -> Snapshot:
    """The snapshot as it would be had that vehicle never driven, and all others the same."""
    kept = np.array([name != vehicle for name in snapshot.vehicles], bool)
    return Snapshot(
        snapshot.time,
        list(compress(snapshot.vehicles, kept.tolist())),
        snapshot.cell[kept],
        snapshot.position[kept],
        snapshot.speed[kept],
        [presence for presence in snapshot.presences if presence.vehicle != vehicle],
        [name for name in snapshot.finished if name != vehicle],
        snapshot.reuses,
    )
