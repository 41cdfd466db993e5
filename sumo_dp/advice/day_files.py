"""Made-up days as SUMO's files, on a copy of the user's network."""

import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from sumo_dp.advice.days import Day
from sumo_dp.advice.roadway import Roadway, Way
from sumo_dp.curator.sources.sumo.command import is_output
from sumo_dp.curator.sources.sumo.sumocfg import definitions
from sumo_dp.files.output import replacing, write_text

_EQUIPMENT = "road.add.xml"
_LOOPS = {"inductionLoop", "e1Detector"}
_OF_THE_USERS_TRAFFIC = ("begin", "end", "scale", "load-state", "max-num-vehicles")
"""How those options begin. Nor is any option kept that names a file."""


def write_days(road: Roadway, days: Sequence[Day], folder: Path) -> dict[int, dict[str, Any]]:
    """Write the files, and give each day's changes to a scenario, by its seed."""
    network = "road.net.xml" + (".gz" if road.config.net.suffix == ".gz" else "")
    with replacing(folder / network) as scratch:
        shutil.copyfile(road.config.net, scratch)
    _write(_equipment(road), folder / _EQUIPMENT)
    options = {
        name: value
        for name, value in road.config.options.items()
        if not (name.startswith(_OF_THE_USERS_TRAFFIC) or is_output(name))
        and not name.endswith(("file", "files", "-path", "-distances"))
    }
    options |= {"net-file": network, "additional-files": _EQUIPMENT}
    changes = {}
    for day in days:
        routes, config = f"day-{day.seed}.rou.xml", Element("configuration")
        for name, value in (options | {"route-files": routes, "end": f"{day.end:.12g}"}).items():
            SubElement(config, name, value=value)
        _write(_routes(road, day), folder / routes)
        _write(config, path := folder / f"day-{day.seed}.sumocfg")
        incidents = [incident.model_dump(exclude_none=True) for incident in day.incidents]
        changes[day.seed] = {"source.sumocfg": str(path), "source.incidents": incidents}
    return changes


def _equipment(road: Roadway) -> Element:
    """Vehicle types, loops and signal plans. Signs, rerouters and calibrators belong to one day."""
    root, config = Element("additional"), road.config
    for _, element in definitions(config.additionals + config.routes, {"vType"}):
        if element.get("id") in road.fleet:
            element.set("probability", f"{road.fleet[element.get('id', '')]:.6g}")
            root.append(element)
    for _, element in definitions(config.additionals, {*_LOOPS, "tlLogic"}):
        if element.tag in _LOOPS:
            element.set("file", "NUL")
        root.append(element)
    return root


def _routes(road: Roadway, day: Day) -> Element:
    root = Element("routes")
    shares = " ".join(f"{share:.6g}" for share in road.fleet.values())
    fleet = {"id": "sumo-dp-fleet", "vTypes": " ".join(road.fleet), "probabilities": shares}
    SubElement(root, "vTypeDistribution", fleet)
    for number, entry in enumerate(road.entries):
        routes = SubElement(root, "routeDistribution", id=f"from-{number}")
        for way, (edges, share) in enumerate(_trips(road, entry, day)):
            SubElement(routes, "route", id=f"{number}-{way}", edges=edges, probability=f"{share:g}")
    for begin, end, flows in day.demand:
        for number, flow in enumerate(flows):
            who = {"id": f"{number}-{begin:g}", "type": fleet["id"], "route": f"from-{number}"}
            when = {"begin": f"{begin:g}", "end": f"{end:g}", "period": f"exp({flow:.5f})"}
            SubElement(root, "flow", who | when, departLane="free", departSpeed="avg")
    return root


def _trips(road: Roadway, entry: Way, day: Day) -> Iterator[tuple[str, float]]:
    """The edges of each route from this entry, and the share who take it."""
    staying = 1.0
    for way, share in zip(road.exits, day.leaving, strict=True):
        if way.index >= entry.index:
            between = road.mainline[entry.index : way.index + 1]
            yield " ".join([*entry.edges, *between, *way.edges]), staying * share
            staying *= 1 - share


def _write(root: Element, path: Path) -> None:
    indent(root, "    ")
    write_text(tostring(root, encoding="unicode") + "\n", path)
