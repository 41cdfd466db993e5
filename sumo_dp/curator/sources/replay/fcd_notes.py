"""The ways in which a floating-car file is not the whole traffic, each with its remedy.

Notes are for the user alone. They may rest on the records, so nothing in a run depends on them.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import closing
from itertools import pairwise
from pathlib import Path

from sumo_dp.curator.sources.crossings import LONGEST_GAP
from sumo_dp.curator.sources.presences import TIME_DIGITS
from sumo_dp.curator.sources.replay.fcd import is_on, read_timesteps
from sumo_dp.curator.sources.replay.fcd_csv import Record
from sumo_dp.curator.sources.replay.fcd_header import FcdHeader
from sumo_dp.curator.sources.sumo.sumocfg import SumoConfig, definitions, parse_time
from sumo_dp.units import TIME_TOLERANCE

_FILTERS = (
    "device.fcd.explicit",
    "fcd-output.filter-edges.input-file",
    "fcd-output.filter-shapes",
)
_ANYWHERE = {"fromTaz", "fromJunction", "fromXY", "fromLonLat", "departEdge", "arrivalEdge"}
"""Attributes with which a trip starts or ends on an edge that the demand does not name."""
_OPENING_RECORDS = 20_000
"""Enough for some minutes of a busy road, and read in a tenth of a second."""
_FEWEST_NUMBERED = 20
_LEAST_SHARE = 0.8
"""Of a flow's vehicles. SUMO itself drops a few when they cannot enter."""
_MOST_INSERTED = 3
"""More vehicles than this in the first step were probably under way before it."""
_TOO_LOW = "so the truth and the loops' counts are too low"
_WHOLE = (
    "To replay a share of connected vehicles, write them all and set sensors.probes.penetration"
)

Steps = list[tuple[float, list[Record]]]


def fcd_notes(path: Path, header: FcdHeader | None, config: SumoConfig, begin: float) -> list[str]:
    """For a replay from `begin` seconds."""
    steps = _opening(path)
    notes = [*(_declared(header) if header else _inferred(steps, config))]
    notes += _from_demand(config, steps, header)
    first = header.begin if header else begin
    if steps and len(steps[0][1]) > _MOST_INSERTED:
        first = max(first, steps[0][0])
    if first > begin + TIME_TOLERANCE:
        notes.append(
            f"begins at {first:g} s, so the road counts as empty from {begin:g} s until then. "
            f"Set time.begin to {first:g}."
        )
    return [f"{path.name} {note}" for note in notes]


def _opening(path: Path) -> Steps:
    steps, records = [], 0
    with closing(read_timesteps(path)) as all_steps:
        for step in all_steps:
            steps.append(step)
            if (records := records + 1 + len(step[1])) > _OPENING_RECORDS:
                break
    return steps


def _declared(header: FcdHeader) -> Iterator[str]:
    if header.step + TIME_TOLERANCE < header.period <= LONGEST_GAP:
        yield (
            f"has a record every {header.period:g} s. Between records and at the ends of trips, "
            "the truth and the loops' counts are estimates. For exact ones, write it without "
            "--device.fcd.period."
        )
    if 0 <= (share := header.number("device.fcd.probability", -1)) < 1:
        yield (
            f"holds a sample of the vehicles (--device.fcd.probability {share:g}), {_TOO_LOW}. "
            f"{_WHOLE}."
        )
    for option in filter(header.options.get, _FILTERS):
        if share != 1 or not option.startswith("device."):
            yield (
                f"holds only the vehicles that --{option} let through, and the others are missing "
                "from the truth and the loops' counts. Write it without that filter."
            )


