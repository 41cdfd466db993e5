"""Settings as people type them: numbers with units, choices in any case, numbers for names."""

import datetime
import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, Literal, Self, Union, get_args, get_origin
from unicodedata import normalize

_MILE, _FOOT = 1609.344, 0.3048


def _units(factors: Mapping[str, float]) -> dict[str, float]:
    return {name: factor for names, factor in factors.items() for name in names.split()}


_SECONDS = _units(
    {
        "s sec secs second seconds": 1,
        "min mins minute minutes": 60,
        "h hr hrs hour hours": 3600,
        "ms": 0.001,
    }
)
_UNITS_BY_ENDING = {
    "_veh_km": _units({"veh/km /km vpk": 1, "veh/m /m": 1000, "veh/mi /mi": 1000 / _MILE}),
    "_veh_h": _units({"veh/h /h vph veh/hr": 1, "veh/min /min": 60, "veh/s /s": 3600}),
    "_km_h": _units(
        {"km/h kmh kph kmph km/hr": 1, "m/s": 3.6, "mph mi/h": _MILE / 1000, "ft/s": 3.6 * _FOOT}
    ),
    "_m_s": _units({"m/s": 1, "km/h kmh kph": 1 / 3.6, "mph mi/h": _MILE / 3600}),
    "_m": _units(
        {"m metre metres meter meters": 1, "km": 1000, "mi mile miles": _MILE, "ft feet": _FOOT}
    ),
    **dict.fromkeys(("_s", "begin", "end"), _SECONDS),
    "_h": {name: seconds / 3600 for name, seconds in _SECONDS.items()},
    "lanes": _units({"lanes lane": 1}),
    "": _units({"% percent": 0.01}),
}
"""By how a key ends: the factor from each unit to the key's own, which comes first."""

_NUMBER = r"[-+]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:e[-+]?\d+)?"
_QUANTITY = re.compile(rf"({_NUMBER})([a-z%/]*)")
_SPACES = re.compile(r"(?<!\d)\s+|\s+(?!\d)|\s(?=\d{3}(?!\d))")
"""Those around a number, in its unit, or between its thousands."""
_CLOCK = re.compile(r"(\d\d?):([0-5]\d)(?::([0-5]\d))?")
_DIGITS = 12
"""Significant digits kept, so that 1.1 km is 1100 m and not a hair more."""


class TypedFloat(float):
    """A decimal that remembers its digits, in case it stands for a name such as 1.10."""

    text: str

    @classmethod
    def of(cls, text: str) -> Self:
        number = cls(text)
        number.text = text
        return number


@cache
def kinds_of(annotation: Any) -> tuple[Any, ...]:
    """The alternatives of a type, without their constraints and without None."""
    if get_origin(annotation) is Annotated:
        return kinds_of(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return tuple(kind for option in get_args(annotation) for kind in kinds_of(option))
    return () if annotation is type(None) else (annotation,)


def respelt(value: Any, annotation: Any, key: str) -> Any:
    """`value` as its type spells it. What cannot be made sense of is left for the type's check."""
    kinds = kinds_of(annotation)
    if isinstance(value, list | tuple | Mapping):
        return _each_respelt(value, kinds, key)
    is_number, is_text = bool({int, float} & {*kinds}), bool({str, Path} & {*kinds})
    if isinstance(value, str) and not is_text:
        choices = [c for kind in kinds if get_origin(kind) is Literal for c in get_args(kind)]
        if value in choices:
            return value
        if len(alike := [c for c in choices if _letters(str(c)) == _letters(value) != ""]) == 1:
            return alike[0]
        return _in_unit_of(key, value) if is_number else value
    if isinstance(value, datetime.time) and is_number:
        return _in_unit_of(key, value.isoformat())
    # A float from Python has lost its last zeros, so it names nothing.
    if isinstance(value, int | TypedFloat | datetime.date) and is_text and not is_number:
        return value if isinstance(value, bool) else getattr(value, "text", str(value))
    return value


def _each_respelt(values: Any, kinds: tuple[Any, ...], key: str) -> Any:
    holders = (dict,) if isinstance(values, Mapping) else (tuple, list)
    inner = next((get_args(kind) for kind in kinds if get_origin(kind) in holders), None)
    if inner is None:
        return values
    if isinstance(values, Mapping):
        return {
            respelt(name, inner[0], key): respelt(item, inner[1], key)
            for name, item in values.items()
        }
    if float in kinds_of(inner[0]):
        found = (_QUANTITY.fullmatch(_tidy(item)) for item in values if isinstance(item, str))
        if len({bool(quantity[2]) for quantity in found if quantity}) > 1:
            raise ValueError("Give each number its unit, and write decimals with a point")
    return [respelt(item, inner[0], key) for item in values]


def _letters(name: str) -> str:
    return re.sub(r"[\s_-]", "", normalize("NFKC", name).casefold())


def _tidy(text: str) -> str:
    return _SPACES.sub("", normalize("NFKC", text).casefold().replace("\N{MINUS SIGN}", "-"))


def _in_unit_of(key: str, text: str) -> float | str:
    units = next(units for ending, units in _UNITS_BY_ENDING.items() if key.endswith(ending))
    if key in ("begin", "end", "begin_s", "end_s") and (clock := _CLOCK.fullmatch(_tidy(text))):
        hours, minutes, seconds = (int(part or 0) for part in clock.groups())
        return 3600 * hours + 60 * minutes + seconds
    if not (quantity := _QUANTITY.fullmatch(_tidy(text))):
        return text
    digits, unit = quantity.groups()
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", digits):
        raise ValueError("Its comma could mark thousands or decimals. Write it without one")
    digits = digits.replace(",", ".")
    if not unit:
        return digits
    if unit not in units:
        known = {factor: name for name, factor in reversed(units.items())}
        names = ", ".join(name for name in units if name in known.values())
        raise ValueError(f"It should be a plain number, or one in {names}")
    return float(f"{float(digits) * units[unit]:.{_DIGITS}g}")
