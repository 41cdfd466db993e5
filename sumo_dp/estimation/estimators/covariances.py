"""The two steps of a Kalman filter's covariance. Each works out one triangle and mirrors it, so the
result is exactly symmetric.

Numba vectorises neither a transpose nor a short sum of rows, so those are written for LLVM. They
stay in this file, since Numba's cache notices changes in a kernel's own file alone.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from scipy.linalg.blas import dsyrk
from scipy.sparse import csr_array

from sumo_dp.estimation.models.kernels import kernel
from sumo_dp.units import Floats, Ints

_TILE = 8
"""The side of a square that is transposed in registers: one line of the processor's cache."""
_BAND = 16
"""Rows of A P that are kept at a time. 8 is a sixth slower, and 32 no faster."""


def propagate(covariance: Floats, transition: Floats | csr_array) -> Floats:
    """The covariance P one step on, A P A', where A is the transition's Jacobian."""
    if transition.shape[1:] * 2 != covariance.shape:
        raise ValueError(f"{transition.shape} does not fit {covariance.shape}")
    if not isinstance(transition, csr_array) or min(transition.shape) < _BAND:
        moved = np.ascontiguousarray(transition @ (transition @ covariance).T, float)
        _mirror(moved, 0, len(moved))
        return moved
    entries = _without_zeros(transition.indptr, transition.indices, transition.data)
    return _sparse_propagate(np.ascontiguousarray(covariance, float), *entries)


def downdate(covariance: Floats, root: Floats, overwrite: bool = False) -> Floats:
    """P - G G', where G is the `root` of what the readings explain."""
    if not root.size:  # BLAS would print a complaint
        return covariance.copy()
    left: Floats = dsyrk(-1.0, root.T, 1.0, covariance.T, trans=True, overwrite_c=overwrite).T
    _mirror(left, 0, len(left))
    return left


@kernel
def _without_zeros(starts: Ints, columns: Ints, entries: Floats) -> tuple[Ints, Ints, Floats]:
    """Each flow follows one branch of a minimum, so over half of a Jacobian's entries are zero."""
    ends, count = np.zeros(len(starts), np.int64), 0
    kept, values = np.empty(len(columns), np.int64), np.empty(len(columns))
    for row in range(len(starts) - 1):
        for entry in range(starts[row], starts[row + 1]):
            kept[count], values[count] = columns[entry], entries[entry]
            count += entries[entry] != 0
        ends[row + 1] = count
    return ends, kept, values


@kernel
def _sparse_propagate(covariance: Floats, starts: Ints, columns: Ints, entries: Floats) -> Floats:
    """The last band, and the last tile of a band, overlap the one before them."""
    size, width = len(starts) - 1, len(covariance)
    whole = np.empty((size, size))
    band, upright = np.empty((_BAND, width)), np.empty((width, _BAND))
    for block in range(0, size, _BAND):
        first = min(block, size - _BAND)
        for row in range(_BAND):
            begin, end = starts[first + row], starts[first + row + 1]
            for start in range(0, width, _BAND):
                at = min(start, width - _BAND)
                _sum_rows(band, row, at, covariance, at, columns, entries, begin, end)
        for start in range(0, width, _TILE):
            at = min(start, width - _TILE)
            for row in range(0, _BAND, _TILE):
                _transpose(upright, at, row, band, row, at)
        for row in range(first, size):
            _sum_rows(whole, row, first, upright, 0, columns, entries, starts[row], starts[row + 1])
        _mirror(whole, first, first + _BAND)
    return whole


@kernel
def _mirror(matrix: Floats, first: int, end: int) -> None:
    """Copy these columns, below the diagonal, into the rows of the same numbers."""
    size = len(matrix)
    for left in range(first, end, _TILE):
        tiled = size - (size - left) % _TILE
        for top in range(left + _TILE, tiled, _TILE):
            _transpose(matrix, left, top, matrix, top, left)
        for column in range(left, min(left + _TILE, size)):
            for row in range(column + 1, min(left + _TILE, size)):
                matrix[np.uintp(column), np.uintp(row)] = matrix[np.uintp(row), np.uintp(column)]
            for row in range(max(tiled, left + _TILE), size):
                matrix[np.uintp(column), np.uintp(row)] = matrix[np.uintp(row), np.uintp(column)]


