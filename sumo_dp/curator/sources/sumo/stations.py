"""Which loops are read: the network's own, or ones that we place."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from sumo_dp.curator.sources.sumo.sumocfg import SumoConfig, definitions
from sumo_dp.curator.sources.traffic import Station
from sumo_dp.errors import InputError
from sumo_dp.files.xml import iter_elements
from sumo_dp.road.layout import Layout

LoopUse = Literal["auto", "network", "placed", "none"]

STATION_SPREAD = 20.0
"""Loops on one edge within this many metres of the first form one station."""
STATION_LIMIT = 1000
_END_MARGIN = 20.0
"""Metres that placed loops keep from the corridor's ends, where vehicles appear and vanish."""


@dataclass(frozen=True)
class Loop:
    """An induction loop, `position` metres along its lane. We add it to SUMO if it is `added`."""

    id: str
    lane: str
    position: float
    added: bool = False
    length: float = 0.0


@dataclass(frozen=True)
class LoopPlan:
    """Stations, and at the same place in `loops` the loops of each, one to a lane."""

    stations: tuple[Station, ...] = ()
    loops: tuple[tuple[Loop, ...], ...] = ()

    @property
    def added_loops(self) -> list[Loop]:
        """The loops that the user's files lack, each once."""
        return list({loop.id: loop for row in self.loops for loop in row if loop.added}.values())


def plan_stations(
    layout: Layout,
    config: SumoConfig | None,
    use: LoopUse = "auto",
    count: int | None = None,
    positions_m: Sequence[float] | None = None,
    exits: bool = False,
    spacing_m: float | None = None,
) -> LoopPlan:
    """Choose the stations, mainline first and in driving order.

    `auto` takes the network's loops if the corridor has any, and places ours otherwise. Those go by
    `positions_m`, or else `count`, or else `spacing_m`; `exits` adds one on each off-ramp.
    """
    if use not in ("auto", "network", "placed", "none"):
        raise InputError(f"Unknown choice of loops {use!r}. Use auto, network, placed or none.")
    groups = _network_loops(layout, config) if config and use in ("auto", "network") else []
    if use == "network" and not groups:
        owner = config.path if config else "The source"
        raise InputError(f"{owner} has no induction loop on this corridor. Use placed loops.")
    if not groups and use != "none":
        if count is None and spacing_m:
            count = max(1, round(layout.corridor.length / spacing_m))
        groups = _placed_loops(layout, count, positions_m, exits)
    found: dict[Station, tuple[Loop, ...]] = {}
    for group in groups:
        station = _station(layout, group)
        found.setdefault(station, tuple(group))
    mainline = layout.corridor.mainline_count
    stations = sorted(found, key=lambda s: (max(s.cell, mainline - 1), s.position, s.lanes))
    names = [station.name for station in stations]
    unique = [
        replace(s, name=f"{s.name}_{names[:n].count(s.name) + 1}") if s.name in names[:n] else s
        for n, s in enumerate(stations)
    ]
    return LoopPlan(tuple(unique), tuple(found[station] for station in stations))


def join_plans(plans: Iterable[LoopPlan]) -> LoopPlan:
    """Every station of any of the plans, once, so that one recording serves them all."""
    loops = {s: row for plan in plans for s, row in zip(plan.stations, plan.loops, strict=True)}
    return LoopPlan(tuple(loops), tuple(loops.values()))


def _station(layout: Layout, loops: list[Loop]) -> Station:
    cells, positions = layout.locate([x.lane for x in loops], [x.position for x in loops])
    cell, position = int(cells[0]), round(float(positions.mean()), 6)
    kind = layout.corridor.cells[cell].kind
    name = f"loop_{position:.0f}m" if kind == "mainline" else f"loop_{kind}_{cell}"
    length = sum(loop.length for loop in loops) / len(loops)
    return Station(name, cell, position, len(loops), length)


