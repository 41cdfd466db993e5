"""Release designs, held relative to the mechanism's own rule so that they suit any budget.

A design has a factor on the rule's value for each numeric key, what the loops report, and under
`PLACES` where the stations stand: None for where they are now, or else a shift and a bend.
"""

from typing import Any

import numpy as np

from sumo_dp.calibration.climb import Changes, lower_and_higher
from sumo_dp.experiment.plan import make_collector, make_plan
from sumo_dp.experiment.planning.defaults import with_release_defaults
from sumo_dp.experiment.scenario import Scenario, value_of

PLACES, REPORT = "sensors.loops.positions_m", "sensors.loops.report"
EVEN = 0.0, 1.0
_SPLITS = {name: f"privacy.split.{name}" for name in ("probes", "loops", "trip_lines")}
_KEYS = {
    "probes": (
        *("sensors.probes.interval_s", "sensors.probes.zone_length_m"),
        *("privacy.delay_s", "privacy.flow_share"),
    ),
    "loops": ("sensors.loops.interval_s",),
    "trip_lines": ("sensors.trip_lines.interval_s",),
}
_FINER_POINTS = "privacy.delay_s", "privacy.flow_share"
_ALL_KEYS = (*_SPLITS.values(), *(key for keys in _KEYS.values() for key in keys))
_STRIDE, _SPLIT_STRIDE = 1.8, 5.0
"""Wide, since the optimum is flat and a small step is lost in the noise of a few days."""
_SHIFT, _BEND = 0.35, 1.5
"""Steps of the places: all move by this share of their spacing, or crowd toward one end."""
_LONGEST_INTERVAL_S = 300.0
_LARGEST_FLOW_SHARE = 0.9


class Designs:
    """The designs that suit one scenario's sensors."""

    def __init__(self, given: Scenario) -> None:
        self.plan = make_plan(given)
        self.channels = {channel.name for channel in make_collector(self.plan).channels} & {*_KEYS}
        road = self.plan.corridor
        self.sites: list[int] = np.round(road.centres[: road.mainline_count]).astype(int).tolist()
        """Where a station may stand: in the middle of a cell."""
        self.stations = sum(station.cell < road.mainline_count for station in self.plan.stations)
        self._open = given.changed(dict.fromkeys(_ALL_KEYS))
        self._model = {"model": self.plan.scenario.model.model_dump()}
        # The first channel's weight stays, and the others' move against it.
        sharing = [key for name, key in _SPLITS.items() if name in self.channels]
        self._unit, *self._splits = sharing or [_SPLITS["probes"]]
        self._keys = [key for name in _KEYS if name in self.channels for key in _KEYS[name]]

    def by_the_rule(self) -> Changes:
        return dict.fromkeys(_ALL_KEYS, 1.0) | {REPORT: value_of(self._open, REPORT), PLACES: None}

    def present(self) -> Changes:
        """The scenario's own, as nearly as factors give it."""
        own, rule = self.plan.scenario, self._rule({})
        unit = value_of(rule, self._unit) / value_of(own, self._unit)
        splits = {key: unit * value_of(own, key) for key in self._splits}
        factors = {key: weight / value_of(rule, key) for key, weight in splits.items()}
        rule = self._rule(splits)
        factors |= {key: value_of(own, key) / value_of(rule, key) for key in self._keys}
        return self.by_the_rule() | factors

    def steps(self, design: Changes, fine: bool, report: bool, places: bool) -> list[Changes]:
        """The changes to try. The flags allow the finer keys, another report, and other places."""
        strides = dict.fromkeys(self._splits, _SPLIT_STRIDE)
        strides |= {key: _STRIDE for key in self._keys if fine or key not in _FINER_POINTS}
        found: list[Changes] = [
            {key: factor}
            for key, stride in strides.items()
            for factor in lower_and_higher(design[key], stride)
        ]
        if report and "loops" in self.channels:
            found.append({REPORT: "crossings" if design[REPORT] == "occupancy" else "occupancy"})
        if places and 0 < self.stations < len(self.sites):
            shift, bend = design[PLACES] or EVEN
            found += [{PLACES: (round(shift + by, 2), bend)} for by in (-_SHIFT, _SHIFT)]
            found += [{PLACES: (shift, other)} for other in lower_and_higher(bend, _BEND)]
            found += [] if design[PLACES] else [{PLACES: EVEN}]
        tried = [self.values(design)]
        return [step for step in found if _is_new(self.values(design | step), tried)]

    def values(self, design: Changes) -> Changes:
        """The settings that give the design."""
        found: Changes = {REPORT: design[REPORT]} if "loops" in self.channels else {}
        rule = self._rule(found)
        found |= {key: float(f"{design[key] * value_of(rule, key):.3g}") for key in self._splits}
        rule = self._rule(found)
        found |= {key: self._allowed(key, design[key] * value_of(rule, key)) for key in self._keys}
        if self._splits:
            found[self._unit] = value_of(rule, self._unit)
        if design[PLACES] and self.stations:
            found |= self.placed(self.stations, design[PLACES])
        return found

    def placed(self, count: int, places: tuple[float, float] = EVEN) -> Changes:
        """So many stations, at most one to a site."""
        if not (count := min(count, len(self.sites))):
            return {"sensors.loops.use": "none"}
        shift, bend = places
        shares = np.clip((np.arange(count) + 0.5 + shift) / count, 0, 1) ** bend
        road, order = self.plan.corridor, np.arange(count)
        cells = road.cell_at(road.boundaries[0] + shares * road.length)
        # Those that would share a site push each other along.
        cells = np.minimum(np.maximum.accumulate(cells - order), len(self.sites) - count) + order
        return {"sensors.loops.use": "placed", PLACES: [self.sites[cell] for cell in cells]}

    def _rule(self, chosen: Changes) -> Scenario:
        plan = self.plan
        scenario = self._open.changed(self._model | chosen)
        return with_release_defaults(scenario, plan.corridor, plan.clock, plan.stations)

    def _allowed(self, key: str, value: float) -> Any:
        plan = self.plan
        if key.endswith("interval_s"):
            window = plan.scenario.sensors.probes.window_s if ".probes." in key else None
            value = min(value, _LONGEST_INTERVAL_S, plan.clock.end - plan.clock.begin)
            return plan.deployment.whole_steps(max(value, window or plan.clock.step))
        if key.endswith("zone_length_m"):
            road = plan.corridor
            return round(min(max(value, road.length / road.mainline_count), road.length))
        if key.endswith("flow_share"):
            return float(f"{min(value, _LARGEST_FLOW_SHARE):.2g}")
        return float(f"{value:.3g}")


def _is_new(values: Changes, tried: list[Changes]) -> bool:
    """Steps that round to the same settings are tried once."""
    tried.append(values)
    return values not in tried[:-1]
