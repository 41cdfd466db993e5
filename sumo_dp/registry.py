"""Named implementations of one role, each imported when it is first asked for."""

from collections.abc import Iterator, Mapping
from functools import cache
from importlib import import_module
from typing import Any, Generic, TypeVar

from sumo_dp.errors import InputError

Entry = TypeVar("Entry")


class Registry(Mapping[str, Entry], Generic[Entry]):
    """Maps names to `module:attribute` below `package`.

    Listing the names imports nothing, so settings can offer them as choices.
    """

    def __init__(self, role: str, package: str, **places: str) -> None:
        self._role, self._package, self._places = role, package, places

    def __getitem__(self, name: str) -> Entry:
        if name not in self._places:
            raise InputError(f"There is no {self._role} {name!r}. Use one of: {', '.join(self)}.")
        entry: Entry = _load(f"{self._package}.{self._places[name]}")
        return entry

    def __contains__(self, name: object) -> bool:
        return name in self._places

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)


@cache
def _load(place: str) -> Any:
    module, _, attribute = place.partition(":")
    return getattr(import_module(module), attribute)
