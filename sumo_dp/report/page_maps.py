"""Space-time maps for a page: bare images, whose axes are HTML.

So they wrap on a narrow screen, a script can lay a cursor on them, and they cost little to draw.
"""

import io
from typing import Any

import numpy as np
from matplotlib.colors import to_hex
from matplotlib.ticker import Locator, MaxNLocator
from PIL import Image

from sumo_dp.report.curves import words_for
from sumo_dp.report.layers import Layers
from sumo_dp.report.space_time import (
    colours_of,
    maps_of,
    time_label,
    time_locator,
    time_title,
    top_of_scale,
)
from sumo_dp.report.style import LABELS, png_url
from sumo_dp.units import Floats, Ints

_COLUMNS, _FEWEST_ROWS, _MOST_ROWS = 480, 180, 480
"""Pixels. A map is shown about 300 wide and 170 high, and a long road keeps a row for each cell."""
_LEVELS = 64
"""Of colour. The eye sees no more, and more would make the images larger."""


def page_maps(run: Layers, quantity: str) -> dict[str, Any]:
    """What templates/run/maps.html needs. A panel's `layer` is its place in `run.layers`."""
    times, places = run.time_edges, run.context.corridor.boundaries / 1000
    top, colours = top_of_scale(maps_of(run).panels[quantity]), colours_of(quantity)
    palette = colours(np.append((np.arange(_LEVELS) + 0.5) / _LEVELS, np.nan), bytes=True)[:, :3]
    rows = _under_pixels(places, min(max(len(places), _FEWEST_ROWS), _MOST_ROWS))[::-1]
    columns = _under_pixels(times, _COLUMNS)

    def image(values: Floats) -> str:
        levels = np.clip(values * (_LEVELS / top), 0, _LEVELS - 1)
        pixels = np.nan_to_num(levels, nan=_LEVELS).astype(np.uint8)[rows][:, columns]
        picture, file = Image.fromarray(np.ascontiguousarray(pixels)), io.BytesIO()
        picture.putpalette(palette.tobytes())
        picture.save(file, format="png", compress_level=3)
        return png_url(file.getvalue())

    rounded = MaxNLocator(4, steps=[1, 2, 2.5, 5, 10])
    by_time = time_locator(times[-1] - times[0], run.time_of_day)
    return {
        "quantity": quantity,
        "label": LABELS[quantity],
        "time_title": time_title(run.time_of_day),
        "panels": [
            {"layer": n, "title": words_for(layer.title), "source": image(layer.values[quantity])}
            for n, layer in enumerate(run.layers)
            if quantity in layer.values
        ],
        "times": [(at, time_label(t, run.time_of_day)) for at, t in _ticks(by_time, times)],
        "places": [(at, f"{place:g}") for at, place in _ticks(rounded, places)],
        "levels": [(at, f"{level:g}") for at, level in _ticks(rounded, np.array([0, top]))],
        "colours": [to_hex(colours(share)) for share in np.linspace(0, 1, 11)],
    }


def _under_pixels(edges: Floats, pixels: int) -> Ints:
    """The interval between edges in which each pixel's centre lies."""
    centres = edges[0] + (np.arange(pixels) + 0.5) / pixels * (edges[-1] - edges[0])
    return np.searchsorted(edges[1:-1], centres)


def _ticks(locator: Locator, edges: Floats) -> list[tuple[float, float]]:
    """Each tick's place along its axis, in percent, and its value."""
    low, high = float(edges[0]), float(edges[-1])
    values = map(float, locator.tick_values(low, high))
    ticks = [(round(100 * (value - low) / (high - low), 2), value) for value in values]
    return [(at, value) for at, value in ticks if 0 <= at <= 100]
