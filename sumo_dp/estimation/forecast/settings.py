"""Settings of travel times, forecasts and alerts."""

from typing import Annotated

from pydantic import Field, PositiveFloat

from sumo_dp.settings import Settings


class AlertSettings(Settings):
    """An alert marks the head of a queue that lets through far less than the road can carry."""

    enabled: bool = True
    """Raise incident alerts."""
    capacity_share: float = Field(default=0.6, gt=0, lt=1)
    """A queue is suspect if it discharges less than this share of the road's capacity."""
    evidence_s: PositiveFloat = 4.0
    """How long certain evidence must last to raise an alert. Weaker evidence takes longer."""
    clear_s: PositiveFloat = 120.0
    """How long the evidence must be gone before an alert is cleared."""
    separation_m: PositiveFloat = 1000.0
    """Evidence this near to a standing alert belongs to the same incident."""


class ForecastSettings(Settings):
    enabled: bool = True
    """Compute travel times, forecasts and alerts."""
    interval_s: PositiveFloat = 60.0
    """Time between travel times and forecasts, rounded to whole model steps. On a simulated road
    of less than about 6 km the default is shorter, down to 15 s."""
    horizons_s: tuple[Annotated[float, Field(gt=0, le=3600)], ...] = Field(
        default=(60.0, 120.0, 300.0, 600.0), min_length=1, max_length=60
    )
    """How far ahead density and speed are forecast, each rounded to whole model steps."""
    members: int = Field(default=16, ge=4, le=1000)
    """Futures simulated for each estimator."""
    bottleneck_memory_s: PositiveFloat = 150.0
    """Mean time for which an estimated loss of capacity is expected to last."""
    demand_memory_s: PositiveFloat = 600.0
    """Time in which demand is expected to return to its recent mean."""
    usual_memory_s: PositiveFloat = 1200.0
    """Time over which the recent mean is taken, and in which forecasts return to it. That of
    density and speed starts from free flow at the model's usual demand."""
    persistence_share: float = Field(default=0.1, ge=0, le=1)
    """Weight of the present estimate beside the simulated futures, in density and speed."""
    demand_spread: float = Field(default=0.3, ge=0, le=2)
    """Relative standard deviation of demand in the far future."""
    trip_spread: float = Field(default=0.09, ge=0, le=2)
    """Relative standard deviation of travel time between drivers who leave together."""
    alerts: AlertSettings = AlertSettings()
