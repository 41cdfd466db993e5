"""What a filter needs to know about a dynamic system, and its derivatives through CasADi."""

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Protocol
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_array

from sumo_dp.estimation.models.algebra import NUMPY, Algebra, Column, trace
from sumo_dp.units import Floats

if TYPE_CHECKING:
    import casadi


class CovarianceRoot(NamedTuple):
    """Gaussian noise: each state's `own` standard deviation, plus sources that states share.

    `shared` has a column per source, and a row for each of the first few states.
    """

    own: Floats
    shared: Floats

    def added_to(self, covariance: Floats) -> Floats:
        """Add this noise to a covariance, in place."""
        rows = len(self.shared)
        covariance[:rows, :rows] += self.shared @ self.shared.T
        np.einsum("ii->i", covariance)[:] += self.own**2
        return covariance

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        """Columns of noise, in opposite pairs so that chance does not move their mean."""
        rows, sources = self.shared.shape
        normal = random.standard_normal((len(self.own) + sources, count // 2))
        half = self.own[:, None] * normal[sources:]
        half[:rows] += self.shared @ normal[:sources]
        return np.concatenate([half, -half, np.zeros((len(half), count % 2))], axis=1)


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
    """A system's two functions in CasADi. The linearised ones also give the Jacobian, transposed,
    so that its entries are stored by row."""

    def __init__(self, system: System) -> None:
        self.transition = trace(system.transition, len(system.mean), system.input_size, tidy=True)
        self.observables = trace(system.observables, len(system.mean), tidy=True)

    @cached_property
    def linearised_transition(self) -> "casadi.Function":
        return _linearised(self.transition)

    @cached_property
    def linearised_observables(self) -> "casadi.Function":
        return _linearised(self.observables)


_TRACED = WeakKeyDictionary[System, Traced]()


def traced(system: System) -> Traced:
    """Each system is traced once."""
    if system not in _TRACED:
        _TRACED[system] = Traced(system)
    return _TRACED[system]


def _linearised(function: "casadi.Function") -> "casadi.Function":
    import casadi

    result = function(*(arguments := function.sx_in()))
    by_row = casadi.jacobian(result, arguments[0]).T
    return casadi.Function("linearised", arguments, [result, by_row])


class Linearised:
    """Value and Jacobian of a system's two functions, differentiated by CasADi."""

    def __init__(self, system: System) -> None:
        self.transition = _WithJacobian(traced(system).linearised_transition)
        self.observables = _WithJacobian(traced(system).linearised_observables)


class _WithJacobian:
    def __init__(self, function: "casadi.Function") -> None:
        from sumo_dp.estimation.models.buffered import Buffered

        self._evaluate = Buffered(function)
        starts, columns = function.sparsity_out(1).get_ccs()
        shape = function.size_out(1)[::-1]
        self._jacobian = csr_array((np.zeros(len(columns)), columns, starts), shape)

    def __call__(self, *arguments: Floats) -> tuple[Floats, csr_array]:
        """The value, and a sparse Jacobian that holds until the next call."""
        value, self._jacobian.data[:] = self._evaluate(*arguments)
        return value.copy(), self._jacobian
