"""A window's cost and gradient in its unknowns a and w. `program` gives the equations."""

from collections.abc import Iterator

import numpy as np

from sumo_dp.estimation.estimators.mhe.shooting import Shooting
from sumo_dp.estimation.estimators.mhe.window import Stage, Window
from sumo_dp.estimation.models.tape import Tape
from sumo_dp.units import Floats


class Objective:
    """`clip` projects a state into its bounds, and `step` and `observables` are for `Shooting`.

    A solver asks about the same point several times, so the last simulation is kept.
    """

    def __init__(self, window: Window, clip: Tape, step: Tape, observables: Tape) -> None:
        self._window, self._clip, self.size = window, clip, len(window.guess)
        self._shooting = Shooting(step, observables, window.stages)
        self._at, self._cost = np.full(self.size, np.nan), np.nan
        self._gradient: Floats | None = None

    def cost(self, unknowns: Floats) -> float:
        if np.array_equal(unknowns, self._at):
            return self._cost
        self._at[:], self._gradient = unknowns, None
        window, noise = self._window, self._shooting.noise
        self._first = (window.prior + window.root @ unknowns[: window.root.shape[1]])[None]
        for stage, steps, own, shared in self._by_stage(unknowns):
            np.multiply(stage.own, own, out=noise[steps])
            noise[steps, : len(stage.shared)] += shared @ stage.shared.T
        misfit = self._shooting.cost(self._clip(self._first)[0])
        self._cost = float(unknowns @ unknowns) / 2 + misfit
        return self._cost

    def gradient(self, unknowns: Floats) -> Floats:
        self.cost(unknowns)
        if self._gradient is None:
            (by_first, by_noise), root = self._shooting.gradient(), self._window.root
            gradient = unknowns.copy()
            gradient[: root.shape[1]] += self._clip.pulled_back(self._first, by_first)[0] @ root
            for stage, steps, own, shared in self._by_stage(gradient):
                own += stage.own * by_noise[steps]
                shared += by_noise[steps, : len(stage.shared)] @ stage.shared
            self._gradient = gradient
        return self._gradient

    def states(self, unknowns: Floats) -> Floats:
        """A column for the end of each step."""
        self.cost(unknowns)
        return self._shooting.states.T

    def _by_stage(self, unknowns: Floats) -> Iterator[tuple[Stage, slice, Floats, Floats]]:
        """Each stage, its steps, and views of its own and its shared w with a row for each step."""
        step, start = 0, self._window.root.shape[1]
        for stage in self._window.stages:
            count, sources = len(stage.own), stage.shared.shape[1]
            middle = start + stage.own.size
            own = unknowns[start:middle].reshape(stage.own.shape)
            shared = unknowns[middle : (start := middle + count * sources)].reshape(count, sources)
            yield stage, slice(step, step := step + count), own, shared
