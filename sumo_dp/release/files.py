"""cells.csv, sensors.csv and releases.csv. Numbers keep every digit, so that a rerun is exact."""

import csv
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TypeVar, cast, get_args

from sumo_dp.errors import InputError
from sumo_dp.files.output import GrowingCsv, write_text
from sumo_dp.files.text import open_binary
from sumo_dp.release.records import SENSOR_KINDS, UNITS, Release, Sensor
from sumo_dp.road.corridor import Cell, CellKind, Corridor

CELL_COLUMNS = ("cell", "kind", "start_m", "length_m", "lanes", "speed_limit_m_s")
SENSOR_COLUMNS = ("sensor", "kind", "cells", "position_m", "interval_s", "window_s", "share")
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
        (s.name, s.kind, " ".join(map(str, s.cells)), s.position, s.interval, s.window, s.share)
        for s in sensors
    ]
    write_text("".join(f"{_line(row)}\n" for row in [SENSOR_COLUMNS, *rows]), path)


class ReleaseWriter(GrowingCsv):
    def __init__(self, path: Path) -> None:
        super().__init__(path, RELEASE_COLUMNS)

    def write(self, releases: Iterable[Release]) -> None:
        self.add(map(_line, releases))


def read_cells(path: Path) -> Corridor:
    def cell(_: str, kind: str, *numbers: str) -> Cell:
        return Cell(cast(CellKind, _one_of(kind, get_args(CellKind))), *map(_finite, numbers))

    cells = tuple(_records(path, CELL_COLUMNS, cell))
    try:
        return Corridor(cells)
    except ValueError as error:
        raise InputError(f"{path}: {error}. Copy the file from the run again.") from None


def read_sensors(path: Path, corridor: Corridor) -> tuple[Sensor, ...]:
    def sensor(name: str, kind: str, cells: str, *numbers: str) -> Sensor:
        covered = tuple(map(int, cells.split()))
        if not covered or not all(0 <= cell < len(corridor) for cell in covered):
            raise ValueError(f"cells {cells!r} are not in cells.csv")
        return Sensor(name, _one_of(kind, SENSOR_KINDS), covered, *map(_finite, numbers))

    return tuple(_records(path, SENSOR_COLUMNS, sensor))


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


def _records(path: Path, columns: Sequence[str], make: Callable[..., Record]) -> Iterator[Record]:
    with open_binary(path) as stream:
        rows = csv.reader(map(_whole_line, stream))
        try:
            if next(rows, None) != list(columns):
                raise ValueError(f"the columns must be {','.join(columns)}")
            for row in filter(any, rows):
                if len(row) != len(columns):
                    raise ValueError(f"{len(row)} values where {len(columns)} belong")
                yield make(*row)
        except (ValueError, csv.Error) as error:
            raise InputError(
                f"{path}, line {max(1, rows.line_num)}: {error}. Use the file as the run wrote it."
            ) from None
