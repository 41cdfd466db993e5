"""Space-time maps of a run's truth, releases and estimates, all on one colour scale."""

from dataclasses import dataclass

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap
from matplotlib.figure import Figure
from matplotlib.ticker import Locator, MaxNLocator, MultipleLocator

from sumo_dp.experiment.run_folder import Run
from sumo_dp.report.curves import label_of
from sumo_dp.report.layers import COLUMNS, HELD_OUT, RELEASES, TRUTH, Layers, high_end, read_layers
from sumo_dp.report.style import COLOUR_MAPS, LABELS, MISSING_COLOUR, new_figure
from sumo_dp.units import Floats


@dataclass(frozen=True)
class Maps:
    """`panels[quantity][title]` has a row per mainline cell and a column per output time."""

    time_edges: Floats
    boundaries: Floats
    panels: dict[str, dict[str, Floats]]
    time_of_day: bool = False
    """Whether the times are seconds after midnight."""


def read_maps(run: Run) -> Maps | None:
    """None if the run stopped before its first output."""
    layers = read_layers(run)
    return maps_of(layers) if layers else None


def maps_of(run: Layers) -> Maps:
    panels = {
        quantity: {
            each.title: each.values[quantity] for each in run.layers if quantity in each.values
        }
        for quantity in COLUMNS
    }
    return Maps(run.time_edges, run.context.corridor.boundaries, panels, run.time_of_day)


def time_locator(span: float, time_of_day: bool) -> Locator:
    """It finds a few round times in that many seconds."""
    if not time_of_day:
        return MaxNLocator(4, steps=[1, 2, 2.5, 5, 10])
    minutes = next((step for step in (1, 5, 15, 30, 60, 120, 180) if 270 * step >= span), 360)
    return MultipleLocator(60 * minutes)


def time_label(time: float, time_of_day: bool) -> str:
    return f"{time // 3600 % 24:02.0f}:{time // 60 % 60:02.0f}" if time_of_day else f"{time:.12g}"


def time_title(time_of_day: bool) -> str:
    return "Time of day" if time_of_day else "Time (s)"


def mark_times(axis: Axes, time_of_day: bool) -> str:
    """Give an axis of seconds a few ticks, as clock times if they are such. Returns its title."""
    axis.xaxis.set_major_locator(time_locator(float(np.ptp(axis.get_xlim())), time_of_day))
    if time_of_day:
        axis.xaxis.set_major_formatter(lambda time, _: time_label(time, time_of_day))
    return time_title(time_of_day)


def draw_maps(maps: Maps, quantity: str, columns: int = 4) -> Figure:
    panels = maps.panels[quantity]
    columns = min(columns, len(panels))
    rows = -(-len(panels) // columns)
    figure = new_figure(max(5.0, 2.6 * columns + 0.8), 2.2 * rows + 0.4)
    axes = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    top = top_of_scale(panels)
    for axis, title in zip(axes, panels, strict=False):
        image = paint(axis, maps, quantity, title, top)
        mark_times(axis, maps.time_of_day)
    for number in range(len(panels), len(axes)):
        axes[number].set_visible(False)
        axes[number - columns].tick_params(labelbottom=True)
    figure.supxlabel(time_title(maps.time_of_day), fontsize="medium")
    figure.supylabel("Position (km)", fontsize="medium")
    figure.colorbar(image, ax=list(axes), label=LABELS[quantity], extend="max", aspect=14 * rows)
    return figure


def draw_map(axis: Axes, maps: Maps, quantity: str, title: str) -> None:
    """One panel, on the colour scale that it has among the others."""
    image = paint(axis, maps, quantity, title, top_of_scale(maps.panels[quantity]))
    axis.set(xlabel=mark_times(axis, maps.time_of_day), ylabel="Position (km)")
    axis.figure.colorbar(image, ax=axis, label=LABELS[quantity], extend="max")


def top_of_scale(panels: dict[str, Floats]) -> float:
    estimates = [title for title in panels if title not in (HELD_OUT, RELEASES)]
    return high_end([panels[title] for title in ([TRUTH] if TRUTH in panels else estimates)], 99.5)


def colours_of(quantity: str) -> Colormap:
    return matplotlib.colormaps[COLOUR_MAPS[quantity]].with_extremes(bad=MISSING_COLOUR)


def paint(axis: Axes, maps: Maps, quantity: str, title: str, top: float) -> ScalarMappable:
    values, places = maps.panels[quantity][title], maps.boundaries / 1000
    axis.set_title(label_of(title))
    axis.locator_params(axis="y", nbins=4)
    colours = colours_of(quantity)
    return axis.pcolorfast(maps.time_edges, places, values, cmap=colours, vmin=0, vmax=top)
