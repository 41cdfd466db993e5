"""Writes new values into a scenario file, keeping its comments and its order."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit

from sumo_dp.experiment.scenario import Scenario
from sumo_dp.files.toml import map_paths, read_toml, relative_to


def rewritten(source: Path, scenario: Scenario, changes: Mapping[str, Any], target: Path) -> str:
    """The text of `source` with `changes` made, and its paths spelled from `target`'s folder."""
    document = tomlkit.parse(read_toml(source)[1])
    moved: dict[str, Any] = {}
    if source.parent.resolve() != target.parent.resolve():
        _find_paths(scenario.source.model_dump(exclude_unset=True), "source", moved)
    for key, value in (map_paths(moved, relative_to(target.parent)) | dict(changes)).items():
        *tables, name = key.split(".")
        table: Any = document
        for part in tables:
            if part not in table:
                inline = isinstance(table, tomlkit.items.InlineTable)
                table[part] = tomlkit.inline_table() if inline else tomlkit.table()
            table = table[part]
        table[name] = value
    return tomlkit.dumps(document)


def _find_paths(value: Any, key: str, found: dict[str, Any]) -> None:
    if isinstance(value, dict):
        for name, item in value.items():
            _find_paths(item, f"{key}.{name}", found)
    elif isinstance(value[0] if isinstance(value, tuple) and value else value, Path):
        found[key] = value
