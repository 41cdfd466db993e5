"""What every source of traffic hands to the sensors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, Self

import numpy as np

from sumo_dp.units import Floats, Ints


@dataclass(frozen=True)
class Station:
    """The loops across the road at one place. `position` is metres along the corridor."""

    name: str
    cell: int
    position: float
    lanes: int
    loop_length: float = 0.0
    """Metres of road that each loop covers."""


class Presence(NamedTuple):
    """One vehicle over one loop of station number `station`, from `start` to `end` seconds.

    A vehicle that stays on a loop gives one record per snapshot, and their times do not overlap.
    `passed` is true on the record in which its rear cleared the loop, which is when SUMO counts it.
    That record has its `speed` (m/s) at the time, as a double loop would measure it. `reuses` is as
    in `Snapshot`.
    """

    vehicle: str
    station: int
    start: float
    end: float
    passed: bool
    speed: float = 0.0
    reuses: int = 0


@dataclass(frozen=True)
class Snapshot:
    """The vehicles on the corridor at `time`, and what happened since the snapshot before.

    `cell`, `position` (of the front bumper, m along the corridor) and `speed` (m/s) have one entry
    per vehicle. `finished` names vehicles whose trip is over for good: an id that reappears after
    that is a new trip. A source that cannot be sure leaves it empty. If an id is back already,
    `reuses` says how many of the `finished` trips had it before the vehicle that has it now.
    """

    time: float
    vehicles: Sequence[str]
    cell: Ints
    position: Floats
    speed: Floats
    presences: Sequence[Presence] = ()
    finished: Sequence[str] = ()
    reuses: Mapping[str, int] = field(default_factory=dict)

    @classmethod
    def empty(cls, time: float) -> Self:
        return cls(time, [], np.empty(0, dtype=np.int64), np.empty(0), np.empty(0))


def still_there(finished: Mapping[str, int], vehicles: Sequence[str]) -> dict[str, int]:
    """The `reuses` of a snapshot, from the number of trips that have finished under each id."""
    return {name: finished[name] for name in finished.keys() & vehicles} if finished else {}


class Source(Protocol):
    """Traffic that can be stepped forward in time."""

    def advance(self, time: float) -> Snapshot | None:
        """Move on to `time` and describe it, or return None if the traffic ended before it."""

    def statistics(self) -> dict[str, float]:
        """Private figures about the traffic so far, such as teleports and the insertion backlog."""

    def close(self) -> None:
        """Release the simulation or file. Safe to call twice."""
