"""The published moving-horizon estimator, of Vishnoi, Taha, Nugroho and Claudel.

The whole window is linearised at the mean of the last solution, which leaves a quadratic program.
The prior is the model's prediction from the estimate just before the window, with a fixed weight.
"""

from collections import deque
from dataclasses import dataclass, field

import numpy as np

from sumo_dp.estimation.estimators.covariances import propagate
from sumo_dp.estimation.estimators.ekf import Ekf
from sumo_dp.estimation.estimators.filtering import Belief, Measurement, within_bounds
from sumo_dp.estimation.estimators.mhe.horizon_qp import LinearStage, solve_horizon
from sumo_dp.estimation.estimators.settings import MheSettings
from sumo_dp.estimation.models.system import System
from sumo_dp.units import Floats


@dataclass
class _Stage:
    """The inputs of each step up to a release, and the process noise gathered over them."""

    noise: Floats
    inputs: list[Floats] = field(default_factory=list)


class LinearMhe:
    """The paper gives no bands, so they come from an extended Kalman filter that runs alongside."""

    def __init__(self, system: System, settings: MheSettings) -> None:
        self.system, self._settings = system, settings
        self._filter = Ekf(system)
        self._linearised = self._filter.linearised
        self.mean = system.mean.copy()
        self._window: deque[tuple[_Stage, Measurement]] = deque()
        self._knots = self.mean[None, :]
        self._arrival = self.mean, self._filter.covariance
        self._open = _Stage(np.zeros_like(self._filter.covariance))

    def predict(self, inputs: Floats) -> None:
        self._filter.predict(inputs)
        noise = self.system.noise(self.mean, inputs)
        mean, jacobian = self._linearised.transition(self.mean, inputs)
        self.mean = within_bounds(self.system, mean)
        gathered = propagate(self._open.noise, jacobian) if self._open.inputs else self._open.noise
        self._open.noise = noise.added_to(gathered)
        self._open.inputs.append(inputs)

    def update(self, measurement: Measurement) -> None:
        self._filter.update(measurement)
        self._window.append((self._open, measurement))
        self._open = _Stage(np.zeros_like(self._open.noise))
        if len(self._window) > self._settings.horizon:
            self._slide()
        about = self._knots.mean(axis=0)
        observables, derivatives = self._linearised.observables(about)
        observation = derivatives.toarray()
        level = observables - observation @ about
        stages = [
            LinearStage(
                *self._dynamics(stage, about),
                stage.noise,
                weights @ observation,
                values - weights @ level,
                variances,
            )
            for stage, (weights, values, variances, _) in self._window
        ]
        self._knots = solve_horizon(*self._arrival, stages, self.system.lower, self.system.upper)
        self.mean = self._knots[-1]

    def belief(self) -> Belief:
        return self._filter.belief_about(self.mean)

    def _slide(self) -> None:
        (leaving, _), state = self._window.popleft(), self._knots[0]
        for inputs in leaving.inputs:
            state, _ = self._linearised.transition(state, inputs)
        covariance = self._settings.arrival_steps * leaving.noise
        self._arrival = within_bounds(self.system, state), covariance

    def _dynamics(self, stage: _Stage, about: Floats) -> tuple[Floats, Floats]:
        """The matrix and the offset that take a state through the stage."""
        transition, offset = np.eye(len(about)), np.zeros(len(about))
        for inputs in stage.inputs:
            state, jacobian = self._linearised.transition(about, inputs)
            transition, offset = jacobian @ transition, state + jacobian @ (offset - about)
        return transition, offset