def _pointer(builder: Any, matrix: Any, row: Any, column: Any, count: int) -> Any:
    """To a vector of `count` numbers of a matrix in C order."""
    width = builder.extract_value(matrix.shape, 1)
    start = builder.gep(matrix.data, [builder.add(builder.mul(row, width), column)])
    return builder.bitcast(start, ir.VectorType(ir.DoubleType(), count).as_pointer())


def _are_matrices(*kinds: Any) -> bool:
    """Whether `_pointer` can read these types. Numba refuses a call that gets no signature."""
    return all((kind.dtype, kind.ndim, kind.layout) == (types.float64, 2, "C") for kind in kinds)


def _unpacked(context: Any, builder: Any, signature: Any, given: Any) -> list[Any]:
    return [
        context.make_array(kind)(context, builder, value)
        if isinstance(kind, types.Array)
        else value
        for kind, value in zip(signature.args, given, strict=True)
    ]


def _lanes(numbers: list[int]) -> Any:
    return ir.VectorType(ir.IntType(32), len(numbers))(numbers)


def _typed_transpose(_: Any, target: Any, i: Any, j: Any, source: Any, k: Any, m: Any) -> Any:
    """Write the transpose of the tile at source[k, m] to target[i, j]."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> None:
        arguments = _unpacked(context, builder, signature, given)
        written, read = (
            [
                _pointer(builder, matrix, builder.add(top, top.type(n)), left, _TILE)
                for n in range(_TILE)
            ]
            for matrix, top, left in (arguments[:3], arguments[3:])
        )
        rows = [builder.load(pointer, align=8) for pointer in read]
        # Each pass swaps one bit between the number of the row and that of the column.
        for bit in (1 << power for power in range(_TILE.bit_length() - 1)):
            rows = [
                builder.shuffle_vector(
                    rows[row & ~bit],
                    rows[row | bit],
                    _lanes(
                        [(n & ~bit) + (row & bit) + _TILE * bool(n & bit) for n in range(_TILE)]
                    ),
                )
                for row in range(_TILE)
            ]
        for row, pointer in zip(rows, written, strict=True):
            builder.store(row, pointer, align=8)

    index = types.intp
    signature = types.void(target, index, index, source, index, index)
    return (signature, generate) if _are_matrices(target, source) else None


def _typed_sum_rows(
    _: Any, target: Any, i: Any, j: Any, source: Any, m: Any, rows: Any, by: Any, a: Any, b: Any
) -> Any:
    """Write a band's width of the sum of by[a:b] times source[rows[a:b], m:] to target[i, j:]."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> None:
        target, i, j, source, m, rows, by, a, b = _unpacked(context, builder, signature, given)
        zeros = ir.VectorType(ir.DoubleType(), _BAND)([0.0] * _BAND)
        total = cgutils.alloca_once_value(builder, zeros)
        with cgutils.for_range_slice(builder, a, b, a.type(1)) as (entry, _):
            row, factor = (builder.load(builder.gep(each.data, [entry])) for each in (rows, by))
            factors = builder.insert_element(zeros, factor, a.type(0))
            factors = builder.shuffle_vector(factors, factors, _lanes([0] * _BAND))
            values = builder.load(_pointer(builder, source, row, m, _BAND), align=8)
            builder.store(builder.fadd(builder.load(total), builder.fmul(factors, values)), total)
        builder.store(builder.load(total), _pointer(builder, target, i, j, _BAND), align=8)

    index = types.intp
    signature = types.void(target, index, index, source, index, rows, by, index, index)
    return (signature, generate) if _are_matrices(target, source) else None


_transpose: Any = intrinsic(_typed_transpose)
_sum_rows: Any = intrinsic(_typed_sum_rows)
