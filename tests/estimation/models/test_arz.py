from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sumo_dp.estimation.estimators.road_system import RoadSystem
from sumo_dp.estimation.models.algebra import NUMPY
from sumo_dp.estimation.models.arz import Arz, TrafficState
from sumo_dp.estimation.models.parameters import Parameters
from sumo_dp.estimation.models.settings import ModelSettings
from sumo_dp.estimation.models.system import Linearised
from sumo_dp.release.facts import Clipping, Clock, PublicFacts
from sumo_dp.release.records import Sensor
from sumo_dp.road.corridor import Cell, Corridor

FREE, JAM, WAVE = 30.0, 0.125, 5.0
column = NUMPY.column

# Unequal cells, a lane drop, a short ramp, and a merge and a diverge at one boundary.
RAMPS = Corridor(
    (
        Cell("mainline", 0, 100, 3, 30),
        Cell("mainline", 100, 140, 3, 30),
        Cell("mainline", 240, 90, 2, 25),
        Cell("mainline", 330, 120, 2, 30),
        Cell("on_ramp", 90, 10, 1, 20),
        Cell("on_ramp", 140, 100, 1, 20),
        Cell("off_ramp", 240, 100, 1, 20),
        Cell("off_ramp", 330, 15, 1, 20),
    )
)


def straight(cells, length):
    return Corridor(tuple(Cell("mainline", n * length, length, 1, FREE) for n in range(cells)))


def model_of(corridor, step, **settings):
    known = {"jam_density_veh_km": JAM * 1000, "wave_speed_km_h": WAVE * 3.6, "softness": 0}
    return Arz(corridor, Parameters.of(corridor, ModelSettings(**known | settings)), step, NUMPY)


def traffic_of(model, density, **given):
    links = model.topology
    values = {
        "density": density,
        "relative_speed": np.zeros(len(density)),
        "speed_factor": np.ones(len(density)),
        "inflow": np.zeros(len(links.entries)),
        "split": np.zeros(len(links.off_ramps)),
        "diagram": np.ones(3),
        "entry_relative_speed": np.zeros(len(links.entries)),
        "exit_density": np.zeros(len(links.exits)),
    }
    return TrafficState(**{name: column(value) for name, value in (values | given).items()})


@given(st.integers(0, 10**6), st.sampled_from(["triangular", "power"]), st.sampled_from([0, 0.1]))
def test_vehicles_are_conserved_through_ramps(seed, diagram, softness):
    random = np.random.default_rng(seed)
    model = model_of(RAMPS, 1.0, diagram=diagram, softness=softness, relaxation_s=1e12)
    jam, links = model.parameters.jam_density, model.topology
    traffic = traffic_of(
        model,
        jam * random.choice([0, 0.05, 0.3, 0.9, 1], 8),
        relative_speed=random.uniform(-4, 2, 8),
        speed_factor=random.uniform(0.1, 1.3, 8),
        inflow=random.uniform(0, 1.5, 3),
        split=random.choice([0, 0.1, 0.9], 2),
        entry_relative_speed=random.uniform(-4, 2, 3),
        exit_density=jam[links.exits] * random.choice([0, 0.5, 1], 3),
    )
    lengths = column(np.maximum(RAMPS.lengths, model.parameters.free_speed))
    for _ in range(20):
        entering = model.flows(traffic)[0]
        density, relative = model.step(traffic)
        gained = entering[links.entries].sum() - entering[len(RAMPS) :].sum()
        assert ((density - traffic.density) * lengths).sum() == pytest.approx(gained, abs=1e-9)
        assert (density >= 0).all() and (density <= column(jam) + 1e-8).all()
        traffic = traffic._replace(density=density, relative_speed=relative)