def _inferred(steps: Steps, config: SumoConfig) -> Iterator[str]:
    step = config.step
    gaps = (round(b[0] - a[0], TIME_DIGITS) for a, b in pairwise(steps))
    period = min(filter(None, gaps), default=step)
    if period > step + TIME_TOLERANCE:
        yield (
            f"has a record every {period:g} s, and the simulation steps by {step:g} s. Trips lack "
            f"their ends, {_TOO_LOW}. Write it without --device.fcd.period, or as XML, whose "
            "header lets the ends be filled in."
        )
    elif period < step - TIME_TOLERANCE:
        yield (
            f"has a record every {period:g} s, and the simulation steps by {step:g} s, so it is "
            "replayed a little late. Give the configuration the file's step-length."
        )
    elif edge := _edge_of_a_filter(steps, config):
        yield (
            f"seems to be filtered: its vehicles appear or vanish on edge {edge!r}, where no trip "
            f"starts or ends, {_TOO_LOW}. Write it with no --fcd-output.filter option."
        )
    elif (share := _share_of_flows(steps)) < _LEAST_SHARE:
        yield (
            f"seems to be a sample: it has {share:.0%} of the vehicles that its flows have "
            f"numbered, {_TOO_LOW}. {_WHOLE}, with no --device.fcd.probability or filter."
        )


def _edge_of_a_filter(steps: Steps, config: SumoConfig) -> str | None:
    """An edge that cuts off most vehicles' records, though the demand has no trip's end there."""
    ends: set[str] = set()
    tags = {"route", "trip", "flow", "vehicle"}
    for _, element in definitions(config.routes + config.additionals, tags):
        if _ANYWHERE & element.attrib.keys():
            return None
        edges = element.get("edges", "").split()
        ends |= {*edges[:1], *edges[-1:], element.get("from", ""), element.get("to", "")}
    first: dict[str, tuple[int, str]] = {}
    last = {}
    for number, (_, vehicles) in enumerate(steps):
        for vehicle in vehicles:
            last[vehicle["id"]] = number, vehicle["lane"].rpartition("_")[0]
            first.setdefault(vehicle["id"], last[vehicle["id"]])
    for seen in (first, last) if ends else ():
        places = [edge for number, edge in seen.values() if 0 < number < len(steps) - 1]
        cuts = Counter(edge for edge in places if edge not in ends)
        if cuts.total() > max(len(places) / 2, _FEWEST_NUMBERED):
            return cuts.most_common(1)[0][0]
    return None


def _share_of_flows(steps: Steps) -> float:
    """SUMO numbers a flow's vehicles in turn. Of those before the first step, some have left."""
    ids = [{vehicle["id"] for vehicle in vehicles} for _, vehicles in steps]
    flows = defaultdict(list)
    for name in set().union(*ids[1:]).difference(*ids[:1]):
        if found := re.fullmatch(r"(.+)\.(\d{1,9})", name):
            flows[found[1]].append(int(found[2]))
    numbered = sum(max(numbers) - min(numbers) + 1 for numbers in flows.values())
    return sum(map(len, flows.values())) / numbered if numbered >= _FEWEST_NUMBERED else 1.0


def _from_demand(config: SumoConfig, steps: Steps, header: FcdHeader | None) -> list[str]:
    """A file that a run saved has every vehicle, whatever the demand says."""
    parks, left_out = False, ""
    tags = {"param", "stop"}
    for _, element in definitions(config.routes + config.additionals, tags):
        key, value = element.get("key"), element.get("value", "")
        parks |= "parkingArea" in element.attrib or is_on(element.get("parking", ""))
        if (key == "has.fcd.device" and not is_on(value)) or (
            key == "device.fcd.probability" and (parse_time(value) or 0) < 1
        ):
            left_out = key
    notes = []
    if left_out and not (header and header.is_saved_run):
        notes.append(
            f"lacks the vehicles whose parameter {left_out} keeps them out, {_TOO_LOW}. Remove it "
            "from the demand and write the file again, or save a run with output.traffic."
        )
    mapped = all("x" in each and "y" in each for _, vehicles in steps for each in vehicles)
    if parks and (not mapped or (header and header.in_degrees and header.period > header.step)):
        notes.append(
            "does not show which vehicles are parked off the road, so they count as standing on "
            "it. Write it with x and y among --fcd-output.attributes, and without --fcd-output.geo."
        )
    return notes
