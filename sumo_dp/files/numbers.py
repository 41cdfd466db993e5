"""Numbers as people write them: decimal commas, grouped thousands, words for "missing"."""

import re
from collections.abc import Iterable

import numpy as np

MISSING = frozenset(["", "-", "--", "?", "na", "n/a", "#n/a", "nan", "null", "none", "\\n"])

_TIDY = str.maketrans({"\u2212": "-", "\uff0e": "."} | dict.fromkeys("'\u2019%\u00a0\u202f\u2009"))
_SPACED_THOUSANDS = re.compile(r"(?<=\d) (?=\d{3}(?!\d))| $")
_WHOLE = re.compile(r"|\d+([.,]0)?|\d{1,3}([, ]\d{3})+")
_GROUPS = {mark: rf"[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+" for mark in ".,"}
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|{_GROUPS[other]})(?:\{mark}\d*)?|\{mark}\d+)(?:[eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


def _tidy(cell: str) -> str:
    return _SPACED_THOUSANDS.sub("", cell.translate(_TIDY))


def plain_names(cells: list[str]) -> list[str]:
    """Undo a spreadsheet's formatting of whole-number names (12.0, 1,209,204), if all are such."""
    if all(_WHOLE.fullmatch(cell) for cell in cells):
        return [re.sub(r"[.,]0$|[, ]", "", cell) for cell in cells]
    return cells


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that the cells prove. `1,5` proves a comma; `1,500` proves nothing."""
    proven = set()
    for cell in map(_tidy, cells):
        fitting = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(cell)]
        if len(fitting) == 1:
            proven.add(fitting[0])
    return proven


def parse_number(cell: str, decimal: str) -> float:
    """The cell's value, NaN if it is missing, and infinity if it is not a number."""
    if cell.casefold() in MISSING:
        return np.nan
    cell = _tidy(cell)
    if not _NUMBER[decimal].fullmatch(cell):
        return np.inf
    return float(cell.replace("," if decimal == "." else ".", "").replace(",", "."))
