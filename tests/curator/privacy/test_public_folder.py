"""Whole runs on a recorded FCD file: a vehicle reaches the public folder through values alone."""

import gzip
import math
import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import kstest

from sumo_dp import api
from sumo_dp.curator.privacy.statement import privacy_statement
from sumo_dp.experiment.plan import make_collector
from tests.curator.sensors.scenes import DWELL, NONE, RESTRICTED, plan_of, released

SEED = 7654321
HOSTILE = {
    "parked": lambda t: ("main2_0", 52.0, 0.0),
    "weaving": lambda t: (f"main7_{t % 3}", 48.0 + t % 12, 1.0),
    "straddling": lambda t: ("main3_1", 0.1, 0.0) if t % 2 else ("main2_1", 91.0, 0.0),
    "teleporting": lambda t: (f"main{7 * t % 15}_0", 52.0, 1e9),
}


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """SUMO's own traffic with the hostile trips added, and its run."""
    folder = tmp_path_factory.mktemp("recorded")
    scenario = plan_of({"seed": SEED}).scenario
    api.run(scenario, folder / "live", changes={"output.traffic": True})
    text = gzip.decompress((folder / "live" / "traffic.fcd.xml.gz").read_bytes()).decode()

    def with_hostile(step):
        rows = [
            '\n<vehicle id="{}" lane="{}" pos="{}" speed="{}"/>'.format(name, *at(int(step[1])))
            for name, at in HOSTILE.items()
        ]
        return step[0] + "".join(rows)

    text = re.sub(r'<timestep time="(\d+)[^/>]*>', with_hostile, text)
    return scenario, text, replayed(scenario, text, folder / "all")


def replayed(scenario, text, folder):
    folder.with_suffix(".xml").write_text(text)
    return api.run(scenario, folder, changes={"source.fcd": folder.with_suffix(".xml")})


@pytest.mark.parametrize("vehicle", [*HOSTILE, "ordinary"])
def test_removing_a_vehicle_changes_only_values_and_within_the_allowance(
    recorded, tmp_path, vehicle
):
    scenario, text, whole = recorded
    if vehicle == "ordinary":
        vehicle = next(v for v in re.findall('vehicle id="(.*?)"', text) if v not in HOSTILE)
    less = re.sub(f'<vehicle id="{re.escape(vehicle)}".*?/>', "", text)
    run = replayed(scenario, less, tmp_path / "less")
    pd.testing.assert_frame_equal(
        run.releases.drop(columns="value"), whole.releases.drop(columns="value"), check_exact=True
    )
    loss = np.linalg.norm((run.releases.value - whole.releases.value) / run.releases.noise_sd)
    assert 0.05 < loss <= whole.privacy["trip_allowance"]
    for name in ("privacy.json", "cells.csv", "sensors.csv", "operator.json"):
        assert (run.folder / "public" / name).read_text() == (
            whole.folder / "public" / name
        ).read_text()


def test_the_public_folder_holds_no_id_and_no_seed(recorded):
    _, text, run = recorded
    public = "".join(path.read_text() for path in (run.folder / "public").iterdir())
    assert not [v for v in set(re.findall('vehicle id="(.*?)"', text)) if v in public]
    assert not re.search(rf"\b{SEED}\b", public)


def test_the_same_seed_gives_the_same_tables(recorded, tmp_path):
    scenario, _, run = recorded
    again = api.run(scenario, tmp_path / "again")
    for name in ("public/releases.csv", "public/estimates.csv", "truth.csv"):
        assert (again.folder / name).read_text() == (run.folder.parent / "live" / name).read_text()


@pytest.mark.parametrize("noise", ["seeded", "secure"])
def test_noise_has_the_stated_spread_and_only_seeded_noise_repeats(noise):
    plan = plan_of({"privacy.noise": noise, "time.end": 360})
    first, second = (np.array([r.value / r.noise_sd for r in released(plan, {})]) for _ in range(2))
    assert (first == second).all() if noise == "seeded" else (first != second).all()
    # Secure noise cannot be seeded, so the limits are those that chance breaks once in 1e9 runs.
    assert abs(first.std() - 1) < 6.2 / math.sqrt(2 * len(first)) < 0.11
    assert kstest(first, "norm").pvalue > 1e-9


@pytest.mark.parametrize(
    ("changes", "bypasses", "guarantee", "words"),
    [
        ({}, [], "enforced", "enforced for every trip"),
        ({}, ["true inputs"], "assumed", "bypass"),
        (DWELL, [], "assumed", "not true of every trip"),
        (RESTRICTED, [], "assumed", "Enforced: loops (flow). Assumed: loops (occupancy), trip l"),
        (NONE, [], "none", "No privacy"),
    ],
)
def test_the_statement_says_what_is_enforced(changes, bypasses, guarantee, words):
    plan = plan_of(changes)
    calibration = make_collector(plan).releaser.calibration
    statement = privacy_statement(plan.scenario.privacy, calibration, bypasses)
    assert statement["guarantee"] == guarantee
    assert words in statement["statement"]


@pytest.mark.parametrize(
    ("changes", "bypasses", "reason"),
    [
        ({}, [], None),
        ({"privacy.delta": 1e-9}, [], None),
        ({"privacy.delta": 2e-5}, [], "delta is 2e-05"),
        ({"privacy.noise": "seeded"}, [], "seeded"),
        ({}, ["true inputs"], "bypass"),
        (DWELL, [], "only assumed"),
        (NONE, [], "no noise"),
    ],
)
def test_the_first_sentence_says_why_a_run_is_unfit_for_real_trips(changes, bypasses, reason):
    plan = plan_of({"privacy.noise": "secure", "privacy.delta": 1e-5} | changes)
    calibration = make_collector(plan).releaser.calibration
    statement = privacy_statement(plan.scenario.privacy, calibration, bypasses)
    first = statement["statement"].split(". ")[0]
    assert statement["fit_for_real_trips"] is (reason is None)
    assert first.startswith("Not fit for real trips") is (reason is not None)
    assert (reason or "enforced for every trip") in first
