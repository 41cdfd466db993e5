"""Nonlinear moving-horizon estimation with a filtered arrival cost.

The unknowns are the states at the ends of the last few stages (multiple shooting). A stage spans
the model steps between two releases. Each Gauss-Newton iteration linearises along the whole
trajectory with CasADi's derivatives and solves a bound-constrained quadratic program.
"""

from dataclasses import dataclass, field

import numpy as np

from sumo_dp.estimators.filtering import (
    GaussianFilter,
    Measurement,
    carried,
    kalman_gain,
    within_bounds,
)
from sumo_dp.estimators.horizon_qp import LinearStage, solve_horizon
from sumo_dp.estimators.settings import MheSettings
from sumo_dp.models.system import Linearised, System
from sumo_dp.units import Floats


@dataclass
class Stage:
    """The inputs of each step, the process noise gathered over them, and the closing readings."""

    noise: Floats
    inputs: list[Floats] = field(default_factory=list)
    measurement: Measurement | None = None


class Mhe(GaussianFilter):
    """Between releases, the newest state and its covariance move on with the model."""

    def __init__(self, system: System, settings: MheSettings) -> None:
        super().__init__(system)
        self._settings = settings
        self._linearised = Linearised(system)
        self.arrival = self.mean.copy(), self.covariance.copy()
        self.stages: list[Stage] = []
        self.knots = self.mean[None, :]
        self._open = Stage(np.zeros_like(self.covariance))
        self._linear: list[LinearStage] = []

    def predict(self, inputs: Floats) -> None:
        noise = self.system.noise(self.mean)
        mean, jacobian = self._linearised.transition(self.mean, inputs)
        self.mean = within_bounds(self.system, mean)
        self.covariance = noise.added_to(carried(self.covariance, jacobian))
        self._open.noise = noise.added_to(carried(self._open.noise, jacobian))
        self._open.inputs.append(inputs)

    def update(self, measurement: Measurement) -> None:
        self._open.measurement = measurement
        self.stages.append(self._open)
        self._open = Stage(np.zeros_like(self.covariance))
        self.knots = np.vstack([self.knots, self.mean])
        if len(self.stages) > self._settings.horizon:
            self.arrival = self._next_arrival()
            self.stages, self.knots = self.stages[1:], self.knots[1:]
        for _ in range(self._settings.iterations):
            self._linear = [self._linearise(number) for number in range(len(self.stages))]
            self.knots, learned = solve_horizon(
                *self.arrival, self._linear, self.system.lower, self.system.upper
            )
        covariance = self.arrival[1]
        for stage in self._linear:
            covariance = stage.transition @ covariance @ stage.transition.T + stage.noise
        self.mean, self.covariance = self.knots[-1], covariance - learned

    def _linearise(self, number: int) -> LinearStage:
        stage, start, end = self.stages[number], self.knots[number], self.knots[number + 1]
        state, transition = start, np.eye(len(start))
        for inputs in stage.inputs:
            state, jacobian = self._linearised.transition(state, inputs)
            transition = jacobian @ transition
        return self._measured(stage, transition, state - transition @ start, end)

    def _measured(
        self, stage: Stage, transition: Floats, offset: Floats, about: Floats
    ) -> LinearStage:
        assert stage.measurement
        weights, values, variances, _ = stage.measurement
        observables, jacobian = self._linearised.observables(about)
        slope = weights @ jacobian.toarray()
        values = values - weights @ observables + slope @ about
        return LinearStage(transition, offset, stage.noise, slope, values, variances)

    def _next_arrival(self) -> tuple[Floats, Floats]:
        """Fold the oldest stage into the prior by one Kalman step, so no reading counts twice."""
        (mean, covariance), stage = self.arrival, self._linear[0]
        mean = stage.transition @ mean + stage.offset
        covariance = stage.transition @ covariance @ stage.transition.T + stage.noise
        cross = covariance @ stage.slope.T
        gain = kalman_gain(cross, stage.slope @ cross + np.diag(stage.variances))
        covariance = covariance - gain @ cross.T
        mean = mean + gain @ (stage.values - stage.slope @ mean)
        return within_bounds(self.system, mean), (covariance + covariance.T) / 2


class LinearMhe(Mhe):
    """The form of Vishnoi, Taha, Nugroho and Claudel.

    The whole window is linearised at the mean of the last solution. The prior is the model's
    prediction from the estimate just before the window, with a fixed weight.
    """

    def _linearise(self, number: int) -> LinearStage:
        stage, about = self.stages[number], self.knots[:-1].mean(axis=0)
        transition, offset = np.eye(len(about)), np.zeros(len(about))
        for inputs in stage.inputs:
            state, jacobian = self._linearised.transition(about, inputs)
            transition, offset = jacobian @ transition, state + jacobian @ (offset - about)
        return self._measured(stage, transition, offset, about)

    def _next_arrival(self) -> tuple[Floats, Floats]:
        state = self.knots[0]
        for inputs in self.stages[0].inputs:
            state, _ = self._linearised.transition(state, inputs)
        noise = self.system.noise(state).added_to(np.zeros_like(self.covariance))
        return within_bounds(self.system, state), self._settings.arrival_steps * noise
