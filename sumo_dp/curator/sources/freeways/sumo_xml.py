"""A generated freeway as the text of SUMO's and netconvert's input files."""

from collections.abc import Iterator
from itertools import pairwise
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from sumo_dp.curator.sources.freeways.freeway import Fleet, Freeway, Road
from sumo_dp.units import KM_H

CONFIG, NETCONVERT_CONFIG, NETWORK = "freeway.sumocfg", "freeway.netccfg", "freeway.net.xml"
_OUTSIDE_M = 300
"""Road before and after the corridor, so that vehicles appear and vanish out of sight."""
_RAMP_M = 400
_RAMP_SPEED = 80 / KM_H
_LANE_WIDTH = 3.2
_JUNCTION_M = 0.1
"""SUMO's shortest junction. Edges are shorter by this, so that positions stay round."""


def mainline_edges(road: Road) -> list[str]:
    """The corridor's edges, each named after the position at which it starts."""
    return [f"main{start}" for start in _cuts(road)[:-1]]


def sumo_sources(freeway: Freeway) -> dict[str, str]:
    """Each file's name and text. netconvert makes the network from `NETCONVERT_CONFIG`."""
    nodes, edges, connections = _plain_network(freeway.road)
    netconvert = {
        "node-files": "freeway.nod.xml",
        "edge-files": "freeway.edg.xml",
        "connection-files": "freeway.con.xml",
        "output-file": NETWORK,
        "offset.disable-normalization": "true",
        "junctions.limit-turn-speed": -1,
    }
    sumo = {
        "net-file": NETWORK,
        "route-files": "freeway.rou.xml",
        "begin": 0,
        "end": freeway.end_s,
        "step-length": 1,
        "collision.action": "warn",
        # Only bumpers that touch are a collision; IDM and W99 close in below their minimum gap.
        "collision.mingap-factor": 0,
    }
    roots = {
        "freeway.nod.xml": nodes,
        "freeway.edg.xml": edges,
        "freeway.con.xml": connections,
        "freeway.rou.xml": _routes(freeway),
        NETCONVERT_CONFIG: _configuration(netconvert),
        CONFIG: _configuration(sumo),
    }
    for root in roots.values():
        indent(root, "    ")
    return {name: tostring(root, encoding="unicode") + "\n" for name, root in roots.items()}


def _add(parent: Element, tag: str, **attributes: object) -> Element:
    """`from_` stands for `from`."""
    texts = {
        key.rstrip("_"): f"{value:.6g}" if isinstance(value, float) else str(value)
        for key, value in attributes.items()
    }
    return SubElement(parent, tag, texts)


def _configuration(options: dict[str, object]) -> Element:
    root = Element("configuration")
    for option, value in options.items():
        _add(root, option, value=value)
    return root


def _cuts(road: Road) -> list[int]:
    ramps = [ramp.position for ramp in road.off_ramps + road.on_ramps]
    merge_ends = [ramp.position + ramp.merge_length for ramp in road.on_ramps]
    return sorted({0, *ramps, *merge_ends, *road.lane_drops, road.length})


