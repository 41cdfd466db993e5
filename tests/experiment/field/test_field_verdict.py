"""Field data is judged by what is held out, and failing that by the bands."""

from contextlib import nullcontext

import numpy as np
import pytest

import sumo_dp


class Crawling:
    def __init__(self, context):
        self._ones = np.ones(len(context.corridor))

    def step(self, time, releases):
        return sumo_dp.Estimate(0.1 * self._ones, 5 * self._ones)


def test_held_out_stations_judge_the_estimators_and_the_reference(scenario_of, loops, tmp_path):
    changes = {"privacy.epsilon": 3, "privacy.noise": "seeded", "output.report": True}
    scenario = scenario_of(loops, changes=changes)
    with pytest.warns(UserWarning, match="crawling is useless"):
        run = sumo_dp.run(scenario, tmp_path / "run", estimators={"crawling": Crawling})
    verdict = run.verdict
    assert (verdict["basis"], verdict["best"]) == ("held_out_stations", "smoothing")
    assert (verdict["useless"], verdict["tied"]) == (["crawling"], [])
    assert verdict["estimators"]["crawling"]["error"] == pytest.approx(90 - 18)
    exact = scenario.changed({"privacy.mechanism": "none", "output.report": False})
    errors = sumo_dp.run(exact, tmp_path / "exact").scores.held_out_speed_rmse
    reference = run.summary["references"]["no_privacy"]["held_out_speed_rmse"]
    assert reference == pytest.approx(errors["smoothing"], abs=0.05)
    assert reference != pytest.approx(run.scores.held_out_speed_rmse["smoothing"], abs=0.05)
    assert "crawling is useless" in (run.folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("epsilon", "useless"), [(20, []), (0.01, ["smoothing"])])
def test_with_nothing_held_out_the_bands_judge(scenario_of, loops, tmp_path, epsilon, useless):
    changes = {"privacy.epsilon": epsilon, "privacy.noise": "seeded", "held_out.every": 0}
    with pytest.warns(UserWarning, match="looks useless") if useless else nullcontext():
        verdict = sumo_dp.run(scenario_of(loops, changes=changes), tmp_path / "run").verdict
    assert (verdict["basis"], verdict["useless"]) == ("bands", useless)
