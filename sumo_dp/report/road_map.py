"""A map of a corridor's cells, ramps and loop stations, for checking them by eye."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from sumo_dp.curator.sources.traffic import Station
from sumo_dp.report.style import COLOURS, new_figure, plain, save_figure
from sumo_dp.road.corridor import Corridor
from sumo_dp.road.layout import Layout
from sumo_dp.units import PER_KM, Floats

CELL_COLOURS = ("#C9D3DB", "#8FA1AF")
RAMP_COLOURS = {"on_ramp": COLOURS[2], "off_ramp": COLOURS[5]}
STATION_COLOUR = COLOURS[0]
WIDTH_INCHES = 11.0
STRIP_INCHES = 1.55
CELLS_PER_STRIP = 70
MOST_STRIPS = 8
LONGEST_NAME = 16


def draw_road_map(layout: Layout, stations: Sequence[Station], path: Path) -> None:
    """Write the road as it lies in the network, above the same road straightened into strips."""
    corridor = layout.corridor
    shapes = [layout.shape(cell) for cell in range(len(corridor))]
    across, up = np.ptp(np.concatenate(shapes), axis=0)
    plan_inches = float(np.clip(WIDTH_INCHES * up / max(across, 1.0) + 0.6, 1.6, 5.5))
    strips = min(math.ceil(corridor.mainline_count / CELLS_PER_STRIP), MOST_STRIPS)
    heights = [plan_inches] + [STRIP_INCHES] * strips
    figure = new_figure(WIDTH_INCHES, sum(heights) + 1.1)
    plan, *rows = figure.subplots(1 + strips, 1, height_ratios=heights)

    _draw_plan(plan, corridor, shapes, stations)
    ends = np.linspace(corridor.boundaries[0], corridor.boundaries[-1], strips + 1)
    for row, start, end in zip(rows, ends, ends[1:], strict=False):
        _draw_strip(row, corridor, stations, start, end)
        if layout.lefthand:
            row.invert_yaxis()
    rows[-1].set_xlabel("Distance along the road (km). Traffic drives to the right.")
    figure.suptitle(
        plain(
            f"{layout.edges[0][:40]} to {layout.edges[-1][:40]}: {corridor.length / PER_KM:.1f} km"
        )
    )
    station = Line2D([], [], color=STATION_COLOUR, marker="o", linestyle="none")
    legend = {
        f"Mainline cells ({corridor.mainline_count})": Patch(color=CELL_COLOURS[1]),
        f"On-ramp cells ({len(corridor.on_ramps)})": Patch(color=RAMP_COLOURS["on_ramp"]),
        f"Off-ramp cells ({len(corridor.off_ramps)})": Patch(color=RAMP_COLOURS["off_ramp"]),
        f"Loop stations ({len(stations)})": station,
    }
    figure.legend(legend.values(), legend.keys(), loc="outside lower center", ncols=len(legend))
    save_figure(figure, path)


def _draw_plan(
    axes: Axes, corridor: Corridor, shapes: list[Floats], stations: Sequence[Station]
) -> None:
    count = corridor.mainline_count
    colours = [RAMP_COLOURS[cell.kind] for cell in corridor.cells[count:]]
    axes.add_collection(LineCollection(shapes[:count], colors=CELL_COLOURS, linewidths=5))
    axes.add_collection(LineCollection(shapes[count:], colors=colours, linewidths=2.5))
    if stations:
        x, y = np.array([_point(corridor, shapes, s.cell, s.position) for s in stations]).T
        axes.scatter(x, y, s=22, color=STATION_COLOUR, edgecolor="white", zorder=3)
    marks = MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(0, corridor.length)
    for mark in (mark for mark in marks if 0 <= mark <= corridor.length):
        cell = int(corridor.cell_at(np.array([mark]))[0])
        point = _point(corridor, shapes, cell, mark)
        run, rise = shapes[cell][-1] - shapes[cell][0]
        aside = np.array([-rise, run]) / max(math.hypot(run, rise), 1e-9) * (30, 18)
        axes.annotate(
            f"{mark / PER_KM:g} km",
            (point[0], point[1]),
            (aside[0], aside[1]),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=8,
            arrowprops={"arrowstyle": "-", "linewidth": 0.5, "shrinkA": 0},
        )
    axes.margins(0.04, 0.1)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()


def _point(corridor: Corridor, shapes: list[Floats], cell: int, position: float) -> Floats:
    """Network coordinates of a corridor position in a cell."""
    line, own = shapes[cell], corridor.cells[cell]
    distance = np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(line, axis=0).T))])
    at = (position - own.start) / own.length * distance[-1]
    return np.array([np.interp(at, distance, coordinate) for coordinate in line.T])


def _draw_strip(
    axes: Axes, corridor: Corridor, stations: Sequence[Station], start: float, end: float
) -> None:
    """Cells as tall as they have lanes, with the ramps on the kerb side and stations opposite."""
    count, span = corridor.mainline_count, end - start
    lanes = corridor.lanes[:count]
    top = float(lanes.max())
    depth = 0.4 * top
    axes.bar(
        corridor.boundaries[:-1] / PER_KM,
        lanes,
        corridor.lengths[:count] / PER_KM,
        align="edge",
        color=[CELL_COLOURS[cell % 2] for cell in range(count)],
    )
    shown = np.flatnonzero((corridor.centres >= start) & (corridor.centres <= end))
    every = next(step for step in (1, 5, 10, 50) if step * 45 >= np.sum(shown < count))
    for cell in shown[(shown < count) & (shown % every == 0)]:
        place = (corridor.centres[cell] / PER_KM, lanes[cell] / 2)
        axes.text(*place, str(cell), ha="center", va="center", fontsize=7)

    numbered_at = {True: -math.inf, False: -math.inf}
    for cell, ramp in enumerate(corridor.cells[count:], start=count):
        entering, colour = ramp.kind == "on_ramp", RAMP_COLOURS[ramp.kind]
        joint, far = (ramp.end, ramp.start) if entering else (ramp.start, ramp.end)
        if start <= joint <= end:
            axes.plot([joint / PER_KM, far / PER_KM], [0, -depth], color=colour, linewidth=2.2)
            # Two rows of numbers, since an exit and the next entry often point at each other.
            below = -depth * (2.1 if entering else 1.5)
            if joint - numbered_at[entering] > 0.022 * span:
                numbered_at[entering] = joint
                x = (joint + far) / 2 / PER_KM
                axes.text(x, below, str(cell), color=colour, fontsize=7, ha="center", va="center")

    # Names take the first of two rows that has room, or are left out.
    free_from = [-math.inf, -math.inf]
    for station in sorted(stations, key=lambda station: station.position):
        if not start <= station.position <= end:
            continue
        x, cell = station.position / PER_KM, corridor.cells[station.cell]
        if cell.kind != "mainline":
            along = (station.position - cell.start) / cell.length
            out = 1 - along if cell.kind == "on_ramp" else along
            axes.plot(x, -depth * out, "o", color=STATION_COLOUR, markeredgecolor="white", ms=5)
            continue
        axes.plot(
            [x, x], [cell.lanes, 1.1 * top], "-o", markevery=[1], color=STATION_COLOUR, lw=0.8
        )
        name = station.name
        name = name if len(name) <= LONGEST_NAME else name[: LONGEST_NAME - 1] + "…"
        half = (len(name) + 1) * 0.003 * span
        row = next((r for r in (0, 1) if station.position - half > free_from[r]), None)
        if row is not None:
            free_from[row] = station.position + half
            label = axes.text(x, top * (1.32 + 0.24 * row), plain(name), color=STATION_COLOUR)
            label.set(ha="center", va="center", fontsize=7)

    axes.set_xlim((start - 0.005 * span) / PER_KM, (end + 0.005 * span) / PER_KM)
    axes.set_ylim(-2.5 * depth, 1.7 * top)
    axes.set_yticks(range(0, round(top) + 1, 1 if top < 4.5 else 2))
    axes.spines["left"].set_bounds(0, top)
    axes.set_ylabel("Lanes")
