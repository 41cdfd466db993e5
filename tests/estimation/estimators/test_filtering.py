"""The kernels that the filters share, against NumPy and SciPy."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array

from sumo_dp.estimation.estimators.covariances import downdate, propagate
from sumo_dp.estimation.estimators.filtering import within_bounds
from sumo_dp.estimation.estimators.products import sparse_rows, thin_times, times_sparse
from sumo_dp.estimation.models.system import CovarianceRoot


@settings(derandomize=True, deadline=None, max_examples=40)
@given(size=st.integers(1, 30), fill=st.floats(0, 1), seed=st.integers(0, 99))
def test_sparse_products_equal_dense_ones(size, fill, seed):
    random = np.random.default_rng(seed)
    dense = random.normal(size=(size, size)) * (random.random((size, size)) < fill)
    root, adjoint = random.normal(size=(size, size)), random.normal(size=size)
    sparse = sparse_rows(dense)
    assert (sparse != csr_array(dense)).nnz == 0 and sparse.nnz == np.count_nonzero(dense)
    assert (sparse_rows(dense[:2].T).toarray() == dense[:2].T).all()
    np.testing.assert_allclose(times_sparse(adjoint, sparse), adjoint @ dense, atol=1e-12)
    np.testing.assert_allclose(times_sparse(dense[:3], sparse), dense[:3] @ dense, atol=1e-12)
    np.testing.assert_allclose(thin_times(dense[:3], root.T), dense[:3] @ root.T, atol=1e-12)


@pytest.mark.parametrize("fill", [0.0, 0.1, 1.0])
def test_a_covariance_moves_and_shrinks_as_in_numpy_at_every_size(fill):
    random = np.random.default_rng(0)
    for size, rows in [*((size, size) for size in range(1, 67)), (40, 21), (21, 40), (40, 3)]:
        root, transition = random.normal(size=(size, size)), csr_array(np.ones((rows, size)))
        transition.data = random.normal(size=rows * size) * (random.random(rows * size) < fill)
        covariance, dense, gain = root @ root.T, transition.toarray(), root[:, : size // 3 + 1]
        for found, expected in [
            (propagate(covariance, transition), dense @ covariance @ dense.T),
            (propagate(covariance, dense), dense @ covariance @ dense.T),
            (downdate(covariance, gain), root @ root.T - gain @ gain.T),
            (downdate(covariance, gain, overwrite=True), root @ root.T - gain @ gain.T),
        ]:
            np.testing.assert_allclose(found, expected, atol=1e-10)
            assert (found == found.T).all()


def test_no_readings_leave_a_covariance_as_it_is(capfd):
    assert (downdate(np.eye(3), np.empty((3, 0))) == np.eye(3)).all()
    assert capfd.readouterr() == ("", "")


@settings(derandomize=True, deadline=None, max_examples=20)
@given(size=st.integers(1, 12), sources=st.integers(0, 9), seed=st.integers(0, 99))
def test_noise_adds_its_covariance(size, sources, seed):
    random = np.random.default_rng(seed)
    own, root = random.random(size), np.zeros((size, sources))
    shared = root[: random.integers(size + 1)]
    shared += random.normal(size=shared.shape) * (random.random(shared.shape) < 0.5)
    found = CovarianceRoot(own, shared).added_to(np.ones((size, size)))
    np.testing.assert_allclose(found, 1 + np.diag(own**2) + root @ root.T, atol=1e-12)


@pytest.mark.parametrize("kind", [np.float32, np.int32, np.int64])
@pytest.mark.parametrize("order", ["C", "F"])
def test_a_users_arrays_may_be_of_any_type_and_order(kind, order):
    root, transition = np.random.default_rng(0).integers(-3, 4, (2, 40, 40))
    covariance, expected = root @ root.T, transition @ root @ root.T @ transition.T
    covariance, transition, root = (a.astype(kind, order) for a in (covariance, transition, root))
    assert (propagate(covariance, transition) == expected).all()
    assert (propagate(covariance, csr_array(transition)) == expected).all()
    assert not downdate(covariance, root).any()
    assert (thin_times(csr_array(root), transition) == root @ transition).all()


def test_noise_may_be_one_number_and_is_never_rounded_away():
    noise = CovarianceRoot(np.array([0.5]), np.zeros(0))
    assert (noise.added_to(np.eye(3)) == 1.25 * np.eye(3)).all()
    with pytest.raises(TypeError):
        noise.added_to(np.eye(3, dtype=int))


def test_a_transition_of_another_size_is_refused():
    with pytest.raises(ValueError, match="does not fit"):
        propagate(np.eye(20), csr_array(np.eye(21)))


def test_bounds_clip_a_state_or_columns_and_do_not_hide_a_nan():
    system = SimpleNamespace(lower=np.array([0.0, -np.inf]), upper=np.array([1.0, 5.0]))
    states = np.array([[-1.0, 0.5, np.nan], [7.0, -9.0, 2.0]])
    np.testing.assert_array_equal(within_bounds(system, states), [[0, 0.5, np.nan], [5, -9, 2]])
    np.testing.assert_array_equal(within_bounds(system, states[:, 0]), [0, 5])
