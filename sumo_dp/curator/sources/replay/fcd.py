"""SUMO's floating-car data (`--fcd-output`), as XML or CSV, streamed one time step at a time."""

import math
from collections.abc import Generator, Iterator
from pathlib import Path

from sumo_dp.curator.sources.replay.fcd_csv import Record, read_csv_steps
from sumo_dp.errors import InputError
from sumo_dp.files.xml import check_xml, iter_elements, looks_like_xml

FCD_ROOT = "fcd-export"


def sumo_seconds(text: str | None, path: Path | str) -> float:
    """A time as SUMO writes it: seconds, or `[d:]hh:mm:ss` under `--human-readable-time`."""
    try:
        parts = [float(part) for part in reversed((text or "").split(":"))]
        units = (1, 60, 3600, 86400)[: len(parts)]
        seconds = sum(part * unit for part, unit in zip(parts, units, strict=True))
    except ValueError:
        seconds = math.nan
    if not math.isfinite(seconds):
        raise InputError(f"{path}: {text!r} is not a time. Write the file again with SUMO.")
    return seconds


def is_on(text: str) -> bool:
    """A truth value as SUMO reads it."""
    return text.lower() in ("true", "1", "yes", "on", "x", "t")


def read_timesteps(path: Path | str) -> Generator[tuple[float, list[Record]], None, None]:
    """Each step's time (s) and its vehicles' attributes, `id` among them. Skips persons."""
    previous = -math.inf
    for label, vehicles in _xml_steps(path) if looks_like_xml(path) else read_csv_steps(path):
        time = sumo_seconds(label, path)
        if time < previous:
            raise InputError(
                f"{path}: time step {time:g} comes after {previous:g}. Keep one run in each file."
            )
        previous = time
        if not all("id" in vehicle for vehicle in vehicles):
            raise InputError(
                f"{path}: a vehicle at time {time:g} has no id. Write the file again with SUMO."
            )
        yield time, vehicles


def _xml_steps(path: Path | str) -> Iterator[tuple[str, list[Record]]]:
    root = check_xml(path)
    if root != FCD_ROOT:
        raise InputError(
            f"{path} holds <{root}>, not floating-car data. Write one with sumo --fcd-output."
        )
    for step in iter_elements(path, "timestep"):
        yield step.get("time", ""), [vehicle.attrib for vehicle in step.findall("vehicle")]
