"""do-mpc's MHE and FilterPy's UKF and EnKF behind our filter interface.

They get our model, noise, bounds and readings. FilterPy steps one state at a time, so it is given
the model as a CasADi function, which is much quicker than NumPy on a single state. With
`plain=True` it calls the very NumPy function that our filters call.
"""

import warnings
from collections import deque

import casadi
import numpy as np
from filterpy.kalman import EnsembleKalmanFilter, MerweScaledSigmaPoints, UnscentedKalmanFilter

from sumo_dp.estimation.estimators.filtering import (
    Belief,
    GaussianFilter,
    Measurement,
    root_of,
    within_bounds,
)
from sumo_dp.estimation.estimators.settings import EnkfSettings, MheSettings, UkfSettings
from sumo_dp.estimation.models.algebra import symbolic
from sumo_dp.estimation.models.system import System
from sumo_dp.units import Floats

warnings.filterwarnings("ignore", module="casadi")
with warnings.catch_warnings(action="ignore"):
    import do_mpc


class Compiled:
    """A system's two functions on one state, projected into the bounds first."""

    def __init__(self, system: System) -> None:
        state = casadi.SX.sym("state", len(system.mean))
        inputs = casadi.SX.sym("inputs", system.input_size)
        inside = casadi.fmin(casadi.fmax(state, system.lower), system.upper)
        self.transition = self._compile(
            [state, inputs], system.transition(inside, inputs, symbolic())
        )
        self.observables = self._compile([state], system.observables(inside, symbolic()))

    @staticmethod
    def _compile(arguments, expression):
        function = casadi.Function("f", arguments, [casadi.densify(casadi.cse(expression))])
        buffer, evaluate = function.buffer()
        arrays, result = [np.zeros(a.numel()) for a in arguments], np.zeros(expression.numel())
        for number, array in enumerate(arrays):
            buffer.set_arg(number, memoryview(array))
        buffer.set_res(0, memoryview(result))

        def call(*values, keep_alive=(function, buffer)):
            for array, value in zip(arrays, values, strict=True):
                array[:] = value
            evaluate()
            return result.copy()

        return call


class Plain:
    def __init__(self, system: System) -> None:
        self._system = system

    def transition(self, state: Floats, inputs: Floats) -> Floats:
        return self._system.transition(self._column(state), inputs[:, None])[:, 0]

    def observables(self, state: Floats) -> Floats:
        return self._system.observables(self._column(state))[:, 0]

    def _column(self, state: Floats) -> Floats:
        return within_bounds(self._system, state)[:, None]


class FilterPyUkf(GaussianFilter):
    def __init__(self, system: System, settings: UkfSettings, plain: bool = False) -> None:
        super().__init__(system)
        size, self._model = len(self.mean), (Plain if plain else Compiled)(system)
        alpha = settings.alpha or np.sqrt(3 / size)
        points = MerweScaledSigmaPoints(
            size, alpha, settings.beta, settings.kappa, sqrt_method=lambda p: root_of(p).T
        )
        self._peer = UnscentedKalmanFilter(
            size, 1, 1.0, None, lambda x, dt, inputs: self._model.transition(x, inputs), points
        )
        self._peer.x, self._peer.P = self.mean, self.covariance

    def predict(self, inputs: Floats) -> None:
        self._peer.Q = self.system.noise(self.mean, inputs).added_to(np.zeros_like(self.covariance))
        self._peer.predict(inputs=inputs)
        self._take()

    def update(self, measurement: Measurement) -> None:
        weights, values, variances, _ = measurement
        self._peer.update(
            values, np.diag(variances), hx=lambda x: weights @ self._model.observables(x)
        )
        self._take()

    def _take(self) -> None:
        self._peer.x = self.mean = within_bounds(self.system, self._peer.x)
        self.covariance = self._peer.P


