"""The one colour scale on which truth, releases and estimate are shown."""

import math
from typing import Any

import matplotlib
import numpy as np
from matplotlib.ticker import MaxNLocator

from sumo_dp.gui.canvas import Colour
from sumo_dp.gui.options import Quantity
from sumo_dp.report.style import COLOUR_MAPS, LABELS, MISSING_COLOUR
from sumo_dp.road.corridor import Corridor
from sumo_dp.units import KM_H, PER_KM, Z_90, Floats

_QUEUE_PER_LANE = 100.0
"""Density (veh/km) of one lane of slow queue, which ends the scale."""


class Scale:
    """It depends on the road alone, so a colour means the same all through a run."""

    def __init__(self, quantity: Quantity, corridor: Corridor) -> None:
        self.quantity, self.label = quantity, LABELS[quantity]
        if quantity == "density":
            self._factor, self.unit = PER_KM, "veh/km"
            top = _QUEUE_PER_LANE * math.ceil(np.median(corridor.lanes[: corridor.mainline_count]))
        else:
            self._factor, self.unit = KM_H, "km/h"
            top = KM_H * float(corridor.speed_limits.max())
        self.ticks = [
            float(tick) for tick in MaxNLocator(4, steps=[1, 2, 3, 4, 5]).tick_values(0, top)
        ]
        self.top = self.ticks[-1]
        self.colour_map = matplotlib.colormaps[COLOUR_MAPS[quantity]].with_extremes(
            bad=MISSING_COLOUR
        )
        self._unknown = np.full(len(corridor), np.nan)

    def read(self, state: Any, suffix: str = "") -> Floats:
        """The quantity in a truth or an estimate, in the scale's unit. NaN where there is none."""
        values = getattr(state, self.quantity + suffix, None)
        return self._unknown if values is None else values * self._factor

    def band(self, estimate: Any) -> tuple[Floats, Floats]:
        """The ends of an estimate's 90 % band. Neither quantity can be negative."""
        values, reach = self.read(estimate), Z_90 * self.read(estimate, "_sd")
        return np.maximum(values - reach, 0.0), values + reach

    def colours(self, values: Floats) -> list[Colour]:
        shares = np.clip(values / self.top, 0, 1)
        return [tuple(row) for row in self.colour_map(shares, bytes=True).tolist()]
