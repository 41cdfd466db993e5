"""A run's estimates as SUMO edgeData XML, one file per estimator."""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np
import pandas as pd

from sumo_dp.experiment.run_folder import Run
from sumo_dp.files.output import replacing
from sumo_dp.road.layout import Layout
from sumo_dp.units import KM_H, Floats

FOLDER = Path("public", "edge_data")
_EMPTY = 1e-6
"""Density (veh/km) added to each cell's weight, so that an empty edge has a speed too."""


def write_edge_data(run: Run, layout: Layout, interval: float) -> list[Path]:
    """An estimate for time t fills the `interval` seconds that end at t."""
    edges, shares = _shares(layout)
    written: list[Path] = []
    for name, table in run.estimates.groupby("estimator", observed=True, sort=False):
        stem = re.sub(r"[^\w-]+", "-", str(name))[:60]
        while any(path.stem.lower() == stem.lower() for path in written):
            stem += "_"
        written.append(run.folder / FOLDER / f"{stem}.xml")
        with replacing(written[-1]) as scratch, scratch.open("w", encoding="utf-8") as file:
            file.write('<?xml version="1.0" encoding="UTF-8"?>\n<meandata>\n')
            file.writelines(_intervals(stem, table, edges, shares, layout.corridor.lanes, interval))
            file.write("</meandata>\n")
    return written


def _shares(layout: Layout) -> tuple[list[str], Floats]:
    """The edges, and for each the share of its covered length that lies in each cell."""
    cells = len(layout.corridor)
    metres: dict[str, Floats] = {}
    for cell in range(cells):
        for edge, length in layout.cell_edges(cell):
            metres.setdefault(edge, np.zeros(cells))[cell] += length
    return list(metres), np.array([row / row.sum() for row in metres.values()])


def _intervals(
    name: str, table: pd.DataFrame, edges: list[str], shares: Floats, lanes: Floats, interval: float
) -> Iterator[str]:
    """Density is a mean over the edge's length, and speed (m/s) a mean over its vehicles."""
    wide = table.pivot(index="time_s", columns="cell", values=["density_veh_km", "speed_km_h"])
    density, speed = wide.density_veh_km.to_numpy(), wide.speed_km_h.to_numpy() / KM_H
    weight = np.maximum(density, 0) + _EMPTY
    columns = (
        density @ shares.T,
        (density / lanes) @ shares.T,
        (weight * speed) @ shares.T / (weight @ shares.T),
    )
    ids = [quoteattr(edge) for edge in edges]
    for time, *rows in zip(wide.index, *columns, strict=True):
        yield f'    <interval id="{name}" begin="{time - interval:.3f}" end="{time:.3f}">\n'
        for edge, total, per_lane, mean_speed in zip(ids, *rows, strict=True):
            yield (
                f'        <edge id={edge} density="{total:.2f}" laneDensity="{per_lane:.2f}" '
                f'speed="{mean_speed:.2f}"/>\n'
            )
        yield "    </interval>\n"
