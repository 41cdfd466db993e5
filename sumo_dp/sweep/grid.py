"""A sweep file, and the grid of points that it describes."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from sumo_dp.errors import InputError
from sumo_dp.estimation.estimators.own.naming import from_folder, with_path
from sumo_dp.experiment.shipped import shipped_folder
from sumo_dp.files.toml import read_toml, validated
from sumo_dp.settings import Settings

FORMAT = 1
POINT_LIMIT = 5_000
RUN_LIMIT = 50_000

_OWN_KEYS = ("name", "seeds", "keep", "references")

Keep = Literal["none", "first", "points", "all"]


class SweepSettings(Settings):
    """A sweep file."""

    format: Literal[1] = 1
    """Version of the sweep format."""
    name: str = Field("sweep", max_length=200)
    """Title of the report. Default: the file's name."""
    scenario: str | None = None
    """A scenario file or a shipped name. The grid or the cases may vary it instead."""
    seeds: tuple[Annotated[int, Field(ge=0, lt=2**31)], ...] = Field((1,), min_length=1)
    """Every point runs with each of these seeds."""
    keep: Keep = "first"
    """Which runs keep their whole folder: `first` one of each scenario and case, one of each of
    the `points`, `all`, or `none`."""
    references: bool = True
    """Also run every point with no privacy and with no data, for the report to compare it with."""
    set: dict[str, Any] = Field(default_factory=dict)
    """Dotted keys that are changed alike at every point."""
    grid: dict[str, Any] = Field(default_factory=dict)
    """Dotted keys, or `scenario`, each with a list of values. Every combination is a point."""
    cases: tuple[dict[str, Any], ...] = ()
    """Changes that vary together, each bundle with a `name`. They are crossed with the grid."""
    by_seed: dict[int, dict[str, Any]] = Field(default_factory=dict)
    """Dotted keys that go with one seed at every point, such as that day's incidents."""


@dataclass(frozen=True)
class Point:
    """`labels` are the point's columns in the results, and `changes` its dotted keys."""

    labels: dict[str, Any]
    scenario: str
    changes: dict[str, Any]


@dataclass(frozen=True)
class Grid:
    """Paths in the points are relative to `folder`. Messages blame `origin`."""

    settings: SweepSettings
    points: list[Point]
    folder: Path
    origin: str
    added: tuple[str, ...] = ()
    """Entries that join `estimators.use` at every point."""

    def changes_of(self, seed: int) -> dict[str, Any]:
        return dict(dotted(self.settings.by_seed.get(seed, {})))


SweepLike = Mapping[str, Any] | Path | str


def shipped_sweeps() -> dict[str, Path]:
    paths = sorted((shipped_folder("scenarios") / "sweeps").glob("*.toml"))
    return {path.stem: path for path in paths}


def describe(labels: Mapping[str, Any]) -> str:
    """A point in words, such as `privacy.epsilon = 2`."""
    return ", ".join(f"{key} = {value}" for key, value in labels.items())


def load_grid(
    sweep: SweepLike, changes: Mapping[str, Any] | None = None, added: Sequence[str] = ()
) -> Grid:
    """Read a sweep file, a shipped sweep or a mapping of the same shape.

    `changes` join its `[set]` table, except that a key of the sweep itself replaces its value.
    """
    if isinstance(sweep, Mapping):
        tables, text, folder, origin = dict(sweep), "", Path.cwd(), "the sweep"
        if isinstance(tables.get("scenario"), Path):
            tables["scenario"] = str(tables["scenario"])
    else:
        path, origin = _sweep_path(sweep), str(sweep)
        (tables, text), folder = read_toml(path), path.absolute().parent
        if "source" in tables:
            raise InputError(f"{path} is a scenario. Run it with: sumo-dp run {path}")
        if isinstance(version := tables.get("format"), int) and version > FORMAT:
            raise InputError(f"{path} has format {version}, from a newer sumo-dp. Upgrade it.")
        tables = {"name": path.stem} | tables
    fixed = {key: _from_here(key, value) for key, value in dotted(changes or {})}
    tables |= {key: fixed.pop(key) for key in _OWN_KEYS if key in fixed}
    settings = validated(SweepSettings, tables, origin, text)
    try:
        points = _points(settings, fixed)
        return Grid(settings, points, folder, origin, (*_from_here("estimators.use", [*added]),))
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None


