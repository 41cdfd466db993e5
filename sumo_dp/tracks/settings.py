"""The settings of `sumo-dp tracks smooth` and `sumo-dp tracks predict`."""

from typing import Annotated, Literal

from pydantic import Field

from sumo_dp.settings import Settings

Agility = Annotated[float, Field(gt=0, le=1e4)]


class SmoothingSettings(Settings):
    """How tracks are screened and smoothed. Whatever is left out is scaled to the data."""

    noise_sd_m: float | None = Field(default=None, ge=0, le=1e6)
    """Standard deviation of a position's error on each axis. By default, measured in the file."""
    max_gap_s: float | None = Field(default=None, gt=0)
    """Tracks are split at longer gaps. By default 1 s, or 3.5 sampling intervals if longer."""
    knot_spacing_s: float | None = Field(default=None, ge=0.1)
    """Least time between the knots of the final spline. Longer is smoother."""
    tolerance_m: float | None = Field(default=None, gt=0)
    """Width of the band in which the final spline must keep 95 % of the distances."""
    positions: Literal["fitted", "rebuilt"] = "fitted"
    """`fitted` takes x and y from the polar splines. `rebuilt` steps along the smoothed distance,
    which agrees with the speeds but can drift."""


class PredictionSettings(Settings):
    """How vehicles are tracked and when alerts are raised."""

    method: Literal["mpf", "vbmpf", "imm", "constant_velocity"] = "mpf"
    """The tracking filter."""
    noise_sd_m: float | None = Field(default=None, ge=0, le=1e6)
    """Standard deviation of a position's error on each axis. By default, measured in the file."""
    horizon_s: float = Field(default=3.0, ge=0.5, le=10, multiple_of=0.5)
    """How far ahead to predict."""
    interval_s: float = Field(default=1.0, ge=0.5, le=60, multiple_of=0.5)
    """Time between predictions."""
    max_gap_s: float | None = Field(default=None, gt=0, le=120)
    """A vehicle unseen for longer starts a new track. By default 3 s, or 3.5 sampling intervals."""
    road: Literal["fitted", "x"] = "fitted"
    """`fitted` finds centre lines from the tracks. `x` takes x to run along the road."""
    particles: int = Field(default=100, ge=20, le=2000)
    """Particles for each vehicle, in `mpf` and `vbmpf`."""
    context_draws: int = Field(default=1, ge=1, le=100)
    """Sets of neighbours drawn for each particle, in `mpf` and `vbmpf`."""
    samples: int = Field(default=50, ge=10, le=2000)
    """Joint futures of the fleet from which probabilities are counted."""
    agility_m2_s3: tuple[Agility, Agility] | None = None
    """Spectral density of acceleration along and across the road, in `imm` and
    `constant_velocity`. By default, tuned to the method and the noise."""
    vehicle_length_m: float = Field(default=5.0, gt=0, le=50)
    """Length of every vehicle."""
    vehicle_width_m: float = Field(default=1.8, gt=0, le=5)
    """Width of every vehicle."""
    conflict_time_s: float = Field(default=3.0, gt=0, le=30)
    """A time to collision below this is a conflict."""
    alert_probability: float | None = Field(default=None, gt=0, le=1)
    """A conflict alert is raised at this probability of a conflict within the horizon.
    By default, tuned to the method and the noise."""
    confidence: float = Field(default=0.99, gt=0, lt=1)
    """Level of the ellipses and of the abnormal-motion and intrusion tests."""
    abnormal_window: int = Field(default=2, ge=1, le=50)
    """Number of successive fixes that the abnormal-motion test sums."""
    seed: int = Field(default=1, ge=0)
    """Seed of the filters' random draws."""
