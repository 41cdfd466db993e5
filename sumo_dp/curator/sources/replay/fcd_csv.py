"""Floating-car data as a table, which SUMO writes to a name that ends in .csv, as does xml2csv."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from sumo_dp.errors import InputError
from sumo_dp.files.text import marked_encoding, open_binary

_TIME_HEADING = re.compile(r'(?i)(?:^|(\W))[" ]*(?:timestep_)?time"?(?: *([^\w ])|( )|$)')
"""With what stands before it and after it."""
_TIMES = frozenset(["timestep_time", "time"])
_LONGEST_HEADER = 10_000
_FASTER_THAN_WALKING = 8.0
"""m/s. A rider is as fast, but comes after the row of the vehicle."""

Record = dict[str, str]


def read_csv_steps(path: Path | str) -> Iterator[tuple[str, list[Record]]]:
    """Each step's time as written, and its vehicles' attributes."""
    for time, rows in groupby(_rows(path), key=lambda row: row[0]):
        yield time, [record for _, record in rows if record]


def _rows(path: Path | str) -> Iterator[tuple[str, Record]]:
    """The record is empty for a step with no vehicle, and for a person, who has no lane."""
    with open_binary(path) as stream:
        encoding = marked_encoding(stream.read(4096)) or "utf-8"
        stream.seek(0)
        text = io.TextIOWrapper(stream, encoding, errors="replace", newline="")  # type: ignore[type-var]
        header = text.readline(_LONGEST_HEADER).lstrip("\ufeff").rstrip("\r\n")
        separator = _separator(header, path)
        headings = _headings(header, separator)
        columns = _columns(headings, path)
        time = next(number for number, heading in enumerate(headings) if heading in _TIMES)
        rows, on_lanes = csv.reader(text, delimiter=separator), False
        try:
            for row in filter(any, ([cell.strip() for cell in row] for row in rows)):
                if len(row) <= max([time, *columns.values()]) and (time or any(row[1:])):
                    raise csv.Error("the row is cut short")
                record = {name: row[n] for name, n in columns.items() if n < len(row) and row[n]}
                on_lanes = on_lanes or "lane" in record
                if not on_lanes and _is_fast(record):
                    raise no_lanes(path)
                yield row[time], record if "lane" in record else {}
        except csv.Error as error:
            raise InputError(
                f"{path}, line {rows.line_num + 1}: {error}. Let SUMO finish, or copy it again."
            ) from None


def no_lanes(path: Path | str) -> InputError:
    return InputError(
        f"{path} gives its vehicles no lane, as the mesoscopic model does. Write it again without "
        "--mesosim, and with --fcd-output.attributes x,y,lane,pos,speed,type."
    )


def _separator(header: str, path: Path | str) -> str:
    if header.startswith("PAR1"):
        raise InputError(f"{path} is Parquet. Write it again with --fcd-output fcd.csv.gz.")
    found = _TIME_HEADING.search(header)
    separator = found and (found[2] or found[3] or found[1] or ";")
    if not separator or _TIMES.isdisjoint(_headings(header, separator)):
        raise InputError(
            f"{path} is neither SUMO's floating-car XML nor its CSV, which has the heading "
            "timestep_time. Write one with sumo --fcd-output, leaving --output.column-header "
            "unset. For other trajectories, use sumo-dp init."
        )
    return separator


def _headings(header: str, separator: str) -> list[str]:
    return [heading.strip('" ').lower() for heading in header.split(separator)]


def _columns(headings: list[str], path: Path | str) -> dict[str, int]:
    """SUMO names the columns after whatever comes first, so vehicles can be under `person_`."""
    prefix = next((p for p in ("vehicle_", "person_", "container_") if f"{p}id" in headings), "")
    columns: dict[str, int] = {}
    for number, heading in enumerate(headings):
        if heading.startswith(prefix) and heading not in _TIMES:
            columns.setdefault(heading.removeprefix(prefix), number)
    if columns and (missing := [n for n in ("id", "lane", "pos", "speed") if n not in columns]):
        raise InputError(
            f"{path}, line 1: there is no column {prefix}{missing[0]}. Write the file with "
            "--fcd-output.attributes x,y,lane,pos,speed,type."
        )
    return columns


def _is_fast(record: Record) -> bool:
    try:
        return float(record.get("speed", 0)) > _FASTER_THAN_WALKING
    except ValueError:
        return False
