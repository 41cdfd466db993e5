"""Sensor faults: measurement noise, lost reports, stuck loops and late reports.

A fault only removes contributions, shifts a value by an amount that no traffic affects, or delays
a release, so none can raise a trip's loss. The pattern shows in the public folder, so it comes
from a seed of its own: from the run's seed it would give away the seeded noise.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sumo_dp.curator.sensors.keyed import keyed_normal, keyed_uniform
from sumo_dp.curator.sensors.settings import FaultSettings
from sumo_dp.curator.sensors.tally import Slot, Tally
from sumo_dp.errors import InputError
from sumo_dp.release.facts import PublicFacts
from sumo_dp.release.records import Release
from sumo_dp.units import KM_H, PER_HOUR, Bools, Ints

# One lane near capacity, in the units of the releases.
_LANE_DENSITY = 25.0
_LANE_FLOW = 2000.0
_OCCUPANCY = 0.125

Reports = Sequence[Slot] | Sequence[Release]


class Faults:
    """All quantities of one sensor and interval are one report, lost or late together."""

    def __init__(self, settings: FaultSettings, facts: PublicFacts) -> None:
        self._settings, self._facts = settings, facts
        loops = [sensor.name for sensor in facts.sensors if sensor.kind == "loop"]
        if any(number >= len(loops) for number in settings.stuck_loops):
            remedy = f"Give numbers from 0 to {len(loops) - 1}" if loops else "No loop reports here"
            raise InputError(f"sensors.faults.stuck_loops names a missing station. {remedy}.")
        self._stuck = {loops[number] for number in settings.stuck_loops}
        self._any = bool(settings.noise or settings.dropout or settings.late or self._stuck)
        self._waiting: dict[int, list[Release]] = defaultdict(list)

    def mute(self, tally: Tally) -> Tally:
        """Take out the contributions that will never be heard."""
        if not self._any:
            return tally
        heard = ((self._arrivals(tally.slots) >= 0) & ~self._is_stuck(tally.slots))[tally.slot]
        return replace(
            tally, trip=tally.trip[heard], slot=tally.slot[heard], amount=tally.amount[heard]
        )

    def deliver(self, tick: int, releases: list[Release]) -> list[Release]:
        """Take this tick's new releases, and return those, old or new, that arrive with it."""
        if not self._any:
            return releases
        settings, clock = self._settings, self._facts.clock
        keys = (f"{r.sensor}|{r.quantity}|{r.end:.6f}" for r in releases)
        errors = settings.noise * keyed_normal(settings.seed, "measurement", keys)
        columns = self._arrivals(releases), self._is_stuck(releases), errors
        for release, arrival, stuck, error in zip(
            releases, *(column.tolist() for column in columns), strict=True
        ):
            if arrival < 0:
                continue
            if stuck:
                shift = settings.stuck_occupancy * (release.quantity == "occupancy")
            else:
                shift = error and error * self._typical(release)
            due = max(arrival, tick)
            late = release.arrival if due == tick else clock.time(due)
            self._waiting[due].append(release._replace(value=release.value + shift, arrival=late))
        return sorted(self._waiting.pop(tick, []), key=lambda release: release.arrival)

    def _arrivals(self, reports: Reports) -> Ints:
        """The tick at which each arrives; -1 if it is lost, or due after the run."""
        settings, clock = self._settings, self._facts.clock
        keys = [f"{report.sensor}|{report.end:.6f}" for report in reports]
        lost, late, wait = (keyed_uniform(settings.seed, p, keys) for p in ("lost", "late", "wait"))
        named = self._facts.sensor_named
        real = np.array([not named[report.sensor].is_input for report in reports], bool)
        due = np.array([clock.tick(report.end) for report in reports], np.int64)
        delay = np.ceil(wait * clock.steps(settings.late_s)).astype(np.int64)
        due += delay * (real & (late < settings.late))
        return np.where((real & (lost < settings.dropout)) | (due > clock.ticks), -1, due)

    def _is_stuck(self, reports: Reports) -> Bools:
        since = self._settings.stuck_from_s
        return np.array([r.sensor in self._stuck and r.end > since for r in reports], bool)

    def _typical(self, release: Release) -> float:
        """The size of this reading on a road that runs at capacity."""
        sensor = self._facts.sensor_named[release.sensor]
        if sensor.is_input:
            return 0.0
        cell = self._facts.corridor.cells[sensor.cells[0]]
        sizes = {
            "density": _LANE_DENSITY * cell.lanes,
            "excess_density": _LANE_DENSITY * cell.lanes,
            "flow": _LANE_FLOW * cell.lanes,
            "speed": cell.speed_limit * KM_H,
            "occupancy": _OCCUPANCY,
            "log_speed": 1.0,
        }
        crossings = _LANE_FLOW / PER_HOUR * cell.lanes * sensor.window * (sensor.share or 1.0)
        return sizes.get(release.quantity, crossings / 2)
