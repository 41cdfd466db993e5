"""A scenario's field files as read, and as split between the sensors and the scores."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from sumo_dp.curator.sources.field.intervals import StationIntervals
from sumo_dp.curator.sources.field.loops import LoopTable
from sumo_dp.curator.sources.field.traces import Traces


@dataclass(frozen=True)
class FieldFiles:
    loops: LoopTable | None
    traces: Traces | None
    judged: Mapping[str, Any]
    """The readers' open settings that the traffic has decided, by dotted key."""

    @property
    def notes(self) -> list[str]:
        return [note for part in (self.loops, self.traces) if part for note in part.notes]

    @property
    def clock(self) -> str:
        return next(part.clock for part in (self.loops, self.traces) if part)


@dataclass(frozen=True)
class FieldData:
    """The field side of a plan. The sensors get `table` and `fixes`, and the scores the rest."""

    files: FieldFiles
    table: StationIntervals | None
    fixes: pd.DataFrame | None
    held_out_table: StationIntervals | None
    held_out_fixes: pd.DataFrame | None
