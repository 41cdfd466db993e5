"""Scales forecast changes down where the later estimates did not bear out the earlier ones."""

from dataclasses import replace

import numpy as np

from sumo_dp.estimation.forecast.outlook import Forecast
from sumo_dp.estimation.interface import Estimate
from sumo_dp.units import TIME_TOLERANCE, Floats

_BENEFIT_OF_DOUBT = 3.0
"""The record starts as if this many independent forecasts had come true. Less does better on
I-24's standing queues, and more after an incident that clears."""
_KEPT = 0.97


class TrackRecord:
    """Regresses, for one horizon, the change of density that came on the change that was forecast.

    Only estimates enter it, so it stays behind the wall. Forecasts are issued every `interval`
    seconds, and those within one horizon of each other count as one: the same surprise spoils all.
    """

    def __init__(self, mainline_count: int, interval: float) -> None:
        self._mainline, self._interval = slice(mainline_count), interval
        self._open: list[tuple[float, Floats, Floats]] = []
        self._sums = np.zeros(3)

    def tempered(self, time: float, now: Estimate, forecast: Forecast) -> Forecast:
        density, state = now.density[self._mainline], forecast.state
        while self._open and self._open[0][0] <= time + TIME_TOLERANCE:
            _, basis, change = self._open.pop(0)
            self._sums = _KEPT * self._sums + [change @ (density - basis), change @ change, 1.0]
        change = state.density[self._mainline] - density
        self._open.append((time + forecast.horizon, density, change))
        borne_out, claimed, count = self._sums
        missed = 1 - np.clip(borne_out / claimed, 0.0, 1.0) if claimed else 0.0
        independent = count * min(1.0, self._interval / forecast.horizon)
        back = missed * independent / (independent + _BENEFIT_OF_DOUBT)
        return forecast._replace(
            state=replace(
                state,
                density=state.density + back * (now.density - state.density),
                speed=state.speed + back * (now.speed - state.speed),
            )
        )
