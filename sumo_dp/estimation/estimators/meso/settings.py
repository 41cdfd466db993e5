"""Settings of the mesoscopic estimator."""

from typing import Literal

from pydantic import Field, PositiveFloat

from sumo_dp.settings import Settings


class MesoSettings(Settings):
    update: Literal["aggregated", "per_vehicle"] = "aggregated"
    """`aggregated` corrects the model from every release. `per_vehicle` fuses and edits single
    vehicles against crossings synthesised from the counts of loops and trip lines alone."""
    calibrate: bool = True
    """Learn the free speed, jam density and wave speed as the run goes."""
    congested_speed_share: float = Field(default=0.7, gt=0, lt=1)
    """Traffic slower than this share of the free speed is congested."""
    model_error: PositiveFloat = 1.0
    """Multiplies the error expected of the model, and so the weight given to releases."""
    reach_m: PositiveFloat = 300.0
    """Distance over which the model's errors are alike."""
    headway_memory_s: PositiveFloat = 120.0
    """Time in which a headway imposed on a queue fades."""