def _plain_network(road: Road) -> tuple[Element, Element, Element]:
    nodes, edges, links = Element("nodes"), Element("edges"), Element("connections")
    cuts = [-_OUTSIDE_M, *_cuts(road), road.length + _OUTSIDE_M]
    names = ["entry", *mainline_edges(road), "exit"]
    merges = {ramp.position for ramp in road.on_ramps}
    for cut in cuts:
        _add(nodes, "node", id=f"n{cut}", x=cut, y=0, radius=0)
    for name, (start, stop) in zip(names, pairwise(cuts), strict=True):
        ends = {"id": name, "from_": f"n{start}", "to": f"n{stop}"}
        lanes, speed = road.lanes_at(start) + (start in merges), road.speed_limit_km_h / KM_H
        length = stop - start - (_JUNCTION_M if stop < road.length else 0)
        _add(edges, "edge", **ends, numLanes=lanes, speed=speed, priority=2, length=length)
    for (before, after), (start, cut) in zip(pairwise(names), pairwise(cuts), strict=False):
        for lane in range(road.lanes_at(cut)):
            joined = {"fromLane": lane + (start in merges), "toLane": lane + (cut in merges)}
            _add(links, "connection", from_=before, to=after, **joined)
        # Lanes lie to the right of an edge's line, so a ramp's line is the mainline's right rim.
        rim = -_LANE_WIDTH * road.lanes_at(cut)
        if cut in merges:
            ramp, far = f"on{cut}", cut - _RAMP_M
            line = [(far, rim - 25), (cut - 20, rim), (cut, rim)]
            ends, joined_edges = {"from_": ramp, "to": f"n{cut}"}, {"from_": ramp, "to": after}
        elif any(ramp.position == cut for ramp in road.off_ramps):
            ramp, far = f"off{cut}", cut + _RAMP_M
            line = [(cut, rim), (cut + 20, rim), (far, rim - 25)]
            ends, joined_edges = {"from_": f"n{cut}", "to": ramp}, {"from_": before, "to": ramp}
        else:
            continue
        shape = " ".join(f"{x},{y:.1f}" for x, y in line)
        _add(nodes, "node", id=ramp, x=far, y=rim - 25)
        _add(edges, "edge", id=ramp, **ends, numLanes=1, speed=_RAMP_SPEED, priority=1, shape=shape)
        _add(links, "connection", **joined_edges, fromLane=0, toLane=0)
    return nodes, edges, links


def _routes(freeway: Freeway) -> Element:
    root, road = Element("routes"), freeway.road
    _add_fleet(_add(root, "vTypeDistribution", id="fleet"), freeway.fleet)
    entries = {"entry": 0} | {f"on{ramp.position}": ramp.position for ramp in road.on_ramps}
    for entry, start in entries.items():
        routes = _add(root, "routeDistribution", id=f"from_{entry}")
        for way_out, stop, share in _exits(road, start):
            between = [f"main{cut}" for cut in _cuts(road) if start <= cut < stop]
            edges = " ".join([entry, *between, way_out])
            _add(routes, "route", id=f"{entry}_to_{way_out}", probability=share, edges=edges)
    for period in freeway.demand:
        for entry, flow in zip(entries, period.flows_veh_h, strict=True):
            who = {"id": f"{entry}_{period.begin}", "type": "fleet", "route": f"from_{entry}"}
            when = {"begin": period.begin, "end": period.end, "period": f"exp({flow / 3600:.5f})"}
            _add(root, "flow", **who, **when, departLane="free", departSpeed="avg")
    return root


def _exits(road: Road, start: int) -> Iterator[tuple[str, int, float]]:
    """Each way out for those who enter at `start`, its position, and the share who take it."""
    staying = 1.0
    for ramp in road.off_ramps:
        if ramp.position > start:
            yield f"off{ramp.position}", ramp.position, staying * ramp.share
            staying *= 1 - ramp.share
    yield "exit", road.length, staying


def _add_fleet(types: Element, fleet: Fleet) -> None:
    # Drivers take shorter gaps than SUMO's cautious default, so that they can merge in a queue.
    # W99 keeps the default, since at a step of 1 s it overlaps its leader more often otherwise.
    gap, assertive = ("cc1", 1.0) if fleet.car_following == "W99" else ("tau", 1.5)
    both = {"carFollowModel": fleet.car_following, "lcAssertive": assertive}
    car = {"accel": fleet.acceleration, gap: fleet.time_gap}
    truck = {"vClass": "truck", "length": 14, "maxSpeed": 25, "accel": 1, gap: fleet.time_gap + 0.4}
    _add(types, "vType", id="car", probability=1 - fleet.truck_share, **both, **car)
    _add(types, "vType", id="truck", probability=fleet.truck_share, **both, **truck)
