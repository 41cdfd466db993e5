"""cells.csv, sensors.csv and releases.csv. Numbers keep every digit, so that a rerun is exact."""

import csv
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar, cast, get_args

from sumo_dp.errors import InputError
from sumo_dp.files.output import GrowingCsv, write_text
from sumo_dp.files.text import open_binary
from sumo_dp.release.records import SENSOR_KINDS, UNITS, Release, Sensor
from sumo_dp.road.corridor import Cell, CellKind, Corridor

CELL_COLUMNS = ("cell", "kind", "start_m", "length_m", "lanes", "speed_limit_m_s")
SENSOR_COLUMNS = (
    *("sensor", "kind", "cells", "position_m", "interval_s", "window_s", "share"),
    *("quantities", "loop_length_m"),
)
RELEASE_COLUMNS = ("start_s", "end_s", "sensor", "quantity", "value", "noise_sd", "arrival_s")

Record = TypeVar("Record")


def write_cells(corridor: Corridor, path: Path) -> None:
    rows = [
        (number, cell.kind, *map(float, (cell.start, cell.length, cell.lanes, cell.speed_limit)))
        for number, cell in enumerate(corridor.cells)
    ]
    write_text("".join(f"{_line(row)}\n" for row in [CELL_COLUMNS, *rows]), path)


def write_sensors(sensors: Sequence[Sensor], path: Path) -> None:
    rows = [
        (
            *(s.name, s.kind, " ".join(map(str, s.cells)), s.position, s.interval, s.window),
            *(s.share, " ".join(s.quantities), s.loop_length),
        )
        for s in sensors
    ]
    write_text("".join(f"{_line(row)}\n" for row in [SENSOR_COLUMNS, *rows]), path)


class ReleaseWriter(GrowingCsv):
    def __init__(self, path: Path) -> None:
        super().__init__(path, RELEASE_COLUMNS)

    def write(self, releases: Iterable[Release]) -> None:
        self.add(map(_line, releases))


def read_cells(path: Path, is_ring: bool = False) -> Corridor:
    def cell(_: str, kind: str, *numbers: str) -> Cell:
        return Cell(cast(CellKind, _one_of(kind, get_args(CellKind))), *map(_finite, numbers))

    cells = tuple(_records(path, CELL_COLUMNS, cell))
    try:
        return Corridor(cells, is_ring)
    except ValueError as error:
        raise InputError(f"{path}: {error}. Copy the file from the run again.") from None


def read_sensors(path: Path, corridor: Corridor) -> tuple[Sensor, ...]:
    def sensor(name: str, kind: str, cells: str, *values: str) -> Sensor:
        covered = tuple(map(int, cells.split()))
        if not covered or not all(0 <= cell < len(corridor) for cell in covered):
            raise ValueError(f"cells {cells!r} are not in cells.csv")
        position, interval, window, share = map(_finite, values[:4])
        names, loop_length = values[4:] or ("", "0")
        quantities = tuple(_one_of(quantity, UNITS) for quantity in names.split())
        looks = covered, position, interval, window, share, quantities, _finite(loop_length)
        return Sensor(name, _one_of(kind, SENSOR_KINDS), *looks)

    return tuple(_records(path, SENSOR_COLUMNS, sensor, optional=2))


def with_quantities(sensors: Sequence[Sensor], releases_file: Path) -> tuple[Sensor, ...]:
    """Where sensors.csv does not list the sensors' quantities, the releases' names give them."""
    if any(sensor.quantities for sensor in sensors):
        return tuple(sensors)
    found: dict[str, dict[str, None]] = {sensor.name: {} for sensor in sensors}
    for release in read_releases(releases_file, {sensor.name: sensor for sensor in sensors}):
        found[release.sensor][release.quantity] = None
    return tuple(replace(sensor, quantities=tuple(found[sensor.name])) for sensor in sensors)


def read_releases(path: Path, sensors: Mapping[str, Sensor]) -> Iterator[Release]:
    """The releases in order of arrival, streamed."""
    latest = -math.inf

    def release(start: str, end: str, sensor: str, quantity: str, *numbers: str) -> Release:
        nonlocal latest
        if sensor not in sensors:
            raise ValueError(f"sensor {sensor!r} is not in sensors.csv")
        record = Release(
            _finite(start), _finite(end), sensor, _one_of(quantity, UNITS), *map(_finite, numbers)
        )
        if record.arrival < max(latest, record.end):
            raise ValueError("arrival_s is before end_s or before that of the row above")
        latest = record.arrival
        return record

    return _records(path, RELEASE_COLUMNS, release)


def _line(values: Iterable[object]) -> str:
    return ",".join(str(value).removesuffix(".0") for value in values)


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(f"{text!r} is not a finite number")
    return number


def _one_of(text: str, choices: Iterable[str]) -> str:
    if text not in choices:
        raise ValueError(f"{text!r} is none of {', '.join(choices)}")
    return text


def _whole_line(line: bytes) -> str:
    if not line.endswith(b"\n"):
        raise ValueError("the row after this one is cut short")
    return line.decode("utf-8-sig")


def _records(
    path: Path, columns: Sequence[str], make: Callable[..., Record], optional: int = 0
) -> Iterator[Record]:
    """The last `optional` columns may be missing together, as they are in older folders."""
    with open_binary(path) as stream:
        rows = csv.reader(map(_whole_line, stream))
        try:
            header = next(rows, [])
            if header not in (list(columns), list(columns[: len(columns) - optional])):
                raise ValueError(f"the columns must be {','.join(columns)}")
            for row in filter(any, rows):
                if len(row) != len(header):
                    raise ValueError(f"{len(row)} values where {len(header)} belong")
                yield make(*row)
        except (ValueError, csv.Error) as error:
            raise InputError(
                f"{path}, line {max(1, rows.line_num)}: {error}. Use the file as the run wrote it."
            ) from None
