"""A run's verdict: which estimator is best, what privacy cost, and which estimates are useless."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from sumo_dp.estimation.interface import Context, Estimate
from sumo_dp.estimation.no_data import NoData
from sumo_dp.evaluation.error_history import ErrorHistory
from sumo_dp.units import KM_H, PER_KM

OPEN_LOOP = "open_loop"
NO_DATA, NO_PRIVACY = "(no data)", "(no privacy)"
"""The names under which the references are scored beside the estimators."""

LEAST_GAIN = 0.2
"""An estimate must remove this share of no data's error. On roads 101 to 112 with a queue, loops
or full penetration remove more, and 5 % connected at delta 1e-5 mostly removes less."""
_LARGE_DENSITY_ERROR, _LARGE_SPEED_ERROR = 0.5, 0.15
"""Shares of the critical density and of the free speed. On tuning roads without a queue even no
data errs by less, so there is nothing to warn of."""
_WIDE_BAND = 0.4
"""A standard deviation, as a share of the critical density. On the quiet ones of roads 101 to 112,
loops or full penetration keep it below that."""
_SHORTEST_BLOCK_S, _REPORTS_PER_BLOCK = 120.0, 2
"""An estimator's error lasts until its next reports, and for about as long as a short trip."""

Basis = Literal["truth", "held_out_stations", "held_out_traces"]


def verdict(
    history: ErrorHistory,
    basis: Basis,
    context: Context,
    names: Sequence[str],
    exact_twin: str | None = None,
) -> dict[str, Any] | None:
    """As stored in summary.json. None if no estimator that reads releases was scored.

    `history` holds errors of density (veh/km) against the truth, or else of speed (km/h). `names`
    are the estimators that did not fail, and `exact_twin` is the one behind `NO_PRIVACY`.
    """
    errors = {name: history.rmse(name) for name in names if name != OPEN_LOOP}
    ranked = sorted(
        (name for name in errors if math.isfinite(errors[name])), key=errors.__getitem__
    )
    if not ranked:
        return None
    quantity = "density" if basis == "truth" else "speed"
    no_data = OPEN_LOOP if OPEN_LOOP in names else NO_DATA
    intervals = [sensor.interval * _REPORTS_PER_BLOCK for sensor in context.sensors]
    block = max([_SHORTEST_BLOCK_S, *intervals])
    behind = {name: history.difference(name, ranked[0], block) for name in ranked}
    rows = {
        name: _judged(errors[name], history.rmse(no_data), _large_error(context, quantity))
        | {"behind_best": behind[name]._asdict()}
        for name in ranked
    }
    cost = None
    if exact_twin is not None and exact_twin in ranked:
        cost = history.difference(exact_twin, NO_PRIVACY, block)._asdict()
    return {
        "basis": basis,
        "quantity": quantity,
        "blocks": history.blocks(block),
        "best": ranked[0],
        "tied": [name for name in ranked[1:] if not behind[name].low > 0],
        "useless": [name for name in ranked if rows[name]["useless"]],
        "cost_of_privacy": cost,
        "estimators": rows,
    }


class Bands:
    """Judges estimates by their own bands, where there is nothing to hold them against.

    If an estimate m with standard deviation s is calibrated, its mean squared error is s², and
    that of the usual traffic u is s² + (m - u)². These expected errors stand in for measured ones.
    """

    def __init__(self, context: Context) -> None:
        self._context, self._mainline = context, slice(context.corridor.mainline_count)
        self._no_data = NoData(context)
        self._widths, self._shifts = ErrorHistory(), ErrorHistory()

    def add(self, time: float, estimates: Mapping[str, Estimate]) -> None:
        for name, estimate in estimates.items():
            if estimate.density_sd is not None and name != OPEN_LOOP:
                shift = estimate.density - self._no_data.at(time).density
                self._widths.add(time, name, PER_KM * estimate.density_sd[self._mainline])
                self._shifts.add(time, name, PER_KM * shift[self._mainline])

    def verdict(self, names: Sequence[str]) -> dict[str, Any] | None:
        """It names no best: narrow bands may only be overconfident."""
        wide = _WIDE_BAND * _critical_density(self._context)
        rows = {
            name: _judged(width, math.hypot(width, self._shifts.rmse(name)), wide)
            for name in names
            if math.isfinite(width := self._widths.rmse(name))
        }
        if not rows:
            return None
        return {
            "basis": "bands",
            "quantity": "density",
            "blocks": 0,
            "best": None,
            "tied": [],
            "useless": [name for name, row in rows.items() if row["useless"]],
            "cost_of_privacy": None,
            "estimators": rows,
        }


def _judged(error: float, no_data: float, large: float) -> dict[str, Any]:
    useless = error > large and error > (1 - LEAST_GAIN) * no_data
    return {"error": error, "no_data_error": no_data, "useless": bool(useless)}


def _large_error(context: Context, quantity: str) -> float:
    if quantity == "density":
        return _LARGE_DENSITY_ERROR * _critical_density(context)
    free_speed = context.parameters.free_speed[: context.corridor.mainline_count]
    return _LARGE_SPEED_ERROR * KM_H * float(free_speed.mean())


def _critical_density(context: Context) -> float:
    """The mainline's mean, in veh/km."""
    critical = context.parameters.critical_density[: context.corridor.mainline_count]
    return PER_KM * float(critical.mean())
