"""Tapes against CasADi's own evaluation and derivatives, on random expressions."""

from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import casadi
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sumo_dp.estimation.models import tape as tapes
from sumo_dp.estimation.models.batched import Batched
from sumo_dp.estimation.models.jacobian import TapedJacobian
from sumo_dp.estimation.models.operations import OPERATIONS
from sumo_dp.estimation.models.system import Linearised
from sumo_dp.estimation.models.tape import Tape

TERMS = [
    lambda x, y: x + y,
    lambda x, y: x - y,
    lambda x, y: -x * y,
    lambda x, y: x / (1 + y**2),
    lambda x, y: 1 / (2 + casadi.sin(x)),
    lambda x, y: 2 * casadi.cos(x),
    lambda x, y: casadi.sqrt(1 + x**2),
    lambda x, y: casadi.log(1 + x**2),
    lambda x, y: (1 + casadi.cos(x) ** 2) ** 0.7,
    lambda x, y: (1 + casadi.cos(x) ** 2) ** casadi.sin(y),
    casadi.fmin,
    casadi.fmax,
    lambda x, y: casadi.fmax(x, 0),
]
seeded = settings(derandomize=True, deadline=None, max_examples=25)
sizes = {"size": st.integers(1, 40), "seed": st.integers(0, 999)}


def random_function(size, random):
    """Its results include an argument and a constant, which no instruction computes."""
    state, inputs = casadi.SX.sym("state", size), casadi.SX.sym("inputs", 2)
    terms = [*casadi.vertsplit(state), *casadi.vertsplit(inputs), casadi.SX(0.5)]
    for _ in range(6 * size):
        x, y = (terms[number] for number in random.integers(len(terms), size=2))
        terms.append(TERMS[random.integers(len(TERMS))](x, y))
    results = [terms[-1], casadi.SX(0.5), state[0], *terms[-size:]][:size]
    return casadi.Function("random", [state, inputs], [casadi.densify(casadi.vertcat(*results))])


def point(random, *shape):
    """Many entries are 0 or 1, where a minimum or a maximum has a tie."""
    return np.where(
        random.random(shape) < 0.3, random.integers(2, size=shape), random.random(shape)
    )


def test_the_random_functions_have_every_operation():
    found = [Tape(random_function(40, np.random.default_rng(seed))).runs[:, 0] for seed in range(3)]
    assert set(np.concatenate(found)) == set(OPERATIONS)


@seeded
@given(**sizes, columns=st.integers(1, 50), together=st.sampled_from([7, 5000]))
def test_columns_get_casadis_values(size, seed, columns, together):
    function = random_function(size, random := np.random.default_rng(seed))
    states, inputs = point(random, size, columns), point(random, 2)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tapes, "_SORTED_TOGETHER", together)
        batched = Batched(Tape(function))
    batched(point(random, size, 20), point(random, 2))
    expected = function.map(columns)(states, inputs).full()
    assert batched(states, inputs) == pytest.approx(expected, rel=1e-12, abs=1e-12)


@seeded
@given(**sizes)
def test_the_jacobian_is_casadis(size, seed):
    function = random_function(size, random := np.random.default_rng(seed))
    jacobian, points = TapedJacobian(Tape(function)), point(random, 2, size + 2)
    found = [jacobian(at[:size], at[size:]) for at in points]
    for (value, matrix), at in zip(found, points, strict=True):
        result = function(at[:size], at[size:])
        expected = function.jacobian()(at[:size], at[size:], result)[0].full()
        assert value == pytest.approx(result.full().ravel(), rel=1e-12, abs=1e-12)
        assert matrix.toarray() == pytest.approx(expected, rel=1e-9, abs=1e-12)


@seeded
@given(**sizes, steps=st.integers(1, 4))
def test_a_chain_of_steps_has_casadis_states_and_gradient(size, seed, steps):
    function = random_function(size, random := np.random.default_rng(seed))
    first, inputs = casadi.MX.sym("first", size), casadi.MX.sym("inputs", 2, steps)
    states, seeds = function.mapaccum(steps)(first, inputs), random.normal(size=(steps, size))
    slopes = [casadi.gradient(casadi.dot(states, seeds.T), each) for each in (first, inputs)]
    rows, tape = point(random, steps, size + 2), Tape(function)
    reference = casadi.Function("chain", [first, inputs], [states, *slopes])
    expected = [part.full().T for part in reference(rows[0, :size], rows[:, size:].T)]
    results = tape(rows, chained=True)
    adjoints = tape.pulled_back(rows, seeds, chained=True)
    found = results, adjoints[:1, :size], adjoints[:, size:]
    for ours, theirs in zip(found, expected, strict=True):
        assert ours == pytest.approx(theirs, rel=1e-9, abs=1e-11)


def test_tapes_that_take_turns_or_run_in_threads_do_not_disturb_each_other():
    def calls_of(seed):
        random, calls = np.random.default_rng(seed), []
        for _ in range(20):
            for function, batched, jacobian in tapes_of[seed]:
                states, inputs = point(random, function.nnz_in(0), 3), point(random, 2)
                found = batched(states, inputs), jacobian(states[:, 0], inputs)[1].toarray()
                calls.append((function, states, inputs, found))
        return calls

    random, tapes_of = np.random.default_rng(0), [[], []]
    for number, size in enumerate([3, 30, 40, 5]):
        tape = Tape(function := random_function(size, random))
        tapes_of[number // 2].append((function, Batched(tape), TapedJacobian(tape)))
    with ThreadPoolExecutor(2) as pool:
        calls = [call for calls in pool.map(calls_of, range(2)) for call in calls]
    for function, states, inputs, (values, matrix) in calls:
        expected = function.map(3)(states, inputs).full()
        slopes = function.jacobian()(states[:, 0], inputs, expected[:, 0])[0].full()
        assert values == pytest.approx(expected) and matrix == pytest.approx(slopes)


def test_a_dense_jacobian_wider_than_the_lanes_is_right():
    state, matrix = casadi.SX.sym("state", 37), np.random.default_rng(0).normal(size=(3, 37))
    function = casadi.Function("dense", [state], [matrix @ state**2])
    _, jacobian = TapedJacobian(Tape(function))(at := np.arange(37.0))
    assert jacobian.toarray() == pytest.approx(2 * matrix * at)


def test_a_users_system_may_use_any_of_casadis_operations():
    class Decay(SimpleNamespace):
        __hash__ = object.__hash__

        def transition(self, state, inputs, algebra):
            return state * algebra.maths.exp(-inputs)

        def observables(self, state, algebra):
            return algebra.maths.tanh(state)

    linearised = Linearised(Decay(mean=np.zeros(2), input_size=2))
    _, transition = linearised.transition(np.ones(2), np.array([0.0, 1.0]))
    _, observables = linearised.observables(np.array([0.0, 1.0]))
    assert transition.toarray() == pytest.approx(np.diag([1, 1 / np.e]))
    assert observables.toarray() == pytest.approx(np.diag([1, 1 - np.tanh(1) ** 2]))
