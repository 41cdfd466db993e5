"""Products with matrices that are mostly zero. At these sizes most of SciPy's time is in checks."""

from copy import copy
from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array

from sumo_dp.estimation.models.kernels import kernel
from sumo_dp.units import Floats, Ints

_BAND = 8
"""Rows that are transposed together: one line of the processor's cache."""


def propagate(covariance: Floats, transition: Floats | csr_array) -> Floats:
    """The covariance P one step on, A P A', where A is the transition's Jacobian."""
    if not isinstance(transition, csr_array):
        return transition @ (transition @ covariance).T
    entries = transition.indptr, transition.indices, transition.data
    return _sparse_propagate(np.ascontiguousarray(covariance), *entries)


@kernel
def _sparse_propagate(covariance: Floats, starts: Ints, columns: Ints, entries: Floats) -> Floats:
    """Works out the lower triangle, and mirrors it, so the result is exactly symmetric."""
    size = len(starts) - 1
    half, whole = np.empty((len(covariance), size)), np.empty((size, size))
    band = np.empty((_BAND, len(covariance)))
    for first in range(0, size, _BAND):
        rows = min(_BAND, size - first)
        for row in range(rows):
            own = slice(starts[first + row], starts[first + row + 1])
            _combine(covariance, columns[own], entries[own], band[row])
        for column in range(len(covariance)):
            for row in range(rows):
                half[column, np.uintp(first + row)] = band[row, column]
    for row in range(size):
        own = slice(starts[row], starts[row + 1])
        _combine(half, columns[own], entries[own], whole[row, : row + 1])
    for first in range(0, size, _BAND):
        for column in range(min(first + _BAND, size)):
            for row in range(max(first, column + 1), min(first + _BAND, size)):
                whole[column, np.uintp(row)] = whole[np.uintp(row), column]
    return whole


@kernel
def _combine(matrix: Floats, rows: Ints, factors: Floats, line: Floats) -> None:
    """Fill `line` with the start of the sum of these rows times these factors, four at a time."""
    line[:] = 0.0
    odd = len(rows) % 4
    for k in range(odd):
        a, factor = rows[k], factors[k]
        for j in range(len(line)):
            line[j] += factor * matrix[np.uintp(a), j]
    for k in range(odd, len(rows), 4):
        a, b, c, d = matrix[rows[k]], matrix[rows[k + 1]], matrix[rows[k + 2]], matrix[rows[k + 3]]
        p, q, r, s = factors[k], factors[k + 1], factors[k + 2], factors[k + 3]
        for j in range(len(line)):
            line[j] += p * a[j] + q * b[j] + r * c[j] + s * d[j]


def sparse_rows(matrix: Floats | csr_array) -> csr_array:
    """As `csr_array(matrix)`, which goes by way of another format and checks its own result."""
    if isinstance(matrix, csr_array):
        return matrix
    sparse = copy(_no_entries(matrix.shape))
    sparse.indptr, sparse.indices, sparse.data = _entries(np.ascontiguousarray(matrix, float))
    return sparse


@lru_cache
def _no_entries(shape: tuple[int, ...]) -> csr_array:
    return csr_array(shape)


@kernel
def _entries(matrix: Floats) -> tuple[Ints, Ints, Floats]:
    starts, count = np.zeros(len(matrix) + 1, np.int64), 0
    for value in matrix.ravel():
        count += value != 0
    columns, entries, count = np.empty(count, np.int64), np.empty(count), 0
    for row in range(len(matrix)):
        for column in range(matrix.shape[1]):
            if matrix[row, column] != 0:
                columns[count], entries[count] = column, matrix[row, column]
                count += 1
        starts[row + 1] = count
    return starts, columns, entries


def times_sparse(rows: Floats, matrix: csr_array) -> Floats:
    """`rows @ matrix`, for which SciPy would first build the transpose."""
    (height, width), entries = matrix.shape, (matrix.indptr, matrix.indices, matrix.data)
    if rows.shape[-1] != height:
        raise ValueError(f"{rows.shape} does not fit {matrix.shape}")
    if rows.ndim == 1:
        return np.asarray(_times_sparse(rows[None], *entries, width)[0])
    return _times_sparse(rows, *entries, width)


@kernel
def _times_sparse(rows: Floats, starts: Ints, columns: Ints, entries: Floats, width: int) -> Floats:
    product = np.zeros((len(rows), width))
    for row in range(len(rows)):
        for number in range(rows.shape[1]):
            if rows[row, number] != 0:
                for entry in range(starts[number], starts[number + 1]):
                    product[row, np.uintp(columns[entry])] += rows[row, number] * entries[entry]
    return product


def thin_times(thin: Floats, matrix: Floats) -> Floats:
    """`thin @ matrix`, where most of `thin` is zero."""
    if thin.shape[1] != len(matrix):
        raise ValueError(f"{thin.shape} does not fit {matrix.shape}")
    return _thin_times(np.ascontiguousarray(thin, float), np.ascontiguousarray(matrix, float))


@kernel
def _thin_times(thin: Floats, matrix: Floats) -> Floats:
    product = np.zeros((len(thin), matrix.shape[1]))
    for row in range(len(thin)):
        for number in range(len(matrix)):
            factor = thin[row, number]
            if factor != 0:
                for column in range(matrix.shape[1]):
                    product[row, column] += factor * matrix[number, column]
    return product
