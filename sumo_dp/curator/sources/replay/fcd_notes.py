"""The ways in which a floating-car file is not the whole traffic, each with its remedy.

They may rest on the records, so they can refuse a file but never change a run.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from sumo_dp.curator.sources.crossings import LONGEST_GAP
from sumo_dp.curator.sources.replay.fcd import is_on
from sumo_dp.curator.sources.replay.fcd_header import FcdHeader
from sumo_dp.curator.sources.replay.fcd_opening import Opening
from sumo_dp.curator.sources.sumo.sumocfg import SumoConfig, definitions, named_file, parse_time
from sumo_dp.files.text import read_text
from sumo_dp.files.xml import looks_like_xml
from sumo_dp.units import TIME_TOLERANCE

_EDGE_FILTER = "fcd-output.filter-edges.input-file"
_FILTERS = ("device.fcd.explicit", _EDGE_FILTER, "fcd-output.filter-shapes")
_SELECTION_LIMIT_BYTES = 50_000_000
_DROPPING = {"max-depart-delay", "max-num-vehicles", "scale", "ignore-route-errors"}
"""Options with which SUMO itself leaves out vehicles of the demand."""
_WHOLE_SHARE, _SAMPLE_SHARE = 0.97, 0.8
"""Of the vehicles that were due. A few enter out of turn, and options unknown to us drop more."""
_MOST_INSERTED = 3
"""More vehicles than this in the first step were probably under way before it."""
_TOO_LOW = "so the truth and the loops' counts would be too low"
_WRITE_ALL = (
    "To replay a share of connected vehicles, write them all and set sensors.probes.penetration"
)


class Note(NamedTuple):
    """If the file `lacks_vehicles`, it cannot stand for the traffic."""

    text: str
    lacks_vehicles: bool = False


def fcd_notes(
    path: Path,
    header: FcdHeader | None,
    opening: Opening,
    config: SumoConfig,
    mainline: Sequence[str],
    begin: float,
    period: float | None,
) -> list[Note]:
    """For a replay of the `mainline` edges from `begin`, with records `period` seconds apart."""
    step = header.step if header else config.step
    notes = [*_of_period(period, step, opening.period)]
    if header:
        notes += _declared(header, mainline, [path, config.path])
    else:
        # SUMO's XML always has a header, so this was edited, and may be cut down on purpose.
        edited = looks_like_xml(path)
        inferred = _inferred(opening, config, mainline)
        notes += [Note(text, lacks and not edited) for text, lacks in inferred]
    notes += _from_demand(config, opening, header)
    first = header.begin if header else begin
    if opening.steps and len(opening.steps[0][1]) > _MOST_INSERTED:
        first = max(first, opening.steps[0][0])
    if first > begin + TIME_TOLERANCE:
        notes.append(
            Note(
                f"begins at {first:g} s, so the road counts as empty from {begin:g} s until then. "
                f"Set time.begin to {first:g}."
            )
        )
    return [Note(f"{path.name} {text}", lacks) for text, lacks in notes]


def _of_period(period: float | None, step: float, seen: float) -> Iterator[Note]:
    if period and step + TIME_TOLERANCE < period <= LONGEST_GAP:
        yield Note(
            f"has a record every {period:g} s. Between records and at the ends of trips, the "
            "truth and the loops' counts are estimates. For exact ones, write it without "
            "--device.fcd.period."
        )
    elif not period and seen > step + TIME_TOLERANCE:
        yield Note(
            f"has a record every {seen:g} s, and the simulation steps by {step:g} s. Trips lack "
            f"their ends, {_TOO_LOW}. Set source.fcd_period_s to have them filled in."
        )
    elif seen < step - TIME_TOLERANCE:
        yield Note(
            f"has a record every {seen:g} s, and the simulation steps by {step:g} s, so it is "
            "replayed a little late. Give the configuration the file's step-length."
        )


def _declared(header: FcdHeader, mainline: Sequence[str], beside: list[Path]) -> Iterator[Note]:
    if 0 <= (share := header.number("device.fcd.probability", -1)) < 1:
        sample = f"holds a sample of the vehicles (--device.fcd.probability {share:g})"
        yield Note(f"{sample}, {_TOO_LOW}. {_WRITE_ALL}.", True)
    for option in filter(header.options.get, _FILTERS):
        if option == _EDGE_FILTER and _selected(header.options[option], beside) >= {*mainline}:
            yield Note(
                f"is filtered by --{option}, which has the whole mainline. Junctions and ramps "
                "that it does not list count as empty."
            )
        elif share != 1 or not option.startswith("device."):
            filtered = f"holds only the vehicles that --{option} let through"
            yield Note(f"{filtered}, {_TOO_LOW}. Write it without that filter.", True)


def _selected(name: str, beside: list[Path]) -> set[str]:
    """The edges of a selection, if its file is found `beside` one of these."""
    for path in filter(Path.is_file, (named_file(owner, name) for owner in beside)):
        words = read_text(path, limit_bytes=_SELECTION_LIMIT_BYTES).split()
        return {word.removeprefix("edge:") for word in words}
    return set()


def _inferred(opening: Opening, config: SumoConfig, mainline: Sequence[str]) -> Iterator[Note]:
    if edge := opening.edge_filtered_out(mainline):
        yield Note(
            f"seems to be filtered: its vehicles vanish on edge {edge!r}, {_TOO_LOW}. Write it "
            "with no --fcd-output.filter option.",
            True,
        )
    elif (share := opening.share_of_demand()) < _WHOLE_SHARE:
        sparse = opening.period > config.step + TIME_TOLERANCE
        unseen = " Trips shorter than its --device.fcd.period can have no record." * sparse
        yield Note(
            f"seems to be a sample: it has {share:.0%} of the vehicles that were due, {_TOO_LOW}. "
            f"{_WRITE_ALL}.{unseen}",
            share < _SAMPLE_SHARE and not _DROPPING & config.options.keys(),
        )


def _from_demand(config: SumoConfig, opening: Opening, header: FcdHeader | None) -> Iterator[Note]:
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
    if left_out and not (header and header.is_saved_run):
        yield Note(
            f"lacks the vehicles whose parameter {left_out} keeps them out, {_TOO_LOW}. Remove it "
            "from the demand and write the file again, or save a run with output.traffic.",
            True,
        )
    mapped = all("x" in each and "y" in each for _, vehicles in opening.steps for each in vehicles)
    if parks and (not mapped or (header and header.in_degrees and header.period > header.step)):
        yield Note(
            "does not show which vehicles are parked off the road, so they count as standing on "
            "it. Write it with x and y among --fcd-output.attributes, and without --fcd-output.geo."
        )
