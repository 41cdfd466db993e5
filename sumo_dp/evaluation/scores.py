"""Scores of estimates against the truth, kept as running sums so that memory stays flat."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from sumo_dp.estimation.interface import Estimate
from sumo_dp.evaluation.crps import gaussian_crps
from sumo_dp.evaluation.truth import Truth
from sumo_dp.road.corridor import Corridor
from sumo_dp.units import TABLE_UNITS, Z_90, Floats

CONGESTED_SPEED = 0.5
"""A cell is congested while its true speed is below this share of its speed limit."""
_BATCH = 64
"""Times that are scored together, since NumPy's overhead is most of the cost of one."""


class _Mean:
    """The mean of values that come as rows of cells, leaving out NaN."""

    def __init__(self, cells: int) -> None:
        self._sum, self._count = np.zeros((2, cells))

    def add(self, values: Floats) -> None:
        known = values == values
        self._sum += np.where(known, values, 0.0).sum(axis=0)
        self._count += known.sum(axis=0)

    def over(self, cells: slice) -> float:
        count = self._count[cells].sum()
        return float(self._sum[cells].sum() / count) if count else np.nan


class Scores:
    """Errors over the mainline, with the ramps scored apart. Units are veh/km and km/h."""

    def __init__(self, corridor: Corridor) -> None:
        self._mainline = slice(corridor.mainline_count)
        self._ramps = slice(corridor.mainline_count, None)
        self._congested_below = CONGESTED_SPEED * corridor.speed_limits
        self._means: dict[tuple[str | None, str, str], _Mean] = defaultdict(
            lambda: _Mean(len(corridor))
        )
        self._waiting: dict[tuple[str | None, str, bool], list[tuple[Any, ...]]] = defaultdict(list)

    def add(self, truth: Truth, estimates: Mapping[str, Estimate]) -> None:
        congested = truth.speed < self._congested_below
        for quantity in TABLE_UNITS:
            true = getattr(truth, quantity)
            self._waiting[None, quantity, False].append((congested, true.copy()))
            for name, estimate in estimates.items():
                errors, sd = getattr(estimate, quantity) - true, getattr(estimate, f"{quantity}_sd")
                rows = (congested, errors) if sd is None else (congested, errors, sd.copy())
                self._waiting[name, quantity, sd is not None].append(rows)
        if len(self._waiting[None, "speed", False]) >= _BATCH:
            self._catch_up()

    def _catch_up(self) -> None:
        for (name, quantity, has_band), rows in self._waiting.items():
            congested, values, *band = (np.array(each, float) for each in zip(*rows, strict=True))
            unit = TABLE_UNITS[quantity]
            found = {"mean": values * unit, "square": (values * unit) ** 2}
            if name is None:
                found["congested"] = congested
            else:
                found["crps"] = gaussian_crps(values, band[0] if has_band else None) * unit
            if has_band:
                found["covered"] = (np.abs(values) <= Z_90 * band[0]) + 0 * values
            for kind, scores in found.items():
                self._means[name, quantity, kind].add(scores)
                if congested.any():
                    in_queues = np.where(congested, scores, np.nan)
                    self._means[name, quantity, f"congested {kind}"].add(in_queues)
        self._waiting.clear()

    def truth(self) -> dict[str, float]:
        self._catch_up()
        return {f"{quantity}_sd": self._spread(quantity) for quantity in TABLE_UNITS} | {
            "mean_density": self._means[None, "density", "mean"].over(self._mainline),
            "congested_share": self._means[None, "speed", "congested"].over(self._mainline),
        }

    def of(self, name: str) -> dict[str, float]:
        """A relative error is the RMSE over the truth's standard deviation. NaN: nothing scored."""
        self._catch_up()

        def rmse(quantity: str, cells: slice) -> float:
            return float(np.sqrt(self._means[name, quantity, "square"].over(cells)))

        def mean(quantity: str, kind: str) -> float:
            return self._means[name, quantity, kind].over(self._mainline)

        def relative(quantity: str) -> float:
            return rmse(quantity, self._mainline) / (self._spread(quantity) or np.nan)

        return {
            "density_rmse": rmse("density", self._mainline),
            "speed_rmse": rmse("speed", self._mainline),
            "density_relative_error": relative("density"),
            "speed_relative_error": relative("speed"),
            "coverage_90": mean("density", "covered"),
            "speed_coverage_90": mean("speed", "covered"),
            "ramp_density_rmse": rmse("density", self._ramps),
            "ramp_speed_rmse": rmse("speed", self._ramps),
            "density_crps": mean("density", "crps"),
            "speed_crps": mean("speed", "crps"),
            "density_bias": mean("density", "mean"),
            "congested_density_rmse": float(np.sqrt(mean("density", "congested square"))),
            "congested_density_crps": mean("density", "congested crps"),
            "congested_coverage_90": mean("density", "congested covered"),
            "congested_speed_coverage_90": mean("speed", "congested covered"),
        }

    def _spread(self, quantity: str) -> float:
        mean, square = (
            self._means[None, quantity, kind].over(self._mainline) for kind in ("mean", "square")
        )
        return float(np.sqrt(np.maximum(square - mean**2, 0.0)))