def _our_loop(lane: str, position: float) -> Loop:
    return Loop(f"sumo-dp_{lane}_{position:.2f}", lane, round(position, 2), added=True)


def _placed_loops(
    layout: Layout, count: int | None, positions: Sequence[float] | None, exits: bool
) -> list[list[Loop]]:
    corridor = layout.corridor
    start, end = corridor.boundaries[[0, -1]]
    if count is None:
        count = min(max(round(corridor.length / 1000), 2), 12)
    if not 0 <= (count if positions is None else len(positions)) <= STATION_LIMIT:
        raise InputError(f"The number of loop stations must be from 0 to {STATION_LIMIT}.")
    if positions is None:
        positions = (start + (np.arange(count) + 0.5) * corridor.length / max(count, 1)).tolist()
        if count <= corridor.mainline_count:
            # A loop in the middle of a cell sees that cell's traffic, and not a ramp's junction.
            centres = corridor.centres[corridor.cell_at(np.array(positions) + 1e-3)]
            positions = centres.tolist() if len(set(centres)) == count else positions
    margin = min(_END_MARGIN, corridor.length / 4)
    places = []
    for position in positions:
        if not start - 0.5 <= position <= end + 0.5:
            raise InputError(
                f"A loop at {position:g} m is off the corridor. "
                f"Give positions from {start:.0f} to {end:.0f} m."
            )
        inside = np.clip(position, start + margin, end - margin)
        places.append((int(corridor.cell_at(inside)), float(inside)))
    if exits:
        places += [(int(cell), float(corridor.centres[cell])) for cell in corridor.off_ramps]
    groups = [[_our_loop(*spot) for spot in layout.lanes_at(*place)] for place in places]
    return [group for group in groups if group]


def _network_loops(layout: Layout, config: SumoConfig) -> list[list[Loop]]:
    """The user's loops in stations. One that ignores some vehicles gets a twin that sees all."""
    lanes = set(layout.lane_ids)
    elements = [
        (path, element)
        for path, element in definitions(config.additionals, {"inductionLoop", "e1Detector"})
        if element.get("lane") in lanes and element.get("detectPersons", "") in ("", "none")
    ]
    if not elements:
        return []
    lengths = {e.get("id"): float(e.get("length", 0)) for e in iter_elements(config.net, "lane")}
    loops = []
    for path, element in elements:
        name, lane = element.get("id", ""), element.get("lane", "")
        position, length = _metres(element.get("pos", "")), _metres(element.get("length", "0"))
        if not math.isfinite(position):
            raise InputError(f"{path}: loop {name!r} has no valid pos. Give metres along its lane.")
        if not 0 <= length < math.inf:
            raise InputError(f"{path}: loop {name!r} has no valid length. Give 0 or more metres.")
        position = min(max(position + lengths[lane] * (position < 0), 0.0), lengths[lane])
        if layout.locate([lane], [position])[0][0] >= 0:
            filtered = (element.get("vTypes", "") + element.get("nextEdges", "")).strip()
            own = Loop(name, lane, position, length=length)
            loops.append(_our_loop(lane, position) if filtered else own)

    groups: list[list[Loop]] = []
    for loop in sorted(loops, key=lambda loop: (edge_of(loop.lane), loop.position)):
        first = groups[-1][0] if groups else None
        if (
            first is None
            or edge_of(first.lane) != edge_of(loop.lane)
            or loop.position - first.position > STATION_SPREAD
        ):
            groups.append([])
        groups[-1].append(loop)
    return [_one_per_lane(group) for group in groups]


def _metres(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _one_per_lane(group: list[Loop]) -> list[Loop]:
    chosen: dict[str, Loop] = {}
    for loop in sorted(group, key=lambda loop: loop.added):
        chosen.setdefault(loop.lane, loop)
    return [chosen[lane] for lane in sorted(chosen)]


def edge_of(lane: str) -> str:
    """The id of a lane's edge."""
    return lane.rpartition("_")[0]
