"""Settings of the estimator bank."""

from typing import TYPE_CHECKING, Literal

from pydantic import Field, NonNegativeInt, PositiveFloat

from sumo_dp.estimation.estimators import ESTIMATORS
from sumo_dp.estimation.estimators.meso.settings import MesoSettings
from sumo_dp.settings import Settings

if TYPE_CHECKING:
    EstimatorName = str
else:
    EstimatorName = Literal[tuple(ESTIMATORS)]


class MheSettings(Settings):
    form: Literal["nonlinear", "linear"] = "nonlinear"
    """The nonlinear program over rival hypotheses, or the published linearised one."""
    window_s: float = Field(default=60.0, ge=0, le=1800)
    """`nonlinear`: the least length of the window."""
    horizon: int = Field(default=2, ge=1, le=100)
    """Rounds of releases in the window. `nonlinear` takes more where `window_s` needs them."""
    iterations: int = Field(default=60, ge=1, le=1000)
    """`nonlinear`: the most iterations of one solve."""
    tolerance: PositiveFloat = 0.003
    """`nonlinear`: a solve has converged when about this share of its cost is left to gain."""
    hypotheses: int = Field(default=150, ge=1, le=5000)
    """`nonlinear`: rival accounts of the road's incidents and jumps in demand."""
    incidents_per_hour: float = Field(default=1.7, ge=0, le=3600)
    """`nonlinear`: the incidents that its prior expects on 1.5 km."""
    arrival_steps: PositiveFloat = 1.0
    """`linear`: the fixed arrival covariance, as the process noise of this many steps."""


class UkfSettings(Settings):
    alpha: float | None = Field(default=None, gt=0, le=1)
    """Spread of the sigma points. Default: such that they lie 1.7 standard deviations out."""
    beta: float = Field(default=2.0, ge=0)
    """Weight of the central point in the covariance."""
    kappa: float = 0.0
    """Secondary scaling of the sigma points."""


class EnkfSettings(Settings):
    members: int = Field(default=150, ge=4, le=10_000)
    """Size of the ensemble."""
    localisation_m: PositiveFloat = 4000.0
    """Distance beyond which a release has no effect on the state."""
    inflation: float = Field(default=0.05, ge=0, le=1)
    """Share of the spread lost in an update that is given back."""
    estimate: Literal["trimmed", "mean", "mode"] = "trimmed"
    """Report the mean of the central 80 % of the ensemble, the mean of all, or the middle of its
    fullest bin, which can reach the bounds."""


class ParticleSettings(Settings):
    particles: int = Field(default=400, ge=4, le=10_000)
    """Number of particles."""
    block_m: PositiveFloat = 1000.0
    """Length of the blocks of road that are weighed and resampled on their own."""
    resample_below: float = Field(default=0.5, ge=0, le=1)
    """A block is resampled when its effective size falls below this share of the particles."""


class SmoothingSettings(Settings):
    method: Literal["plain", "adaptive"] = "adaptive"
    """A plain kernel, or one that leans along congested waves, after Treiber and Helbing."""
    time_factor: PositiveFloat = 1.0
    """Multiplies the kernel's time constant, which follows from the noise and the interval."""
    space_factor: PositiveFloat = 1.0
    """Multiplies the kernel's reach, which follows from the sensors' noise and spacing."""
    flow_factor: PositiveFloat = 1.0
    """Multiplies both again for flows, which vary more slowly."""
    quiet_prior: float = Field(default=1.0, ge=-1, le=2)
    """How firmly a quiet road is expected until releases say otherwise. At 0 every load and share
    of queue is as likely, and below it a rush hour is expected."""


class EstimatorSettings(Settings):
    use: tuple[EstimatorName, ...] = Field(
        default=("mhe", "ekf", "ukf", "enkf", "smoothing", "open_loop"), min_length=1
    )
    """The estimators to run. All get the same releases."""
    seed: NonNegativeInt = 0
    """Seed of the ensembles. It is public, and unrelated to the run's seed."""
    lag_s: float | None = Field(default=None, gt=0, le=1800)
    """Also write hindsight.csv, whose row for a time uses the releases that arrived this long
    after it. `mhe`, `enkf` and `smoothing` give one."""
    section_cells: int = Field(default=40, ge=8)
    """A longer road is estimated in overlapping sections of about this many cells."""
    invert_speeds: bool = False
    """Turn released speeds into densities through the diagram, instead of modelling speed."""
    mhe: MheSettings = MheSettings()
    ukf: UkfSettings = UkfSettings()
    enkf: EnkfSettings = EnkfSettings()
    particle: ParticleSettings = ParticleSettings()
    meso: MesoSettings = MesoSettings()
    smoothing: SmoothingSettings = SmoothingSettings()
