import math
import shutil
from types import SimpleNamespace

import matplotlib
import pandas as pd
import pytest
from matplotlib.figure import Figure

import sumo_dp
from sumo_dp.files.toml import keys_of
from sumo_dp.report.labels import point_in_words, setting_title, title_of
from sumo_dp.report.sweep_figures import draw_setting
from sumo_dp.report.sweep_tables import ranking_tables
from sumo_dp.sweep.verdicts import verdicts

ROADS = (0.0, 20.0, 40.0)
"""The seeds differ far more than the estimators, so only a paired interval tells those apart."""


def table(errors, **labels):
    return pd.DataFrame(
        {
            "scenario": "road",
            **labels,
            "seed": seed,
            "estimator": name,
            "density_rmse": road + error,
        }
        for name, row in errors.items()
        for seed, (road, error) in enumerate(zip(ROADS, row, strict=False))
    )


def references(**labels):
    exact = table({"a": (3, 3, 3), "b": (1, 1, 1)}, **labels).assign(reference="no_privacy")
    blind = table({"open_loop": (30, 30, 30)}, **labels).assign(reference="no_data")
    return pd.concat([exact, blind])


def test_a_setting_has_its_best_its_ties_and_its_useless():
    errors = {
        "steady": (11, 11.1, 10.9),
        "a": (10, 10, 10),
        "close": (9, 12, 10),
        "lucky": (5, 31, 29),
        "deaf": (29, 29, 29),
    }
    (found,) = verdicts(table(errors), references(), "density_rmse")
    assert (found.best, found.tied) == ("a", ["close", "lucky"])
    assert (found.useless, found.unproven) == (["deaf"], ["lucky"])
    assert (found.score.mean, found.no_data.mean, found.no_privacy.mean) == (30, 50, 21)
    assert (found.best_with_no_privacy, *found.cost) == ("b", 9, 9, 9)


def test_the_best_on_average_is_still_called_useless_where_it_is():
    errors = {1: {"a": (35, 35, 35), "b": (31, 31, 31)}, 2: {"a": (2, 2, 2), "b": (20, 20, 20)}}
    results = pd.concat(table(rows, level=level) for level, rows in errors.items())
    beside = pd.concat(references(level=level) for level in errors)
    poor, good = verdicts(results, beside, "density_rmse")
    assert poor.nothing_helps and (good.best, good.useless) == ("a", [])


def test_the_best_on_average_is_said_to_be_beaten_where_it_is():
    errors = {1: {"a": (9, 9, 9), "b": (8, 8, 8)}, 2: {"a": (2, 2, 2), "b": (20, 20, 20)}}
    results = pd.concat(table(rows, level=level) for level, rows in errors.items())
    beside = pd.concat(references(level=level) for level in errors)
    sweep = SimpleNamespace(results=results, references=beside)
    sweep.settings, sweep.scores = ["scenario", "level"], ["density_rmse"]
    assert ranking_tables(sweep)[0].rows[0][:2] == ["a", "best on average, beaten at 1 of 2"]


def test_one_seed_and_missing_references_establish_nothing():
    (found,) = verdicts(table({"a": (40,), "b": (40.1,)}), references()[:0], "density_rmse")
    assert (found.best, found.tied, found.useless) == ("a", [], [])
    assert all(map(math.isnan, (found.score.high, found.no_data.mean, found.cost.mean)))


def test_the_references_are_the_runs_that_a_user_would_make(one_worker, tmp_path):
    folder, done = one_worker
    changes = {"privacy.mechanism": "none", "estimators.use": ["ekf", "smoothing", "open_loop"]}
    run = sumo_dp.run(
        folder / "road.toml", tmp_path, seed=2, changes=changes | {"output.report": False}
    )
    sweep = sumo_dp.load_sweep(folder / "out")
    rows = sweep.references.query("case == 'early' and seed == 2")
    assert len(rows) == 2 * 3
    assert list(rows.density_rmse) == list(run.scores.density_rmse[rows.estimator])
    assert len(list(folder.glob("out/references/*.json"))) == 8  # both epsilons share theirs
    assert sweep.verdicts()[["no_privacy", "no_data"]].notna().sum().tolist() == [4, 4]
    said = " ".join(done.stdout.split())
    assert "100 % of the vehicles and 2 to 3 loop stations" in said
    assert "epsilon 0.5 to 2 and delta 0.05 (enforced)" in said


def test_a_sweep_plots_into_the_users_axes_and_leaves_their_style(one_worker):
    sweep, style = sumo_dp.load_sweep(one_worker[0] / "out"), dict(matplotlib.rcParams)
    assert [axis.get_title() for axis in sweep.plot().axes] == ["early", "late"]
    figure = Figure()
    axis = figure.subplots()
    assert sweep.plot(score="speed_rmse", where={"case": "late"}, ax=axis) is figure
    assert axis.get_xlabel() == "Privacy loss per trip (epsilon)"
    assert axis.get_ylabel() == "Speed RMSE (km/h)"
    late = sweep.results.query("case == 'late' and estimator == 'ekf'")
    expected = late.groupby("privacy.epsilon").speed_rmse.mean()
    assert list(axis.containers[0][0].get_ydata()) == pytest.approx(list(expected))
    legend = {text.get_text() for text in axis.get_legend().texts}
    assert legend == {"ekf", "smoothing", "No data", "No privacy (best)"}
    assert sweep.plot(where={"case": "late", "epsilon": 2})._repr_png_().startswith(b"\x89PNG")
    assert dict(matplotlib.rcParams) == style
    with pytest.raises(sumo_dp.InputError, match=r"Use: scenario, case, privacy\.epsilon"):
        sweep.plot("epsilom")


def test_a_sweep_is_a_table_in_a_notebook_even_with_nothing_finished(one_worker, tmp_path):
    folder = shutil.copytree(one_worker[0] / "out", tmp_path / "out")
    assert "<th>No privacy</th>" in sumo_dp.load_sweep(folder)._repr_html_()
    shutil.rmtree(folder / "references")
    assert "references are missing" in sumo_dp.load_sweep(folder)._repr_html_()
    shutil.rmtree(folder / "scores")
    assert "16 pending" in sumo_dp.load_sweep(folder)._repr_html_()


def test_curves_that_coincide_differ_in_dashes_and_in_hollow_marks():
    results = pd.concat(table(dict.fromkeys("abcdef", (1, 1, 1)), level=n) for n in (1, 2))
    lines = [bars[0] for bars in draw_setting(results, "level", "density_rmse").axes[0].containers]
    assert len({line.get_marker() for line in lines}) == 6
    assert [line.get_linestyle() for line in lines].count("-") == 1
    assert {line.get_markerfacecolor() for line in lines} == {"none"}


def test_every_setting_has_words_of_its_own():
    titles = [setting_title(key) for key, _ in keys_of(sumo_dp.Scenario)]
    assert not [title for title in titles if {"_", "."} & {*title}]
    assert len(set(titles)) == len(titles)
    assert setting_title("sensors.loops.spacing_m") == "Loop spacing (m)"
    assert setting_title("estimators.options.Mine.top_speed_km_h") == "Mine top speed (km/h)"
    assert title_of("ramp_density_rmse") == "Ramp density RMSE (veh/km)"
    point = {"privacy.epsilon": 0.5, "estimators.mhe.window_s": 30}
    assert point_in_words(point) == "epsilon 0.5, MHE window 30 s"
