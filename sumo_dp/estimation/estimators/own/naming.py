"""How `estimators.use` names code. Nothing here imports that code, or reads it."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

ENTRY_POINTS = "sumo_dp.estimators"
NAME = re.compile(r"\w[\w-]*")
_DOTTED = r"[^\W\d]\w*(?:\.\w+)*"
_ADDRESS = re.compile(
    rf"(?:(?P<name>{NAME.pattern}) *= *)?"
    rf"(?P<place>[^\0\n]+\.py|{_DOTTED}):(?P<attribute>{_DOTTED})"
)


@dataclass(frozen=True)
class Address:
    """`file.py:Class` or `module:Class`. Its `name` is the class's, unless `name=` comes first."""

    name: str
    place: str
    attribute: str

    @classmethod
    def of(cls, entry: str) -> "Address | None":
        """None for an entry that is a plain name."""
        if not (found := _ADDRESS.fullmatch(entry.strip())):
            return None
        attribute = found["attribute"]
        return cls(found["name"] or attribute.rpartition(".")[2], found["place"], attribute)

    @property
    def file(self) -> Path | None:
        return Path(self.place) if self.place.endswith(".py") else None

    def __str__(self) -> str:
        is_plain = self.name == self.attribute.rpartition(".")[2] and "=" not in self.place
        return f"{'' if is_plain else self.name + '='}{self.place}:{self.attribute}"


def name_of(entry: str) -> str:
    """What tables call this entry of `estimators.use`."""
    return address.name if (address := Address.of(entry)) else entry


def with_path(entry: str, spell: Callable[[Path], object]) -> str:
    """The entry with its file, if it has one, spelt anew."""
    if (address := Address.of(entry)) and address.file:
        return str(replace(address, place=str(spell(address.file))))
    return entry


def from_folder(folder: Path) -> Callable[[Path], Path]:
    """Makes paths absolute that are relative to `folder`."""
    return lambda path: Path(os.path.realpath(folder / os.path.expanduser(path)))  # noqa: PTH111


def installed() -> dict[str, str]:
    """The entry that each installed entry point stands for, by its name."""
    from importlib.metadata import entry_points

    entries = {p.name: f"{p.name}={p.module}:{p.attr}" for p in entry_points(group=ENTRY_POINTS)}
    return {name: entry for name, entry in entries.items() if Address.of(entry)}
