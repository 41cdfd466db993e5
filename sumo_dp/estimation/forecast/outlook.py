"""What an operator acts on, from one estimator at one time."""

from dataclasses import dataclass
from typing import NamedTuple

from sumo_dp.estimation.interface import Estimate


class TravelTime(NamedTuple):
    """Seconds along the whole mainline, with a 90 % band."""

    seconds: float
    low: float
    high: float


class Alert(NamedTuple):
    """A suspected incident, raised at `time` seconds, `position` metres along the corridor."""

    time: float
    position: float


class Forecast(NamedTuple):
    """Every cell's expected state `horizon` seconds after the outlook, with its uncertainty."""

    horizon: float
    state: Estimate


@dataclass(frozen=True)
class Outlook:
    """`travel_time` is for a vehicle leaving now; `alerts` are those still standing.

    All but the alerts date from `time`, when the estimate was `basis`.
    """

    time: float
    travel_time: TravelTime
    instantaneous: TravelTime
    alerts: tuple[Alert, ...] = ()
    forecasts: tuple[Forecast, ...] = ()
    basis: Estimate | None = None


class Outlooks(dict[str, Outlook]):
    """The newest outlook of each estimator. `failures` says why one has dropped out."""

    def __init__(self) -> None:
        super().__init__()
        self.failures: dict[str, str] = {}

    def copy(self) -> "Outlooks":
        other = Outlooks()
        other.update(self)
        other.failures.update(self.failures)
        return other