def test_relative_flow_is_conserved_through_ramps():
    random, model = np.random.default_rng(1), model_of(RAMPS, 1.0, relaxation_s=1e12)
    traffic = traffic_of(
        model,
        model.parameters.jam_density * random.uniform(0.1, 0.5, 8),
        relative_speed=random.uniform(-3, 1, 8),
        inflow=[1.0, 0.2, 0.3],
        split=[0.2, 0.3],
        entry_relative_speed=[1.0, -2.0, 0.5],
    )
    entering, carried, _ = model.flows(traffic)
    density, relative = model.step(traffic)
    lengths = column(np.maximum(RAMPS.lengths, model.parameters.free_speed))
    change = (density * relative - traffic.density * traffic.relative_speed) * lengths
    flux = entering * carried
    assert change.sum() == pytest.approx(flux[model.topology.entries].sum() - flux[8:].sum())


def exact_arz(left, right, ratio, gamma=2):
    """The Riemann solution at x/t = ratio: a shock or a fan at constant w, then a contact."""
    (left_density, left_speed), (right_density, right_speed) = left, right
    w = left_speed + FREE * (left_density / JAM) ** gamma
    middle = JAM * (max(w - right_speed, 0) / FREE) ** (1 / gamma)
    if middle > left_density:
        shock = (middle * right_speed - left_density * left_speed) / (middle - left_density)
        first = np.where(ratio < shock, left_density, middle)
    else:
        fan = JAM * (np.maximum(w - ratio, 0) / (FREE * (1 + gamma))) ** (1 / gamma)
        first = np.clip(fan, middle, left_density)
    return np.where(ratio < right_speed, first, right_density)


def riemann_error(cells, left, right, exact, **settings):
    length, duration, steps = 2000 / cells, 12.0, cells
    model = model_of(straight(cells, length), duration / steps, relaxation_s=1e12, **settings)
    x = (np.arange(cells) + 0.5) * length - 1000
    density, speed = (np.where(x < 0, left[n], right[n]) for n in (0, 1))
    relative = speed - model.diagram(column(np.ones(3)), cells).speed(column(density))[:, 0]
    traffic = traffic_of(
        model,
        density,
        relative_speed=relative,
        inflow=[left[0] * left[1]],
        entry_relative_speed=relative[:1],
        exit_density=[right[0]],
    )
    for _ in range(steps):
        traffic = TrafficState(*model.step(traffic), *traffic[2:])
    inner = np.abs(x) < 500
    return np.abs(traffic.density[:, 0] - exact(x / duration))[inner].mean() / JAM


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ((0.03, 25.0), (0.09, 6.0)),
        ((0.11, 4.0), (0.03, 20.0)),
        ((0.08, 10.0), (0.04, 10.0)),
        ((0.06, 5.0), (0.05, 22.0)),
    ],
    ids=["shock", "fan through the sonic point", "contact", "vacuum"],
)
def test_arz_converges_to_the_exact_riemann_solution(left, right):
    errors = [
        riemann_error(n, left, right, lambda ratio: exact_arz(left, right, ratio), diagram="power")
        for n in (100, 400, 1600)
    ]
    assert errors[1] < 0.62 * errors[0] and errors[2] < 0.62 * errors[1]
    assert errors[2] < 0.01


def test_a_queue_grows_at_the_shock_speed_of_the_triangular_diagram():
    left, right = (0.012, FREE), (0.1, WAVE * (JAM / 0.1 - 1))
    shock = (right[0] * right[1] - left[0] * left[1]) / (right[0] - left[0])
    exact = lambda ratio: np.where(ratio < shock, left[0], right[0])  # noqa: E731
    assert riemann_error(1600, left, right, exact, critical_speed_share=1) < 0.001


def test_merges_share_by_demand_and_a_full_off_ramp_blocks_the_mainline():
    cells = (
        *straight(3, 100).cells,
        Cell("on_ramp", 0, 100, 1, 30),
        Cell("off_ramp", 200, 99, 1, 30),
    )
    model = model_of(Corridor(cells), 1.0, critical_speed_share=1)
    merge = traffic_of(model, [0.015, 0.085, 0, 0.005, 0.12], split=[0.25])
    entering, _, leaving = (flow[:, 0] for flow in model.flows(merge))
    # Demands of 0.45 and 0.15 meet a supply of 5 (0.125 - 0.085) = 0.2.
    assert leaving[[0, 3]] == pytest.approx([0.15, 0.05])
    # The off-ramp takes 5 (0.125 - 0.12) = 0.025, a quarter of what may leave.
    assert [leaving[1], entering[2], entering[4]] == pytest.approx([0.1, 0.075, 0.025])


