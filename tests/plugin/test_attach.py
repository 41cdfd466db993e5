"""`attach` against `run`, and against the same script with nothing attached."""

from contextlib import contextmanager, nullcontext

import libsumo
import pytest
import traci
from traci import constants

import sumo_dp
from sumo_dp.curator.sources.sumo.simulator import sumo_binary

CHANGES = {"estimators.use": ["smoothing"], "output.report": False, "time.end": 90}
SCENARIO = sumo_dp.load_scenario("incident", CHANGES | {"sensors.probes.penetration": 0.6})


@contextmanager
def started(backend, scenario=SCENARIO, *more):
    command = [str(sumo_binary()), "-c", str(scenario.source.sumocfg), "--seed", "1", "-W", *more]
    if backend == "label":
        traci.start([*command, "--no-step-log"], label="mine", doSwitch=False)
        connection = traci.getConnection("mine")
    else:
        connection = {"traci": traci, "libsumo": libsumo}[backend]
        connection.start([*command, "--no-step-log"])
    try:
        yield connection
    finally:
        connection.close()


def step_to(connection, end, jump=0):
    while (now := connection.simulation.getTime()) < end:
        connection.simulationStep(jump and min(now + jump, end))


def assert_same_tables(ours, theirs):
    tables = [path.relative_to(theirs.folder) for path in theirs.folder.rglob("*.csv")]
    assert len(tables) >= 5
    for table in tables:
        assert (ours.folder / table).read_bytes() == (theirs.folder / table).read_bytes(), table
    assert ours.summary["traffic"] == theirs.summary["traffic"]


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return sumo_dp.run(SCENARIO, tmp_path_factory.mktemp("run"))


@pytest.mark.parametrize(("backend", "jump"), [("libsumo", 0), ("traci", 7), ("label", 2.3)])
def test_the_tables_equal_those_of_run(reference, tmp_path, backend, jump):
    with started(backend) as connection, sumo_dp.attach(SCENARIO, connection, tmp_path) as plugin:
        step_to(connection, 90, jump)
        assert plugin.finished
    assert_same_tables(plugin.run, reference)


def test_the_tables_are_equal_in_a_queue_after_a_warm_up(tmp_path):
    scenario = SCENARIO.changed({"time.begin": 300, "time.end": 360, "sensors.loops.count": 5})
    with started("libsumo"), sumo_dp.attach(scenario, libsumo, tmp_path / "a") as plugin:
        step_to(libsumo, 360, 45)
    sumo_dp.run(scenario, tmp_path / "b")
    for table in ("truth.csv", "public/releases.csv", "public/estimates.csv"):
        assert (plugin.folder / table).read_bytes() == (tmp_path / "b" / table).read_bytes(), table


@pytest.mark.parametrize("backend", ["libsumo", "traci"])
def test_a_jumping_script_sees_what_it_would_see_alone(tmp_path, backend):
    def script(attached):
        seen = []

        class Listener(traci.StepListener):
            def step(self, t=0):
                seen.append((t, sumo.simulation.getDepartedIDList()))
                return True

        with started(backend) as sumo:
            before = dict(vars(sumo.simulation))
            events = [constants.VAR_DEPARTED_VEHICLES_IDS, constants.VAR_LOADED_VEHICLES_NUMBER]
            sumo.simulation.subscribe(events)
            sumo.edge.subscribe("main0", [constants.LAST_STEP_MEAN_SPEED])
            listener = sumo.addStepListener(Listener())
            with sumo_dp.attach(SCENARIO, sumo, tmp_path) if attached else nullcontext():
                for target in (10, 0, 10, 30.2, 80):
                    sumo.simulationStep(target)
                    seen.append(dict(sumo.simulation.getSubscriptionResults()))
                    seen.append(dict(sumo.edge.getSubscriptionResults("main0")))
                    seen.append((sumo.simulation.getTime(), sumo.simulation.getArrivedNumber()))
                seen.append([sumo.vehicle.getPosition(name) for name in sumo.vehicle.getIDList()])
            sumo.removeStepListener(listener)
            assert dict(vars(sumo.simulation)) == before
        return seen

    alone = script(attached=False)
    assert len(alone[0][1]) > 2
    assert script(attached=True) == alone


def test_latest_is_the_newest_row_of_the_table(tmp_path):
    with started("libsumo"):
        step_to(libsumo, 20)
        with sumo_dp.attach(SCENARIO, libsumo, tmp_path) as plugin:
            assert not plugin.latest
            step_to(libsumo, 60)
            latest = plugin.latest
            assert plugin.cells_of("main10") == [plugin.cell_at(1050)] == [10]
            assert [plugin.cells[cell].kind for cell in plugin.cells_of("on1")] == ["on_ramp"]
            with pytest.raises(sumo_dp.InputError, match="in no cell"):
                plugin.cells_of("nowhere")
            with pytest.raises(KeyError, match="Use one of: smoothing"):
                latest["ekf"]
    assert (plugin.run.summary["begin_s"], latest.time_s) == (20, 60)
    road, rows = latest["smoothing"], plugin.run.estimates.query("time_s == 60")
    for column in ("density_veh_km", "speed_km_h", "density_sd", "speed_sd"):
        assert getattr(road, column) == pytest.approx(rows[column].to_numpy(), abs=0.006)
    assert 30 < road.travel_time.low <= road.travel_time.seconds <= road.travel_time.high


def test_a_failing_script_keeps_its_results_and_its_error(tmp_path):
    with started("libsumo"), pytest.raises(ZeroDivisionError):  # noqa: SIM117
        with sumo_dp.attach(SCENARIO, libsumo, tmp_path):
            step_to(libsumo, 10)
            raise ZeroDivisionError
    run = sumo_dp.load_run(tmp_path)
    assert (run.summary["status"], run.truth.time_s.max()) == ("interrupted", 10)


def test_the_script_may_close_sumo_inside_the_block_and_is_warned_past_the_end(tmp_path):
    traci.start([str(sumo_binary()), "-c", str(SCENARIO.source.sumocfg), "--no-step-log"])
    with sumo_dp.attach(SCENARIO, out=tmp_path, changes={"time.end": 5}) as plugin:
        with pytest.warns(UserWarning, match="no longer change"):
            step_to(traci, 8)
        traci.close()
    assert (plugin.run.summary["status"], plugin.run.summary["end_s"]) == ("complete", 5)


def test_simulations_that_do_not_fit_are_refused(tmp_path):
    def refused(message, scenario=SCENARIO, connection=libsumo):
        attachment = sumo_dp.attach(scenario, connection, tmp_path)
        with pytest.raises(sumo_dp.SumoDpError, match=message), attachment:
            libsumo.load(["-c", str(SCENARIO.source.sumocfg), "--begin", "50"])
            libsumo.simulationStep()

    refused("Start SUMO first")
    refused("Give traci, libsumo", connection=3)
    with started("libsumo", SCENARIO, "--step-length", "0.3"):
        refused("steps of 0.3 s")
    with started("libsumo"):
        refused("has no lane", "corridor")
        step_to(libsumo, 5)
        refused("Attach earlier", SCENARIO.changed({"time.begin": 0}))
        refused("without stepping there")
