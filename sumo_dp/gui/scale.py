"""The one colour scale on which truth and estimate are shown."""

import math
from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.ticker import MaxNLocator

from sumo_dp.gui.canvas import Colour
from sumo_dp.gui.options import Quantity
from sumo_dp.report.style import COLOUR_MAPS, LABELS, MISSING_COLOUR
from sumo_dp.road.corridor import Corridor
from sumo_dp.units import KM_H, PER_KM, Floats

_QUEUE_PER_LANE = 100.0
"""Density (veh/km) of one lane of slow queue, which ends the scale."""


def rgba(colour: str, opacity: float = 1.0) -> Colour:
    return tuple(round(255 * part) for part in to_rgba(colour, opacity))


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

    def colours(self, values: Floats) -> list[Colour]:
        return [tuple(row) for row in self.colour_map(values / self.top, bytes=True).tolist()]
