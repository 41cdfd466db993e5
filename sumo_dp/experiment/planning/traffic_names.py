"""Names for traffic, by which calibration on the protected trips is noticed. They are private.

A name has a part for each source of trips, such as "a.sumocfg with seed 3; files 0a1b, 2c3d on
2024-02-13". Files go by what they hold, whatever they are called.
"""

import hashlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from sumo_dp.curator.sources.sumo.sumocfg import files_with_fixed_trips, read_config
from sumo_dp.experiment.scenario import Scenario
from sumo_dp.files.text import open_binary

_FILES = "files "


def traffic_name(scenario: Scenario) -> str:
    source, seed = scenario.source, scenario.seed
    if source.fcd:
        return _contents([source.fcd])
    if source.loops or source.traces:
        return "; ".join(
            _contents(table.file if isinstance(table.file, tuple) else [table.file])
            + (f" on {table.day}" if table.day else "")
            for table in (source.loops, source.traces)
            if table
        )
    if source.freeway is not None:
        return f"freeway {seed if source.freeway == 'seed' else source.freeway} with seed {seed}"
    if not source.sumocfg:
        return f"nothing with seed {seed}"
    fixed = files_with_fixed_trips(read_config(source.sumocfg))
    return f"{source.sumocfg.name} with seed {seed}" + (f"; {_contents(fixed)}" if fixed else "")


def share_trips(first: str, second: str) -> bool:
    """Whether two names have a part in common. A file with no day stands for all of its days."""
    return any(
        one == other and (day == other_day or not day or not other_day)
        for one, day in _parts(first)
        for other, other_day in _parts(second)
    )


def _parts(name: str) -> Iterator[tuple[str, str]]:
    for part in name.split("; "):
        if part.startswith(_FILES):
            digests, _, day = part.removeprefix(_FILES).partition(" on ")
            yield from ((digest, day) for digest in digests.split(", "))
        else:
            yield part, ""


def _contents(files: Iterable[Path]) -> str:
    digests = []
    for file in files:
        with open_binary(file) as stream:
            digests.append(hashlib.file_digest(stream, "sha256").hexdigest()[:12])
    return _FILES + ", ".join(sorted(digests))
