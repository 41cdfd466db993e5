"""What a filter needs to know about a dynamic system, and its derivatives through CasADi."""

from typing import NamedTuple, Protocol

import numpy as np
from scipy.sparse import csr_array

from sumo_dp.estimation.models.algebra import NUMPY, Algebra, Column, symbolic
from sumo_dp.units import Floats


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


class Linearised:
    """Value and Jacobian of a system's two functions, traced and differentiated by CasADi."""

    def __init__(self, system: System) -> None:
        import casadi

        state = casadi.SX.sym("state", len(system.mean))
        inputs = casadi.SX.sym("inputs", system.input_size)
        algebra = symbolic()
        self.transition = _Traced([state, inputs], system.transition(state, inputs, algebra))
        self.observables = _Traced([state], system.observables(state, algebra))


class _Traced:
    """Evaluates through CasADi's buffers, which skips the conversion of arrays at every call."""

    def __init__(self, arguments: list[Column], result: Column) -> None:
        import casadi

        result = casadi.densify(casadi.cse(result))
        # CasADi stores by column, so the transpose's storage is the Jacobian's by row.
        by_row = casadi.jacobian(result, arguments[0]).T
        self._function = casadi.Function("traced", arguments, [result, by_row])
        self._buffer, self._evaluate = self._function.buffer()
        self._arguments = [np.zeros(argument.numel()) for argument in arguments]
        starts, columns = by_row.sparsity().get_ccs()
        self._value = np.zeros(result.numel())
        self._jacobian = csr_array((np.zeros(len(columns)), columns, starts), by_row.shape[::-1])
        for number, array in enumerate(self._arguments):
            if array.size:
                self._buffer.set_arg(number, array.data)
        for number, array in enumerate((self._value, self._jacobian.data)):
            self._buffer.set_res(number, array.data)

    def __call__(self, *arguments: Floats) -> tuple[Floats, csr_array]:
        """The value, and a sparse Jacobian that holds until the next call."""
        for array, argument in zip(self._arguments, arguments, strict=True):
            array[:] = argument
        self._evaluate()
        return self._value.copy(), self._jacobian
