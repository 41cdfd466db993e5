"""Names as people type them: in any case and spacing, and as a spreadsheet formats numbers."""

import re
import unicodedata
from collections.abc import Iterable

_WHOLE = re.compile(r"|\d+([.,]0)?|\d{1,3}([, ]\d{3})+")
_FORMATTING = re.compile(r"[.,]0$|[, ]")
_POINTED = re.compile(r"[1-9]\d{0,2}(\.\d{3})+")
_SCIENTIFIC = re.compile(r"[1-9]\.\d+e\+[01]\d")
_GAPS = re.compile(r"((?<=\d)[\s_]+(?=\d))|[\s_]+")


def plain_names(cells: list[str]) -> list[str]:
    """Undo a spreadsheet's formatting of whole-number names (12.0, 1,209,204), if all are such."""
    if all(_WHOLE.fullmatch(cell) for cell in cells):
        return [_FORMATTING.sub("", cell) for cell in cells]
    return cells


def name_key(name: str) -> str:
    """What all spellings of a name share. A gap counts only between digits, as in `1_12`."""
    name = unicodedata.normalize("NFKC", name).casefold().strip()
    name = name.rstrip(". ") or name
    if _POINTED.fullmatch(name):
        return name.replace(".", "")
    if _SCIENTIFIC.fullmatch(name) and float(name).is_integer():
        return f"{float(name):.0f}"
    if name and _WHOLE.fullmatch(name):
        return _FORMATTING.sub("", name).lstrip("0") or "0"
    return _GAPS.sub(lambda gap: "_" if gap[1] else "", name)


def respelled(names: Iterable[str], among: Iterable[str]) -> dict[str, str]:
    """Each of `names` that is `among` the others, with its spelling there. An exact one wins."""
    exact = dict.fromkeys(among)
    by_key = {name_key(other): other for other in reversed(exact)}
    found = {name: name if name in exact else by_key.get(name_key(name)) for name in names}
    return {name: other for name, other in found.items() if other}
