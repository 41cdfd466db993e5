import pandas as pd
import pytest

import sumo_dp
from sumo_dp.advice.curves import EPSILON, PENETRATION, STATIONS, Curves, least
from sumo_dp.advice.designs import PLACES, Designs
from sumo_dp.advice.words import needs
from sumo_dp.experiment.plan import make_collector, make_plan
from sumo_dp.experiment.scenario import value_of

OWN = {
    **{"privacy.split.probes": 2.0, "privacy.split.loops": 6.0, "sensors.probes.interval_s": 40},
    **{"sensors.loops.interval_s": 20, "sensors.loops.positions_m": [50, 150, 250]},
}
SENSINGS = [
    OWN,
    {"sensors.loops.use": "none"},
    {"sensors.probes.penetration": 0},
    {"sensors.probes.enabled": False, "sensors.trip_lines.count": 2},
    {"sensors.loops.count": 15, "sensors.probes.window_s": 30},
]


def incident(changes):
    return sumo_dp.load_scenario("incident", changes)


def test_the_present_design_comes_back_from_its_factors():
    designs = Designs(incident(OWN))
    values = designs.values(designs.present())
    assert values.pop("privacy.split.loops") / values.pop("privacy.split.probes") == 3
    assert values == {key: value_of(designs.plan.scenario, key) for key in values}


@pytest.mark.parametrize("sensing", SENSINGS)
def test_every_step_and_every_point_of_the_curves_can_run_on_recorded_sites(sensing):
    given = incident(sensing)
    designs = Designs(given)
    design = designs.present()
    steps = designs.steps(design, fine=True, report=True, places=True)
    moved = design | {key: value for step in steps for key, value in step.items()}
    trials = [designs.values(design | step) for step in (*steps, moved)]
    assert len(steps) >= 4 and designs.values(design) not in trials
    for changes in (*trials, *Curves(given, moved, "crossings").cases.values()):
        plan = make_plan(given.changed(changes))
        assert make_collector(plan).channels
        assert set(changes.get(PLACES, ())) <= set(designs.sites)
    assert {len(trial[PLACES]) for trial in trials if PLACES in trial} <= {len(designs.places)}


def test_crowded_stations_may_be_evened_out_unless_they_are_to_stay():
    designs = Designs(incident(OWN))

    def places(allowed):
        design = designs.present()
        steps = designs.steps(design, fine=False, report=False, places=allowed)
        return [designs.values(design | step).get(PLACES) for step in steps]

    assert [250, 750, 1250] in places(True) and not any(places(False))


def test_the_design_follows_epsilon_along_its_curve():
    given = incident({})
    cases = Curves(given, Designs(given).by_the_rule(), "crossings").cases
    strict, loose = (cases[f"{EPSILON} = {epsilon}"] for epsilon in (0.1, 10))
    assert strict["sensors.probes.zone_length_m"] > 1.5 * loose["sensors.probes.zone_length_m"]


def test_the_least_that_is_enough_is_named_and_so_is_the_lack_of_one():
    errors = {
        EPSILON: {0.1: 0.9, 1: 0.48, 3: 0.4, 10: None},
        STATIONS: {0: 0.8, 4: 0.6, 8: 0.7},
        PENETRATION: {0: 0.3, 1: 0.2},
    }
    rows = [(key, value, mean) for key, row in errors.items() for value, mean in row.items()]
    table = pd.DataFrame(rows, columns=["setting", "value", "mean"])
    found = least(table.assign(high=table["mean"] + 0.05), 0.5)
    assert needs({"least": found, "target": 0.5, "estimator": "a", "curves_estimator": "a"})[
        1:
    ] == [
        "The least that is enough is epsilon 1; epsilon 0.1 fell short. The whole interval meets "
        "it at epsilon 3.",
        "No number of stations that was tried is enough. "
        "The best gave 0.600, with 4 loop stations.",
        "The least that is enough is 0 % connected.",
    ]
