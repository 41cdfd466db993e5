"""Made-up traffic on the incident road, for the tests of sensors and privacy."""

from functools import cache

import numpy as np

from sumo_dp.curator.sources.traffic import Presence, Snapshot
from sumo_dp.experiment.plan import make_collector, make_plan
from sumo_dp.experiment.scenario import load_scenario

FIXED = {
    "time.end": 120,
    "estimators.use": ("smoothing",),
    "output.report": False,
    "sensors.probes.interval_s": 4,
    "sensors.probes.window_s": 2,
    "sensors.probes.zone_length_m": 200,
    "sensors.loops.use": "placed",
    "sensors.loops.count": 3,
    "sensors.loops.interval_s": 20,
    "sensors.trip_lines.count": 3,
    "sensors.trip_lines.interval_s": 20,
    "privacy.delay_s": 40,
    "privacy.flow_share": 0.1,
    "privacy.split.probes": 1,
    "privacy.split.loops": 1,
    "privacy.split.trip_lines": 1,
}
"""Set outright, so that no test depends on the default release design."""
DWELL = {"privacy.mechanism": "dwell", "sensors.trip_lines.count": 0}
RESTRICTED = {"privacy.mechanism": "restricted"}
NONE = {"privacy.mechanism": "none"}


def plan_of(*changes):
    return _plan(tuple((FIXED | {k: v for c in changes for k, v in c.items()}).items()))


@cache
def _plan(changes):
    return make_plan(load_scenario("incident", dict(changes)))


def drive(plan, depart, speed, stop_at=np.inf):
    """A trip as {tick: (cell, position, speed, presences)}: steady, until it parks at `stop_at`."""
    trip, before = {}, 0.0
    for tick in range(depart, plan.clock.ticks + 1):
        position = min(speed * (tick - depart) * plan.clock.step, stop_at)
        if position >= plan.corridor.length:
            break
        time = plan.clock.time(tick)
        presences = [
            (number, time - min(1, 5 / speed), time, True, speed)
            for number, station in enumerate(plan.stations)
            if before < station.position <= position
        ]
        cell = int(plan.corridor.cell_at(position))
        trip[tick] = cell, position, speed * (position < stop_at), presences
        before = position
    return trip


def stream(plan, count=12):
    return {f"car{n}": drive(plan, 1 + 3 * n, 18.0 + n % 9) for n in range(count)}


def snapshots(plan, trips):
    """A trip is declared finished at its own last tick, the earliest that a source may."""
    made, last = [], {name: max(trip, default=-1) for name, trip in trips.items()}
    for tick in range(plan.clock.ticks + 1):
        here = {name: trip[tick] for name, trip in trips.items() if tick in trip}
        cell, position, speed = np.array([state[:3] for state in here.values()]).reshape(-1, 3).T
        presences = [Presence(name, *p) for name, state in here.items() for p in state[3]]
        finished = [name for name in here if last[name] == tick]
        time = plan.clock.time(tick)
        made.append(Snapshot(time, [*here], cell.astype(int), position, speed, presences, finished))
    return made


def released(plan, trips):
    collector = make_collector(plan)
    return [r for n, s in enumerate(snapshots(plan, trips)) for r in collector.collect(n, s)]


def distance(first, second):
    """In noise standard deviations. Only the values may differ."""
    assert [r._replace(value=0) for r in first] == [r._replace(value=0) for r in second]
    return np.linalg.norm(
        [(a.value - b.value) / a.noise_sd for a, b in zip(first, second, strict=True)]
    )