class FilterPyEnkf:
    def __init__(self, system: System, settings: EnkfSettings, plain: bool = False) -> None:
        self.system, self._model = system, (Plain if plain else Compiled)(system)
        np.random.seed(0)  # noqa: NPY002 (FilterPy draws from the global generator)
        start = system.initial_spread.added_to(np.zeros((len(system.mean),) * 2))
        self._peer = EnsembleKalmanFilter(system.mean, start, 1, 1.0, settings.members, None, None)

    def predict(self, inputs: Floats) -> None:
        peer = self._peer
        peer.fx = lambda x, dt: self._model.transition(x, inputs)
        mean = within_bounds(self.system, peer.x)
        peer.Q = self.system.noise(mean, inputs).added_to(np.zeros_like(peer.P))
        peer.predict()
        peer.sigmas[:] = within_bounds(self.system, peer.sigmas.T).T

    def update(self, measurement: Measurement) -> None:
        peer, (weights, values, variances, _) = self._peer, measurement
        peer.hx = lambda x: weights @ self._model.observables(x)
        peer.dim_z, peer._mean_z = len(values), np.zeros(len(values))
        peer.update(values, np.diag(variances))

    def belief(self) -> Belief:
        members = within_bounds(self.system, self._peer.sigmas.T)
        return Belief(members.mean(axis=1), members.std(axis=1, ddof=1), members)


class DoMpcMhe:
    """Needs a reading at every step. Each observable is measured, with no weight when unread."""

    def __init__(self, system: System, settings: MheSettings) -> None:
        self.system, self.mean = system, system.mean.copy()
        size = len(self.mean)
        noise = system.noise(self.mean, np.zeros(system.input_size)).added_to(
            np.zeros((size, size))
        )
        # IPOPT works best on states of one size.
        self._scale = scale = np.sqrt(noise.diagonal())
        model = do_mpc.model.Model("discrete", "SX")
        state = model.set_variable("_x", "state", (size, 1)) * scale
        inputs = model.set_variable("_tvp", "inputs", (system.input_size, 1))
        observables = system.observables(state, symbolic())
        # Three fields of every cell come first, and then the zones' density and speed.
        cells = observables.numel() // 5
        self._read = np.arange(3 * cells, 5 * cells)
        model.set_variable("_tvp", "precision", (2 * cells, 1))
        model.set_rhs("state", system.transition(state, inputs, symbolic()) / scale, True)
        model.set_meas("read", observables[self._read.tolist()], True)
        model.setup()

        self._peer = peer = do_mpc.estimator.MHE(model)
        peer.settings.n_horizon, peer.settings.t_step = settings.horizon, 1.0
        peer.settings.meas_from_data = True
        peer.settings.store_lagr_multiplier = False
        peer.settings.nlpsol_opts = {"ipopt.max_iter": 50, "ipopt.tol": 1e-3}
        peer.settings.supress_ipopt_output()
        precision = np.diag(np.ones(size))
        peer.set_default_objective(
            P_x=precision / settings.arrival_steps,
            P_v=casadi.diag(model.tvp["precision"]),
            P_w=precision,
        )
        peer.bounds["lower", "_x", "state"] = system.lower / scale
        peer.bounds["upper", "_x", "state"] = system.upper / scale
        self._window = deque([np.zeros(system.input_size + 2 * cells)] * settings.horizon)
        template = peer.get_tvp_template()

        def window(time):
            for step, values in enumerate(self._window):
                template["_tvp", step] = values
            return template

        peer.set_tvp_fun(window)
        peer.setup()
        peer.x0 = self.mean / scale
        peer.set_initial_guess()

    def predict(self, inputs: Floats) -> None:
        self._inputs = inputs

    def update(self, measurement: Measurement) -> None:
        weights = measurement.weights[:, self._read]
        precision = (1 / measurement.variances) @ weights**2
        values = (measurement.values / measurement.variances) @ weights / (precision + 1e-300)
        self._window.popleft()
        self._window.append(np.concatenate([self._inputs, precision]))
        self.mean = within_bounds(self.system, self._peer.make_step(values).ravel() * self._scale)

    def belief(self) -> Belief:
        return Belief(self.mean, np.zeros_like(self.mean), self.mean[:, None])
