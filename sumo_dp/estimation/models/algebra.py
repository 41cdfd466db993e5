"""The few operations in which NumPy and CasADi differ, so that equations are written once.

Every quantity is a column with a row per cell. Under NumPy it may have many columns, one for each
ensemble member or sigma point.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from sumo_dp.units import Ints

if TYPE_CHECKING:
    import casadi

Column: TypeAlias = Any

TINY = 1e-9
"""Keeps empty cells from dividing zero by zero."""


@dataclass(frozen=True)
class Algebra:
    column: Callable[[Any], Column]
    minimum: Callable[[Column, Column], Column]
    maximum: Callable[[Column, Column], Column]
    sqrt: Callable[[Column], Column]
    stack: Callable[[Sequence[Column]], Column]
    rows: Callable[[Column, Ints], Column]
    times: Callable[[Any, Column], Column]
    maths: Any = np
    """A module with `fmin`, `sin`, `cos` and `log`."""


def _stack(parts: Sequence[Column]) -> Column:
    widths = {part.shape[1] for part in parts}
    if len(widths) == 1:
        return np.concatenate(parts)
    stacked = np.empty((sum(map(len, parts)), max(widths)))
    row = 0
    for part in parts:
        stacked[row : row + len(part)] = part
        row += len(part)
    return stacked


NUMPY = Algebra(
    column=lambda values: np.asarray(values, dtype=float).reshape(-1, 1),
    minimum=np.minimum,
    maximum=np.maximum,
    sqrt=np.sqrt,
    stack=_stack,
    rows=lambda values, rows: values.take(rows, axis=0),
    times=np.matmul,
)


def symbolic() -> Algebra:
    import casadi

    def sparse(matrix: Any) -> casadi.DM:
        """CasADi would convert the zeros too, one by one."""
        columns, rows = np.nonzero(matrix.T)
        pattern = casadi.Sparsity.triplet(*matrix.shape, rows.tolist(), columns.tolist())
        return casadi.DM(pattern, matrix[rows, columns].tolist())

    return Algebra(
        column=lambda values: casadi.DM(NUMPY.column(values)),
        minimum=casadi.fmin,
        maximum=casadi.fmax,
        sqrt=casadi.sqrt,
        stack=lambda parts: casadi.vertcat(*parts),
        rows=lambda values, rows: values[rows.tolist(), :],
        times=lambda matrix, values: casadi.mtimes(sparse(matrix), values),
        maths=casadi,
    )


def trace(equations: Callable[..., Column], *sizes: int, tidy: bool = False) -> "casadi.Function":
    """`equations` takes columns of these sizes, and then an algebra.

    With `tidy`, repeated terms are merged. That takes a while, and pays if derivatives follow.
    """
    import casadi

    arguments = [casadi.SX.sym("column", size) for size in sizes]
    result = casadi.densify(equations(*arguments, symbolic()))
    return casadi.Function("traced", arguments, [casadi.cse(result) if tidy else result])
