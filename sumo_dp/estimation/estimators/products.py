"""Products with matrices that are mostly zero. At these sizes most of SciPy's time is in checks."""

from copy import copy
from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array

from sumo_dp.estimation.models.kernels import kernel
from sumo_dp.units import Floats, Ints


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


def thin_times(thin: Floats | csr_array, matrix: Floats) -> Floats:
    """`thin @ matrix`, where most of `thin` is zero."""
    if not isinstance(thin, np.ndarray):
        return np.asarray(thin @ matrix)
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