def _from_here(key: str, value: Any) -> Any:
    """The caller's own estimators are sought where the caller is, and not beside the sweep."""
    here = from_folder(Path.cwd())
    if key.startswith("estimators.files.") and isinstance(value, str | Path):
        return str(here(Path(value)))
    if key == "estimators.use" and isinstance(value, str | list | tuple):
        entries = filter(str.strip, value.split(",")) if isinstance(value, str) else value
        return [with_path(e.strip(), here) if isinstance(e, str) else e for e in entries]
    return value


def _sweep_path(name: Path | str) -> Path:
    path, shipped = Path(name), shipped_sweeps()
    if not path.is_file() and str(name) in shipped:
        return shipped[str(name)]
    if not path.exists():
        raise InputError(
            f"{path} does not exist. Give a TOML file or one of: {', '.join(shipped)}."
        )
    return path


def _points(settings: SweepSettings, changes: dict[str, Any]) -> list[Point]:
    fixed, axes = dict(dotted(settings.set)) | changes, dict(dotted(settings.grid))
    for key, values in axes.items():
        if not isinstance(values, list | tuple) or not values:
            raise InputError(f"grid key {key} needs a list of values. A fixed one goes in [set].")
    cases = [dict(dotted(case)) for case in settings.cases]
    _check_size(math.prod(map(len, axes.values())) * max(1, len(cases)), len(settings.seeds))
    names = [case.pop("name", None) for case in cases]
    if not all(isinstance(name, str) and name for name in names):
        raise InputError('every [[cases]] table needs a name, such as name = "enforced".')
    for key, values in (axes | {"seeds": settings.seeds, "[[cases]]": names}).items():
        _check_distinct(key, values)
    seeded = [dict(dotted(table)) for table in settings.by_seed.values()]
    if clash := {key for table in seeded for key in table} & set().union(fixed, *cases):
        raise InputError(f"{min(clash)} is both in [by_seed] and set elsewhere. Keep one.")
    for table in (axes, fixed, *cases, *seeded):
        if clash := table.keys() & {"seed", "seeds"}:
            raise InputError(f"{clash.pop()} is not varied here. Put seeds = [1, 2] at the top.")
        if table is not axes and (clash := table.keys() & axes.keys()):
            raise InputError(f"{min(clash)} is both in the grid and set elsewhere. Keep one.")

    points = []
    for name, case in zip(names, cases, strict=True) if cases else [(None, {})]:
        for values in product(*axes.values()):
            chosen = dict(zip(axes, values, strict=True))
            merged = fixed | case | chosen
            scenario = merged.pop("scenario", settings.scenario)
            if not isinstance(scenario, str | Path):
                raise InputError('name a scenario at the top, such as scenario = "incident".')
            labels = {"scenario": str(scenario)} | ({"case": name} if name else {})
            labels |= {key: _label(value) for key, value in chosen.items()}
            points.append(Point(labels, str(scenario), merged))
    return points


def _check_size(points: int, seeds: int) -> None:
    if points > POINT_LIMIT or points * seeds > RUN_LIMIT:
        raise InputError(
            f"the grid has {points:,} points and {points * seeds:,} runs, and the limits are "
            f"{POINT_LIMIT:,} and {RUN_LIMIT:,}. Shorten its lists, or split it."
        )


def _check_distinct(key: str, values: Any) -> None:
    """A repeated value would count twice in a mean, and make its interval too narrow."""
    seen = set()
    for label in map(_label, values):
        if label in seen:
            raise InputError(f"{key} has {label} twice. Remove one.")
        seen.add(label)


def _label(value: Any) -> Any:
    """A value as one cell of a table."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(str(_label(item)) for item in value)}]"
    if isinstance(value, Mapping):
        return json.dumps(value, default=str)
    return value if isinstance(value, bool | int | float) else str(value)


def dotted(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML nests a dotted key that has no quotes; both spellings mean the same."""
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from dotted(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
