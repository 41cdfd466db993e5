"""Python functions of NumPy arrays, in the forms that CasADi's solvers call."""

from collections.abc import Callable, Sequence

import casadi
import numpy as np

from sumo_dp.units import Floats


def differentiable(
    size: int, value: Callable[[Floats], float], gradient: Callable[[Floats], Floats]
) -> casadi.Function:
    """A function of `size` numbers for CasADi's expressions. Keep it for as long as they last."""
    return _Call("cost", [size], 1, value, _Call("slope", [size, 1], size, gradient))


class Watcher(casadi.Callback):
    """An `iteration_callback` that ends a solve at the first iterate for which `stops` holds."""

    def __init__(self, size: int, stops: Callable[[Floats], bool]) -> None:
        super().__init__()
        self._size, self._stops = size, stops
        self.construct("watcher")

    def eval_buffer(self, given: Sequence[memoryview], stop: Sequence[memoryview]) -> int:
        np.frombuffer(stop[0])[0] = self._stops(np.frombuffer(given[0]))
        return 0

    def has_eval_buffer(self) -> bool:
        return True

    def get_n_in(self) -> int:
        return int(casadi.nlpsol_n_out())

    def get_name_in(self, number: int) -> str:
        return str(casadi.nlpsol_out(number))

    def get_sparsity_in(self, number: int) -> casadi.Sparsity:
        wanted = casadi.nlpsol_out(number) == "x"
        return casadi.Sparsity.dense(self._size) if wanted else casadi.Sparsity(0, 0)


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
