"""Nonlinear moving-horizon estimation over rival hypotheses of what has happened on the road.

A bottleneck that holds no queue has no gradient, so no solver would find it. Its place and time
are therefore enumerated, as hypotheses. Each defines a nonlinear program (see `program`).

- All of them are solved to first order at every release. They share one linearisation, so that
  takes one Kalman gain, and their innovations give their evidence.
- The central one is solved to convergence at the end of each stage. What that changes in its
  state is added to the others, which makes them first-order expansions about its solution.
- The estimate is their mean, weighted by evidence.
"""

from collections import Counter, deque
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import csr_array

from sumo_dp.estimation.estimators.backward_pass import Filtered, Update
from sumo_dp.estimation.estimators.covariances import downdate, propagate
from sumo_dp.estimation.estimators.filtering import (
    Belief,
    Measurement,
    root_of,
    whitening,
    within_bounds,
)
from sumo_dp.estimation.estimators.mhe.hindsight import Past
from sumo_dp.estimation.estimators.mhe.hypotheses import Hypotheses, mixture
from sumo_dp.estimation.estimators.mhe.program import Program
from sumo_dp.estimation.estimators.mhe.solvers import default_method
from sumo_dp.estimation.estimators.mhe.window import Stage, Window
from sumo_dp.estimation.estimators.products import sparse_rows, thin_times, times_sparse
from sumo_dp.estimation.estimators.settings import MheSettings
from sumo_dp.estimation.models.branching import Branches, RoadEvents
from sumo_dp.estimation.models.system import CovarianceRoot, Linearised, System
from sumo_dp.units import TIME_TOLERANCE, Floats, Ints

_SHORTEST_STAGE_S, _LONGEST_STAGE_S = 20.0, 100.0
"""A stage ends with the first release after the former, or else at the latter."""
_LONGEST_WINDOW_S = 1800.0
"""An outage stretches the window no further than this."""
_BEFORE_THE_START_S = 600.0
"""The first hypotheses hold the events of this long, since a run may begin in a queue."""
_MOST_OVER_LINEAR, _COST_MARGIN = 2.0, 20.0
"""A solution that costs more than this factor of the first-order one, plus this, is a poor local
minimum. Sound ones cost about the same or less."""
_KEPT_SHARE = 0.35
"""Of the hypotheses. The rest are new at every stage."""


@dataclass
class _Record:
    """One stage: the filter at its start, its hypotheses after their events, and its steps."""

    before: Floats
    covariance: Floats
    parents: Ints
    after: Floats
    inputs: list[Floats] = field(default_factory=list)
    noises: list[CovarianceRoot] = field(default_factory=list)
    transitions: list[csr_array] = field(default_factory=list)
    measurements: dict[int, Measurement] = field(default_factory=dict)
    updates: dict[int, Update] = field(default_factory=dict)


