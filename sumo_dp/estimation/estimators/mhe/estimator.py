"""Nonlinear moving-horizon estimation with a filtered arrival cost.

The unknowns are the states at the ends of the last few stages (multiple shooting). A stage spans
the model steps between two releases. Each Gauss-Newton iteration linearises along the whole
trajectory with CasADi's derivatives and solves a bound-constrained quadratic program.
"""

from collections import deque
from dataclasses import dataclass, field

import numpy as np

from sumo_dp.estimation.estimators.ekf import Ekf
from sumo_dp.estimation.estimators.filtering import Belief, Measurement, propagate, within_bounds
from sumo_dp.estimation.estimators.mhe.horizon_qp import LinearStage, solve_horizon
from sumo_dp.estimation.estimators.model_based import on_the_model
from sumo_dp.estimation.estimators.settings import MheSettings
from sumo_dp.estimation.models.system import System
from sumo_dp.units import Floats


@dataclass
class Stage:
    """The inputs of each step, the process noise gathered over them, and the closing readings.

    `prior` is the filter's mean and covariance at the stage's start.
    """

    prior: tuple[Floats, Floats]
    noise: Floats
    inputs: list[Floats] = field(default_factory=list)
    measurement: Measurement | None = None


class Mhe:
    """An extended Kalman filter runs alongside. It gives the arrival cost and the spread.

    Carrying the window's own solution forward as the prior would use readings twice, and lets
    the learned parameters wander. Between releases the newest state moves on with the model.
    """

    def __init__(self, system: System, settings: MheSettings) -> None:
        self.system, self._settings = system, settings
        self._filter = Ekf(system)
        self._linearised = self._filter.linearised
        self.mean = system.mean.copy()
        self.stages: deque[Stage] = deque(maxlen=settings.horizon)
        self.knots = self.mean[None, :]
        self._open = self._new_stage()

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
        self._open.measurement = measurement
        self.stages.append(self._open)
        self._open = self._new_stage()
        self.knots = np.vstack([self.knots, self.mean])
        arrival = self._arrival()
        self.knots = self.knots[-len(self.stages) - 1 :]
        for _ in range(self._settings.iterations):
            linear = [self._linearise(number) for number in range(len(self.stages))]
            self.knots = solve_horizon(*arrival, linear, self.system.lower, self.system.upper)
        self.mean = self.knots[-1]

    def belief(self) -> Belief:
        return self._filter.belief_about(self.mean)

    def _new_stage(self) -> Stage:
        mean, covariance = self._filter.mean, self._filter.covariance
        return Stage((mean, covariance), np.zeros_like(covariance))

    def _arrival(self) -> tuple[Floats, Floats]:
        return self.stages[0].prior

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
        observation = weights @ jacobian.toarray()
        values = values - weights @ observables + observation @ about
        return LinearStage(transition, offset, stage.noise, observation, values, variances)


class LinearMhe(Mhe):
    """The form of Vishnoi, Taha, Nugroho and Claudel.

    The whole window is linearised at the mean of the last solution. The prior is the model's
    prediction from the estimate just before the window, with a fixed weight.
    """

    def __init__(self, system: System, settings: MheSettings) -> None:
        super().__init__(system, settings)
        self._leaving: Stage | None = None
        self._about = self._observation = self._level = self.mean

    def update(self, measurement: Measurement) -> None:
        about = self.knots.mean(axis=0)
        observables, observation = self._linearised.observables(about)
        self._about, self._observation = about, observation.toarray()
        self._level = observables - self._observation @ about
        super().update(measurement)
        if len(self.stages) == self.stages.maxlen:
            self._leaving = self.stages[0]

    def _arrival(self) -> tuple[Floats, Floats]:
        if self._leaving is None:
            return super()._arrival()
        state = self.knots[0]
        for inputs in self._leaving.inputs:
            state, _ = self._linearised.transition(state, inputs)
        return within_bounds(self.system, state), self._settings.arrival_steps * self._leaving.noise

    def _linearise(self, number: int) -> LinearStage:
        stage, about = self.stages[number], self._about
        assert stage.measurement
        transition, offset = np.eye(len(about)), np.zeros(len(about))
        for inputs in stage.inputs:
            state, jacobian = self._linearised.transition(about, inputs)
            transition, offset = jacobian @ transition, state + jacobian @ (offset - about)
        weights, values, variances, _ = stage.measurement
        values = values - weights @ self._level
        return LinearStage(
            transition, offset, stage.noise, weights @ self._observation, values, variances
        )


_FORMS = {"nonlinear": Mhe, "linear": LinearMhe}
build = on_the_model(lambda system, settings: _FORMS[settings.mhe.form](system, settings.mhe))
