"""The kernels that the filters share, against NumPy and SciPy."""

from types import SimpleNamespace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array

from sumo_dp.estimation.estimators.filtering import within_bounds
from sumo_dp.estimation.estimators.products import propagate, sparse_rows, thin_times, times_sparse


@settings(derandomize=True, deadline=None, max_examples=40)
@given(size=st.integers(1, 30), fill=st.floats(0, 1), seed=st.integers(0, 99))
def test_sparse_products_equal_dense_ones(size, fill, seed):
    random = np.random.default_rng(seed)
    dense = random.normal(size=(size, size)) * (random.random((size, size)) < fill)
    root, adjoint = random.normal(size=(size, size)), random.normal(size=size)
    sparse, covariance = sparse_rows(dense), root @ root.T
    assert (sparse != csr_array(dense)).nnz == 0 and sparse.nnz == np.count_nonzero(dense)
    assert (sparse_rows(dense[:2].T).toarray() == dense[:2].T).all()
    moved = propagate(covariance, sparse)
    np.testing.assert_allclose(moved, dense @ covariance @ dense.T, atol=1e-10)
    assert (moved == moved.T).all()
    np.testing.assert_allclose(times_sparse(adjoint, sparse), adjoint @ dense, atol=1e-12)
    np.testing.assert_allclose(times_sparse(dense[:3], sparse), dense[:3] @ dense, atol=1e-12)
    np.testing.assert_allclose(thin_times(dense[:3], root.T), dense[:3] @ root.T, atol=1e-12)


def test_bounds_clip_a_state_or_columns_and_do_not_hide_a_nan():
    system = SimpleNamespace(lower=np.array([0.0, -np.inf]), upper=np.array([1.0, 5.0]))
    states = np.array([[-1.0, 0.5, np.nan], [7.0, -9.0, 2.0]])
    np.testing.assert_array_equal(within_bounds(system, states), [[0, 0.5, np.nan], [5, -9, 2]])
    np.testing.assert_array_equal(within_bounds(system, states[:, 0]), [0, 5])
