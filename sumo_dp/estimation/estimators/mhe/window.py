"""The data of one window's program."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sumo_dp.estimation.estimators.filtering import Measurement
from sumo_dp.units import Floats


class Stage(NamedTuple):
    """Steps after a `jump` of the state. `measurements` are by step, from 0.

    The noise is a `CovarianceRoot` whose `own` part has a row for each step.
    """

    jump: Floats
    own: Floats
    shared: Floats
    inputs: Sequence[Floats]
    measurements: Mapping[int, Measurement]


class Window(NamedTuple):
    """`prior` and `root` are the mean and a square root of the covariance of the first state.

    `guess` holds a, then each stage's own and shared w, step by step. It solves the linearised
    program, at `linear_cost`.
    """

    prior: Floats
    root: Floats
    stages: Sequence[Stage]
    guess: Floats
    linear_cost: float