def test_a_speed_factor_scales_free_speed_and_capacity():
    model = model_of(straight(2, 100), 1.0, critical_speed_share=1)
    traffic = traffic_of(model, [0.06, 0.01], speed_factor=[0.3, 0.5])
    assert model.flows(traffic)[2][0, 0] == pytest.approx(0.3 * FREE * WAVE * JAM / (FREE + WAVE))
    assert model.speed(traffic)[1, 0] == pytest.approx(0.5 * FREE)


LOOP = Sensor("loop", "loop", (1,), 150.0, 6.0, 4.0, 1.0, ("occupancy", "queued_crossings", "flow"))
ZONE = Sensor("zone", "zone", (0, 1), 100.0, 4.0, 1.0, 0.5, ("excess_density", "flow"))
RULES = Clipping(0.1, 1e-5, 0.5, 1.0, 40.0, 36.0, 27.0)


def system_of(oracle=False, **settings):
    model = ModelSettings(**settings)
    facts = PublicFacts(RAMPS, (LOOP, ZONE), Clock(0, 60, 1, 1), RULES)
    return RoadSystem(facts, Parameters.of(RAMPS, model), model, oracle)


@pytest.mark.parametrize(
    "settings", [{}, {"kind": "ctm"}, {"diagram": "power", "gamma": 1.5, "oracle": True}]
)
def test_casadi_and_the_kernel_give_numpys_values_and_the_jacobians_of_finite_differences(settings):
    system, random, plain = system_of(**settings), np.random.default_rng(3), replace(NUMPY)
    traced, inputs = Linearised(system), system.inputs(5)
    low, high = np.maximum(system.lower, -1), np.minimum(system.upper, 1.2)
    for _ in range(5):
        state = low + (high - low) * random.uniform(0.03, 0.7, len(low))
        nudges = 1e-7 * np.eye(len(state))
        for function, linearised, more in (
            (system.transition, traced.transition, [inputs]),
            (system.observables, traced.observables, []),
        ):
            at = lambda states: function(states, *map(column, more), plain)  # noqa: B023, E731
            many = column(state) + 1e-3 * random.random((len(state), 333))
            assert function(many, *map(column, more)) == pytest.approx(at(many), abs=1e-12)
            value, jacobian = linearised(state, *more)
            assert value == pytest.approx(at(column(state))[:, 0], abs=1e-12)
            differences = (at(column(state) + nudges) - at(column(state) - nudges)) / 2e-7
            assert jacobian.toarray() == pytest.approx(differences, rel=1e-4, abs=1e-5)


def test_derivatives_are_finite_on_an_empty_road_and_in_gridlock():
    system = system_of(diagram="power", gamma=0.7)
    for bound in (system.lower, system.upper):
        value, jacobian = Linearised(system).transition(np.clip(bound, -9, 9), system.inputs(1))
        assert np.isfinite(value).all() and np.isfinite(jacobian.data).all()


def test_a_sensors_states_hold_its_mean_over_the_window():
    system = system_of()
    state, flows = column(system.mean), []
    for tick in range(1, 13):
        flows.append(system.averages.measured(LOOP, "flow", False) @ system.observables(state))
        state = system.transition(state, column(system.inputs(tick)))
    averaged = system.averages.measured(LOOP, "flow", True) @ system.observables(state)
    assert np.ptp(flows[-4:]) > 1e-3
    assert averaged == pytest.approx(np.mean(flows[-4:]))


def test_the_stable_step_follows_the_shortest_cell_and_the_fastest_wave():
    known = Parameters.of(RAMPS, ModelSettings())
    assert known.longest_step(RAMPS) == pytest.approx(100 / 30)
    assert replace(known, gamma=2.0).longest_step(RAMPS) == pytest.approx(100 / 60)
