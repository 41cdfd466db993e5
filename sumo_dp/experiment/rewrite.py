"""Writes new values into a scenario file, keeping its comments and its order."""

from collections.abc import Iterable, Mapping
from functools import reduce
from pathlib import Path
from typing import Any

import tomlkit

from sumo_dp.experiment.scenario import Scenario
from sumo_dp.files.toml import map_paths, read_toml, relative_to


def rewritten(source: Path, scenario: Scenario, changes: Mapping[str, Any], target: Path) -> str:
    """The text of `source` with `changes` made, and its paths spelled from `target`'s folder."""
    moved: dict[str, Any] = {}
    if source.parent.resolve() != target.parent.resolve():
        _find_paths(scenario.source.model_dump(exclude_unset=True), "source", moved)
        _find_paths(scenario.estimators.files, "estimators.files", moved)
        if any(address.file for address in scenario.estimators.own.values()):
            moved |= values_for(scenario, ["estimators.use"], target)
    values = map_paths(moved, relative_to(target.parent)) | dict(changes)
    return with_values(read_toml(source)[1], values)


def with_values(text: str, values: Mapping[str, Any]) -> str:
    """TOML with these dotted keys set. It has no None, so a key with that value is left out."""
    document = tomlkit.parse(text)
    for key, value in values.items():
        *tables, name = key.split(".")
        table: Any = document
        for part in tables:
            if value is not None and part not in table:
                inline = isinstance(table, tomlkit.items.InlineTable)
                table[part] = tomlkit.inline_table() if inline else tomlkit.table()
            table = table.get(part, {})
        if value is None:
            table.pop(name, None)
        else:
            table[name] = value
    return tomlkit.dumps(document)


def values_for(scenario: Scenario, keys: Iterable[str], target: Path) -> dict[str, Any]:
    """The scenario's values for these dotted keys, as the file `target` would hold them."""
    tables: Any = scenario.to_tables(relative_to(target.parent))
    return {
        key: reduce(lambda table, name: table.get(name) if table else None, key.split("."), tables)
        for key in keys
    }


def _find_paths(value: Any, key: str, found: dict[str, Any]) -> None:
    if isinstance(value, dict):
        for name, item in value.items():
            _find_paths(item, f"{key}.{name}", found)
    elif isinstance(value[0] if isinstance(value, tuple) and value else value, Path):
        found[key] = value
