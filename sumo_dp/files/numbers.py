"""Numbers as people write them: decimal commas, grouped thousands, units, words for "missing"."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

MISSING = frozenset(["", "-", "--", "?", "na", "n/a", "#n/a", "nan", "null", "none", "\\n"])


class Unit(NamedTuple):
    """`size` is in the SI unit of what it `measures`."""

    name: str
    measures: str
    size: float


UNITS = {
    spelling: Unit(spellings.split()[0], measures, size)
    for spellings, measures, size in (
        ("m metres meters", "length", 1.0),
        ("hm", "length", 100.0),
        ("km", "length", 1000.0),
        ("ft feet", "length", 0.3048),
        ("mi mile miles", "length", 1609.344),
        ("m/s mps", "speed", 1.0),
        ("km/h km/hr kmh kph kmph", "speed", 1 / 3.6),
        ("mph mi/h", "speed", 0.44704),
        ("ft/s", "speed", 0.3048),
        ("s sec", "time", 1.0),
        ("ms", "time", 0.001),
        ("min", "time", 60.0),
        ("h", "time", 3600.0),
        ("veh vehicles", "count", 1.0),
        ("veh/h veh/hr vph", "flow", 1 / 3600),
        ("share", "share", 1.0),
        ("%", "share", 0.01),
        ("lanes lane", "lanes", 1.0),
        ("\u00b0 deg", "angle", 1.0),
    )
    for spelling in spellings.split()
}
"""The units that may follow a number in a cell, by spelling."""
UNIT_PATTERN = rf"\s*((?i:{'|'.join(UNITS)}))"

_UNIT = re.compile(rf"(?<=\d){UNIT_PATTERN}$")
_TIDY = str.maketrans({"\u2212": "-", "\uff0e": "."} | dict.fromkeys("'\u2019%\u00a0\u202f\u2009"))
_SPACED_THOUSANDS = re.compile(r"(?<=\d) (?=\d{3}(?!\d))| $")
_GROUPS = {mark: rf"[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+" for mark in ".,"}
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|{_GROUPS[other]})(?:\{mark}\d*)?|\{mark}\d+)(?:[eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


def _tidy(cell: str) -> str:
    return _SPACED_THOUSANDS.sub("", _UNIT.sub("", cell).translate(_TIDY))


def unit_in(cell: str) -> Unit | None:
    """The unit that follows the cell's number, as in `65 mph`."""
    return UNITS.get(found[1].casefold()) if (found := _UNIT.search(cell)) else None


def conversion(cell: str, unit: str | None) -> float:
    """The factor that brings the cell's number to `unit`. Infinite if none does."""
    own, wanted = unit_in(cell), UNITS.get(unit or "")
    if own is None or (wanted is None and own.name == "%"):
        return 1.0
    return own.size / wanted.size if wanted and wanted.measures == own.measures else np.inf


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that the cells prove. `1,5` proves a comma; `1,500` proves nothing."""
    proven = set()
    for cell in map(_tidy, cells):
        fitting = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(cell)]
        if len(fitting) == 1:
            proven.add(fitting[0])
    return proven


def parse_number(cell: str, decimal: str) -> float:
    """The cell's value without its unit, NaN if missing, and infinity if not a number."""
    if cell.casefold() in MISSING:
        return np.nan
    cell = _tidy(cell)
    if not _NUMBER[decimal].fullmatch(cell):
        return np.inf
    return float(cell.replace("," if decimal == "." else ".", "").replace(",", "."))
