"""A window's cost and gradient, as the CasADi functions that a solver calls."""

from collections.abc import Callable, Sequence
from typing import Protocol

import casadi
import numpy as np

from sumo_dp.estimation.models.buffered import Buffered
from sumo_dp.units import Floats


class Scalar(Protocol):
    def cost(self, at: Floats) -> float: ...

    def gradient(self, at: Floats) -> Floats: ...


def differentiable(name: str, size: int, scalar: Scalar) -> casadi.Function:
    """A function of `size` numbers for CasADi's expressions. Keep it for as long as they last."""
    return _Call(name, [size], 1, scalar.cost, _Call("slope", [size, 1], size, scalar.gradient))


class Objective:
    """`cost` is an expression in the unknowns and the data, which calls the `callback`.

    A solver asks about the same point several times, so the last answers are kept.
    """

    def __init__(
        self, unknowns: casadi.MX, data: casadi.MX, cost: casadi.MX, callback: casadi.Function
    ) -> None:
        gradient = casadi.densify(casadi.gradient(cost, unknowns))
        self._cost, self._gradient = (
            Buffered(casadi.Function("objective", [unknowns, data], [result]))
            for result in (cost, gradient)
        )
        self.size, self._callback = unknowns.numel(), callback
        self.function = differentiable("cost", self.size, self)

    def load(self, data: Floats) -> None:
        for function in (self._cost, self._gradient):
            function.arguments["i0"][:], function.arguments["i1"][:] = np.nan, data

    def cost(self, unknowns: Floats) -> float:
        return _at(self._cost, unknowns).item()

    def gradient(self, unknowns: Floats) -> Floats:
        self.cost(unknowns)  # so that the callback's last point is always that of the kept cost
        return _at(self._gradient, unknowns)


def _at(function: Buffered, unknowns: Floats) -> Floats:
    if not np.array_equal(unknowns, function.arguments["i0"]):
        function(unknowns)
    return function.results["o0"]


class _Call(casadi.Callback):
    """A row that `evaluate` works out from the first argument."""

    def __init__(
        self,
        name: str,
        sizes: Sequence[int],
        width: int,
        evaluate: Callable[[Floats], Floats | float],
        jacobian: "_Call | None" = None,
    ) -> None:
        super().__init__()
        self._sizes, self._width, self._evaluate, self._jacobian = sizes, width, evaluate, jacobian
        # Uno's interface derives a product with the Hessian, which L-BFGS never evaluates.
        self.construct(name, {"enable_fd": jacobian is None})

    def eval_buffer(self, given: Sequence[memoryview], result: Sequence[memoryview]) -> int:
        if result[0] is not None:
            np.frombuffer(result[0])[:] = self._evaluate(np.frombuffer(given[0]))
        return 0

    def has_eval_buffer(self) -> bool:
        return True

    def get_n_in(self) -> int:
        return len(self._sizes)

    def get_sparsity_in(self, number: int) -> casadi.Sparsity:
        return casadi.Sparsity.dense(self._sizes[number])

    def get_sparsity_out(self, number: int) -> casadi.Sparsity:
        return casadi.Sparsity.dense(1, self._width)

    def has_jacobian(self) -> bool:
        return self._jacobian is not None

    def get_jacobian(
        self, name: str, names_in: Sequence[str], names_out: Sequence[str], options: object
    ) -> casadi.Function:
        assert self._jacobian
        given = self._jacobian.mx_in()
        return casadi.Function(name, given, [self._jacobian(*given)], names_in, names_out)
