"""SUMO's induction-loop output as a table, and where its loops lie along the road."""

import math
from collections import Counter
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from sumo_dp.curator.sources.replay.fcd import sumo_seconds
from sumo_dp.errors import InputError
from sumo_dp.files.layout import CELL_LIMIT
from sumo_dp.files.tables import Table, TableFormat
from sumo_dp.files.text import occurs_over
from sumo_dp.files.xml import iter_elements

SAME_STATION = 10.0
"""Loops on one edge within this many metres form one station."""

_COLUMNS = ["id", "begin", "end", "nVehContrib", "occupancy (%)", "speed (m/s)"]


def loop_output_table(path: Path) -> Table:
    """One row per loop and interval. Its "lines" count the intervals."""
    if occurs_over(path, b"<interval", CELL_LIMIT // len(_COLUMNS)):
        raise InputError(f"{path} has too many intervals. Give the loops a longer period.")
    blocks, rows = [], []
    for interval in iter_elements(path, "interval"):
        if not {"id", "nVehContrib", "occupancy"} <= interval.attrib.keys():
            raise InputError(
                f"{path} is not the output of induction loops (E1 detectors). "
                "Give the file that an <inductionLoop> writes."
            )
        speed = interval.get("speed", "")
        rows.append(
            [interval.attrib["id"]]
            + [repr(sumo_seconds(interval.get(key), path)) for key in ("begin", "end")]
            + [interval.attrib["nVehContrib"], interval.attrib["occupancy"]]
            + ["" if speed.startswith("-1") else speed]
        )
        if len(rows) == 5000:
            blocks.append(np.array(rows, dtype=np.dtypes.StringDType()))
            rows = []
    blocks.append(np.array(rows, dtype=np.dtypes.StringDType()).reshape(-1, len(_COLUMNS)))
    cells = np.concatenate(blocks)
    if not len(cells):
        raise InputError(
            f"{path} holds no <interval> of loop data. Check that it is SUMO's output."
        )
    return Table(path, _COLUMNS, cells, np.arange(1, len(cells) + 1), TableFormat(decimal="."))


def loop_positions(additional: Path, network: Path | None, loops: set[str]) -> dict[str, float]:
    """Metres from the start of the first edge, for those `loops` on the path that passes most."""
    places = {
        loop.attrib["id"]: (
            loop.get("lane", "").rpartition("_")[0],
            _number(loop, "pos", additional),
        )
        for loop in iter_elements(additional, ("inductionLoop", "e1Detector", "detectorDefinition"))
        if loop.get("id") in loops
    }
    if not places:
        raise InputError(f"{additional} defines none of the loops. Check stations_file.")
    weights = Counter(edge for edge, _ in places.values())
    if network is not None:
        starts, lengths = _edge_starts(network, weights)
    elif len(weights) == 1 and min(offset for _, offset in places.values()) >= 0:
        starts = lengths = dict.fromkeys(weights, 0.0)
    else:
        raise InputError(
            f"{additional} does not say how far apart its loops are. "
            "Set network_file to the .net.xml file."
        )
    along = sorted(
        (starts[edge] + offset + (lengths[edge] if offset < 0 else 0), loop)
        for loop, (edge, offset) in places.items()
        if edge in starts
    )
    positions, station = {}, -math.inf
    for position, loop in along:
        station = position if position - station > SAME_STATION else station
        positions[loop] = station
    return positions


def _edge_starts(network: Path, weights: Counter[str]) -> tuple[dict[str, float], dict[str, float]]:
    """Where each edge of the best chain starts, and the lengths of all edges."""
    lengths, links = {}, set()
    for element in iter_elements(network, ("edge", "connection")):
        if element.tag == "connection":
            via = element.get("via", "").rpartition("_")[0]
            links.add((element.get("from", ""), via or element.get("to", "")))
        elif (lane := element.find("lane")) is not None:
            lengths[element.get("id", "")] = _number(lane, "length", network)
    if unknown := [edge for edge in weights if edge not in lengths]:
        raise InputError(f"{network} has no edge {unknown[0]!r}. Check network_file.")
    index = {edge: number for number, edge in enumerate(lengths)}
    steps = [(lengths[a] + 1e-9, index[a], index[b]) for a, b in links if {a, b} <= index.keys()]
    length, origin, target = np.array(steps).reshape(-1, 3).T
    graph = csr_array(
        (length, (origin.astype(np.int32), target.astype(np.int32))), (len(index),) * 2
    )
    edges = list(weights)
    nodes = [index[edge] for edge in edges]
    apart = np.array([dijkstra(graph, indices=node)[nodes] for node in nodes])
    # Edge j is on the way from a to b if passing it adds no distance.
    best: tuple[int, int, list[int]] = (0, 0, [])
    loops_on = np.array([weights[edge] for edge in edges])
    for first, distance in enumerate(apart):
        on_way = (distance[:, None] + apart <= distance + 1.0) & np.isfinite(distance)
        passed = loops_on @ on_way
        if passed.max() > best[0]:
            best = (passed.max(), first, np.flatnonzero(on_way[:, passed.argmax()]).tolist())
    return {edges[j]: round(float(apart[best[1], j]), 2) for j in best[2]}, lengths


def _number(element: Element, key: str, path: Path) -> float:
    try:
        if math.isfinite(value := float(element.get(key, ""))):
            return value
    except ValueError:
        pass
    raise InputError(f"{path}: {key} of {element.get('id')!r} is not a number. Correct it.")
