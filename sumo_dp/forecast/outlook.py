"""What an operator acts on, from one estimator at one time."""

from dataclasses import dataclass
from typing import NamedTuple


class TravelTime(NamedTuple):
    """Seconds along the whole mainline, with a 90 % band."""

    seconds: float
    low: float
    high: float


class Alert(NamedTuple):
    """A suspected incident, raised at `time` seconds, `position` metres along the corridor."""

    time: float
    position: float


@dataclass(frozen=True)
class Outlook:
    """`travel_time` is for a vehicle leaving now; `alerts` are those still standing."""

    time: float
    travel_time: TravelTime
    instantaneous: TravelTime
    alerts: tuple[Alert, ...] = ()