class Mhe:
    """`start` has the first hypotheses as columns, and their spread. `step` is in seconds, and
    `lag` counts the steps for which `hindsight` can look back.

    The arrival cost of a hypothesis is its own filtered state at the window's start, with the
    shared covariance. A smoothed state there would use the window's releases twice.
    """

    draws_events = True

    def __init__(
        self,
        system: System,
        settings: MheSettings,
        events: RoadEvents | None = None,
        start: tuple[Floats, CovarianceRoot] | None = None,
        step: float = _SHORTEST_STAGE_S,
        seed: int = 0,
        lag: int = 0,
    ) -> None:
        self.system, self._settings, self._events, self._step = system, settings, events, step
        self._linearised, self._random = Linearised(system), np.random.default_rng(seed)
        self.program = Program(system, default_method(settings.iterations, settings.tolerance))
        states, spread = start or (system.mean[:, None], system.initial_spread)
        self.hypotheses = Hypotheses(within_bounds(system, states))
        self.covariance = spread.added_to(np.zeros((len(system.mean),) * 2))
        self.solver_counts = Counter(
            solves=0, solver_iterations=0, unconverged_solves=0, failed_solves=0
        )
        self._scale = getattr(system, "distance_scale", np.ones(len(system.mean)))
        self._records: deque[_Record] = deque()
        self._stage_is_over = True
        self._past = Past(system, lag) if lag else None

    def predict(self, inputs: Floats) -> None:
        system, hypotheses = self.system, self.hypotheses
        parents = self._begin_stage() if self._stage_is_over else None
        centre = hypotheses.states[:, hypotheses.central(self._scale)]
        _, jacobian = self._linearised.transition(centre, inputs)
        noise = system.noise(centre, inputs)
        self.covariance = noise.added_to(propagate(self.covariance, jacobian))
        moved = system.transition(hypotheses.states, inputs[:, None])
        hypotheses.states = within_bounds(system, moved, overwrite=True)
        record = self._records[-1]
        record.inputs.append(inputs)
        record.noises.append(noise)
        record.transitions.append(jacobian)
        self._stage_is_over = self._has_lasted(_LONGEST_STAGE_S)
        if self._past:
            filtered = Filtered(hypotheses.states, self.covariance, jacobian, parents)
            self._past.add(filtered, hypotheses.weights)

    def update(self, measurement: Measurement) -> None:
        system, hypotheses, record = self.system, self.hypotheses, self._records[-1]
        weights, values, variances, _ = measurement
        step = len(record.inputs) - 1
        record.measurements[step] = measurement._replace(weights=sparse_rows(weights))
        centre = hypotheses.states[:, hypotheses.central(self._scale)]
        jacobian = times_sparse(weights, self._linearised.observables(centre)[1])
        cross = thin_times(jacobian, self.covariance).T
        whiten = whitening(thin_times(jacobian, cross) + np.diag(variances))
        expected = thin_times(weights, system.observables(hypotheses.states))
        innovations = whiten @ (values[:, None] - expected)
        gain = cross @ whiten.T
        hypotheses.weigh(innovations)
        # These two are the arrays that `predict` made, and nothing needs their old values.
        hypotheses.states += gain @ innovations
        hypotheses.states = within_bounds(system, hypotheses.states, overwrite=True)
        self.covariance = downdate(self.covariance, gain, overwrite=True)
        update = record.updates[step] = Update(whiten @ jacobian, gain, innovations)
        if self._past:
            self._past.update(hypotheses.states, self.covariance, update, hypotheses.weights)
        if self._has_lasted(_SHORTEST_STAGE_S):
            self._stage_is_over = True
            self._solve()

    def belief(self) -> Belief:
        hypotheses = self.hypotheses
        return mixture(
            self.system, hypotheses.states, hypotheses.weights, self.covariance.diagonal()
        )

    def hindsight(self, steps_back: int) -> Belief:
        assert self._past
        return self._past.belief(steps_back)

    def window(self, hypothesis: int) -> Window:
        """The program of one hypothesis, with the events of its ancestors.

        Its first guess is the first-order solution, in which each noise is the root of its
        covariance, transposed, times the adjoint.
        """
        stages, end = [], self.hypotheses.states[:, hypothesis]
        adjoint, guess, cost = np.zeros(len(end)), [], 0.0
        for record in reversed(self._records):
            adjoints = np.empty((len(record.inputs), len(end)))
            for step in reversed(range(len(adjoints))):
                if update := record.updates.get(step):
                    innovations = update.innovations[:, hypothesis]
                    adjoint = adjoint + (innovations - adjoint @ update.gain) @ update.jacobian
                    cost += float(innovations @ innovations) / 2
                adjoints[step], adjoint = adjoint, times_sparse(adjoint, record.transitions[step])
            start, hypothesis = record.after[:, hypothesis], record.parents[hypothesis]
            own = np.array([noise.own for noise in record.noises])
            shared = record.noises[len(own) // 2].shared
            end = record.before[:, hypothesis]
            stages.append(Stage(start - end, own, shared, record.inputs, record.measurements))
            guess += [adjoints[:, : len(shared)] @ shared, adjoints * own]
        root = root_of(self._records[0].covariance)
        unknowns = np.concatenate([adjoint @ root, *map(np.ravel, guess[::-1])])
        return Window(end, root, stages[::-1], unknowns, cost)

    def _has_lasted(self, seconds: float) -> bool:
        return len(self._records[-1].inputs) * self._step > seconds - TIME_TOLERANCE

    def _begin_stage(self) -> Ints:
        """Let the hypotheses branch, for a stage as long as the last."""
        hypotheses, random, count = self.hypotheses, self._random, self._settings.hypotheses
        before, kept = hypotheses.states, max(round(_KEPT_SHARE * count), 1)
        branches: list[Branches] = []
        if self._events and count > kept:
            seconds = (
                len(self._records[-1].inputs) * self._step if self._records else _BEFORE_THE_START_S
            )
            branches += self._events.branch(
                before, hypotheses.weights, seconds, count - kept, random
            )
        parents = hypotheses.renew(branches, kept, random)
        hypotheses.states = within_bounds(self.system, hypotheses.states, overwrite=True)
        self._records.append(_Record(before, self.covariance, parents, hypotheses.states))
        self._slide()
        return parents

    def _slide(self) -> None:
        """Drop the stages that neither `window_s` nor `horizon` needs."""
        settings = self._settings
        while later := list(self._records)[1:]:
            seconds = self._step * sum(len(record.inputs) for record in later)
            releases = sum(len(record.measurements) for record in later)
            # The oldest release must have its whole interval inside the window.
            starts_interval = bool(self._records[0].measurements)
            enough = releases > settings.horizon - starts_interval or seconds >= _LONGEST_WINDOW_S
            if not (enough and seconds > settings.window_s - TIME_TOLERANCE):
                break
            self._records.popleft()

    def _solve(self) -> None:
        """A solve that fails leaves the hypotheses with their first-order solutions."""
        self._slide()
        hypotheses, central = self.hypotheses, self.hypotheses.central(self._scale)
        solution = self.program.solve(window := self.window(central))
        most = _MOST_OVER_LINEAR * window.linear_cost + _COST_MARGIN
        failed = not (solution.cost <= most and np.isfinite(solution.states).all())
        self.solver_counts.update(
            solves=1,
            solver_iterations=solution.iterations,
            unconverged_solves=int(failed or not solution.converged),
            failed_solves=int(failed),
        )
        if failed:
            return
        if self._past:
            self._past.correct(solution.states, central)
        change = solution.states[:, -1] - hypotheses.states[:, central]
        moved = hypotheses.states + change[:, None]
        hypotheses.states = within_bounds(self.system, moved, overwrite=True)
