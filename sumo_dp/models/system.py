"""What a filter needs to know about a dynamic system, and its derivatives through CasADi."""

from typing import Protocol

import numpy as np

from sumo_dp.models.algebra import NUMPY, Algebra, Column, symbolic
from sumo_dp.units import Floats


class System(Protocol):
    """x+ = transition(x, inputs) + noise_root(x) w, with w standard normal and x within bounds.

    Every measurement is a weighted sum of `observables(x)`. `positions` places each state along
    the road for localisation, and is NaN for a state that belongs to all of it.
    """

    mean: Floats
    initial_root: Floats
    lower: Floats
    upper: Floats
    positions: Floats
    input_size: int

    def transition(self, state: Column, inputs: Column, algebra: Algebra = NUMPY) -> Column: ...

    def observables(self, state: Column, algebra: Algebra = NUMPY) -> Column: ...

    def noise_root(self, state: Floats) -> Floats: ...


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
        jacobian = casadi.jacobian(result, arguments[0])
        self._function = casadi.Function("traced", arguments, [result, jacobian], {"cse": True})
        self._buffer, self._evaluate = self._function.buffer()
        self._arguments = [np.zeros(argument.numel()) for argument in arguments]
        self._results = np.zeros(result.numel()), np.zeros(jacobian.nnz())
        for number, array in enumerate(self._arguments):
            if array.size:
                self._buffer.set_arg(number, memoryview(array))
        for number, array in enumerate(self._results):
            self._buffer.set_res(number, memoryview(array))
        self._shape = jacobian.shape
        self._places = np.ravel_multi_index(jacobian.sparsity().get_triplet(), self._shape)

    def __call__(self, *arguments: Floats) -> tuple[Floats, Floats]:
        for array, argument in zip(self._arguments, arguments, strict=True):
            array[:] = argument
        self._evaluate()
        jacobian = np.zeros(self._shape)
        jacobian.ravel()[self._places] = self._results[1]
        return self._results[0].copy(), jacobian
