"""What a filter needs to know about a dynamic system, and its derivatives."""

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Protocol
from weakref import WeakKeyDictionary

import numpy as np

from sumo_dp.estimation.models.algebra import NUMPY, Algebra, Column, trace
from sumo_dp.estimation.models.kernels import kernel
from sumo_dp.units import Floats

if TYPE_CHECKING:
    import casadi

    from sumo_dp.estimation.models.jacobian import Jacobian
    from sumo_dp.estimation.models.tape import Tape


class CovarianceRoot(NamedTuple):
    """Gaussian noise: each state's `own` standard deviation, plus sources that states share.

    `shared` has a column per source, and a row for each of the first few states.
    """

    own: Floats
    shared: Floats

    def added_to(self, covariance: Floats) -> Floats:
        """Add this noise to a covariance, in place."""
        diagonal = np.einsum("ii->i", covariance)
        diagonal += self.own**2
        if len(self.shared) > len(covariance):
            raise ValueError(f"noise on {len(self.shared)} states does not fit {covariance.shape}")
        if len(self.shared):
            _add_shared(covariance, self.shared)
        return covariance

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        """Columns of noise, in opposite pairs so that chance does not move their mean."""
        rows, sources = self.shared.shape
        normal = random.standard_normal((len(self.own) + sources, count // 2))
        half = self.own[:, None] * normal[sources:]
        half[:rows] += self.shared @ normal[:sources]
        return np.concatenate([half, -half, np.zeros((len(half), count % 2))], axis=1)


@kernel
def _add_shared(covariance: Floats, shared: Floats) -> None:
    """Most sources reach only a state or two."""
    reached = np.empty(len(shared), np.uintp)
    for source in range(shared.shape[1]):
        count = 0
        for state in range(len(shared)):
            reached[count] = state
            count += shared[state, source] != 0
        for one in reached[:count]:
            for other in reached[:count]:
                covariance[one, other] += shared[one, source] * shared[other, source]


class System(Protocol):
    """x+ = transition(x, inputs) + noise(x), with x within bounds. It starts at `mean`.

    Every measurement is a weighted sum of `observables(x)`. `positions` places each state along
    the road for localisation, and is NaN for a state that belongs to all of it. `reach` is a factor
    on the distance over which each state is felt.
    """

    mean: Floats
    initial_spread: CovarianceRoot
    lower: Floats
    upper: Floats
    positions: Floats
    reach: Floats
    input_size: int

    def transition(self, state: Column, inputs: Column, algebra: Algebra = NUMPY) -> Column: ...

    def observables(self, state: Column, algebra: Algebra = NUMPY) -> Column: ...

    def noise(self, state: Floats, inputs: Floats) -> CovarianceRoot:
        """The Gaussian that stands in for the process noise about one state."""

    def draw_initial(self, random: np.random.Generator, count: int) -> Floats:
        """Columns of states from the prior, which `initial_spread` stands in for."""

    def disturb(self, members: Floats, random: np.random.Generator) -> None:
        """Add a draw of the process noise to each column, in place, with its rare large events."""

    def condense(self, members: Floats, shift: Floats, random: np.random.Generator) -> None:
        """Where a linear update's `shift` of the mean stands for a rare event, put that event into
        some of the columns in its place."""


class Traced:
    """A system's two functions in CasADi, and their tapes."""

    def __init__(self, system: System) -> None:
        self.transition = trace(system.transition, len(system.mean), system.input_size, tidy=True)
        self.observables = trace(system.observables, len(system.mean), tidy=True)

    @cached_property
    def transition_tape(self) -> "Tape":
        return _taped(self.transition)

    @cached_property
    def observables_tape(self) -> "Tape":
        return _taped(self.observables)


_TRACED = WeakKeyDictionary[System, Traced]()


def traced(system: System) -> Traced:
    """Each system is traced once."""
    if system not in _TRACED:
        _TRACED[system] = Traced(system)
    return _TRACED[system]


def _taped(function: "casadi.Function") -> "Tape":
    from sumo_dp.estimation.models.tape import Tape

    return Tape(function)


class Linearised:
    """Value and Jacobian of a system's two functions, by automatic differentiation."""

    transition: "Jacobian"
    observables: "Jacobian"

    def __init__(self, system: System) -> None:
        from sumo_dp.estimation.models.jacobian import CasadiJacobian, TapedJacobian

        functions = traced(system)
        try:
            self.transition = TapedJacobian(functions.transition_tape)
            self.observables = TapedJacobian(functions.observables_tape)
        except NotImplementedError:
            self.transition = CasadiJacobian(functions.transition)
            self.observables = CasadiJacobian(functions.observables)
