"""Release designs, held relative to the mechanism's own rule so that they suit any budget.

A design has a factor on the rule's value for each numeric key, what the loops report, and how
the stations move: they may be evened out, then shifted along the road, then crowded toward one end.
"""

from typing import Any

import numpy as np

from sumo_dp.calibration.climb import Changes, lower_and_higher
from sumo_dp.experiment.plan import make_collector, make_plan
from sumo_dp.experiment.planning.defaults import with_release_defaults
from sumo_dp.experiment.scenario import Scenario, value_of
from sumo_dp.units import Floats

PLACES, REPORT = "sensors.loops.positions_m", "sensors.loops.report"
_EVEN, _SHIFT, _BEND = "even", "shift", "bend"
_UNMOVED: Changes = {_EVEN: False, _SHIFT: 0.0, _BEND: 1.0}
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
_SHIFT_STRIDE, _BEND_STRIDE = 0.3, 1.5
"""A share of the stations' spacing, and a power of their places as shares of the road."""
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
        self.places = [s.position for s in self.plan.stations if s.cell < road.mainline_count]
        """Where the mainline's stations stand now."""
        self._open = given.changed(dict.fromkeys(_ALL_KEYS))
        self._model = {"model": self.plan.scenario.model.model_dump()}
        # The first channel's weight stays, and the others' move against it.
        sharing = [key for name, key in _SPLITS.items() if name in self.channels]
        self._unit, *self._splits = sharing or [_SPLITS["probes"]]
        self._keys = [key for name in _KEYS if name in self.channels for key in _KEYS[name]]

    def by_the_rule(self) -> Changes:
        return dict.fromkeys(_ALL_KEYS, 1.0) | {REPORT: value_of(self._open, REPORT)} | _UNMOVED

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
        if places:
            found += [{_SHIFT: round(design[_SHIFT] + way * _SHIFT_STRIDE, 2)} for way in (-1, 1)]
            found += [{_BEND: bend} for bend in lower_and_higher(design[_BEND], _BEND_STRIDE)]
            found += [{_EVEN: not design[_EVEN]}] * self._is_uneven
        tried = [self.values(design)]
        return [step for step in found if _is_new(self.values(design | step), tried)]

    def values(self, design: Changes) -> Changes:
        """The settings that give the design."""
        found: Changes = {REPORT: design[REPORT]} if "loops" in self.channels else {}
        rule = self._rule(found)
        found |= {key: float(f"{design[key] * value_of(rule, key):.7g}") for key in self._splits}
        rule = self._rule(found)
        found |= {key: self._allowed(key, design[key] * value_of(rule, key)) for key in self._keys}
        if self._splits:
            found[self._unit] = value_of(rule, self._unit)
        return found | self._moved_stations(design)

    def placed(self, count: int, design: Changes | None = None) -> Changes:
        """So many stations, evenly spread and then moved as in `design`. A site takes one."""
        if not (count := min(count, len(self.sites))):
            return {"sensors.loops.use": "none"}
        return self._at(self._cells((np.arange(count) + 0.5) / count, design or _UNMOVED))

    @property
    def _is_uneven(self) -> bool:
        """Some station is further than a cell from where an even spread would put it."""
        road, count = self.plan.corridor, len(self.places)
        even = (np.arange(count) + 0.5) * road.length / max(count, 1)
        return bool((np.abs(even - self.places) > road.length / road.mainline_count).any())

    def _moved_stations(self, design: Changes) -> Changes:
        road, count = self.plan.corridor, len(self.places)
        if not 0 < count < len(self.sites) or _UNMOVED.items() <= design.items():
            return {}
        even = (np.arange(count) + 0.5) / count
        cells = self._cells(even if design[_EVEN] else np.divide(self.places, road.length), design)
        return {} if cells == road.cell_at(np.array(self.places)).tolist() else self._at(cells)

    def _cells(self, shares: Floats, design: Changes) -> list[int]:
        road, count = self.plan.corridor, len(shares)
        shares = np.clip(shares + design[_SHIFT] / count, 0, 1) ** design[_BEND]
        # Those that would share a site push each other along.
        pushed = np.maximum.accumulate(road.cell_at(shares * road.length) - np.arange(count))
        return [min(int(cell), len(self.sites) - count) + n for n, cell in enumerate(pushed)]

    def _at(self, cells: list[int]) -> Changes:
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
