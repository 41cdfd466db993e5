"""A run's verdict, references and figures, as a user meets them."""

import json
import shutil
from contextlib import closing
from pathlib import Path

import libsumo
import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from typer.testing import CliRunner

import sumo_dp
from sumo_dp.cli.main import app
from sumo_dp.estimation.estimators.smoothing import Smoothing
from sumo_dp.experiment.pipeline import Pipeline
from sumo_dp.experiment.plan import make_plan
from sumo_dp.experiment.run_folder import FIGURES
from sumo_dp.report.sensing_words import privacy_table, sensing_in_words

QUICK = {"time.step_s": 2, "time.end": 600, "seed": 101, "output.report": False}
SMOOTHING = QUICK | {"estimators.use": ["smoothing"], "forecast.enabled": False}
BLIND = SMOOTHING | {"privacy.epsilon": 0.01, "privacy.delta": 1e-5}


def command(*words):
    result = CliRunner().invoke(app, [*map(str, words)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return " ".join(result.stdout.split())


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    changes = QUICK | {"estimators.use": ["ekf", "smoothing"], "forecast.interval_s": 60}
    changes["output.no_privacy_reference"] = True
    return sumo_dp.run("incident", tmp_path_factory.mktemp("report"), changes=changes)


def test_a_good_run_lies_between_its_references_and_gets_no_warning(run):
    exact, no_data = (run.summary["references"][key] for key in ("no_privacy", "no_data"))
    private = run.scores.density_rmse["ekf"]
    assert exact["estimator"] == run.verdict["best"] == "ekf"
    assert exact["density_rmse"] < private < 0.5 * no_data["density_rmse"]
    assert run.verdict["cost_of_privacy"]["value"] == pytest.approx(private - exact["density_rmse"])
    assert run.verdict["useless"] == []
    view = run._repr_html_()
    assert "<table>" in view and "no privacy" in view and "useless" not in view
    assert "(100 % of the traffic) every 10 s and 2 loop stations" in sensing_in_words(run)


def test_the_reference_is_the_run_without_a_mechanism(run, tmp_path):
    changes = {"privacy.mechanism": "none", "estimators.use": "ekf", "forecast.enabled": False}
    exact = sumo_dp.run(run.folder / "scenario.toml", tmp_path, changes=changes)
    reference = run.summary["references"]["no_privacy"]["density_rmse"]
    assert reference == pytest.approx(exact.scores.density_rmse["ekf"], rel=0.05)
    assert "no_privacy" not in exact.summary["references"]


def test_the_reference_changes_nothing_public_and_reaches_no_estimator_of_a_user(tmp_path):
    noise = []

    class Spy(Smoothing):
        def step(self, time, releases):
            noise.extend(release.noise_sd for release in releases)
            return super().step(time, releases)

    def public(on):
        changes = QUICK | {"time.end": 90, "estimators.use": ["smoothing", "enkf"]}
        changes |= {"sensors.trip_lines": {"count": 2, "moving": True}}
        changes |= {"output.no_privacy_reference": on}
        run = sumo_dp.run("incident", tmp_path / str(on), changes=changes, estimators={"enkf": Spy})
        assert ("no_privacy" in run.summary["references"]) == on
        return {path.name: path.read_bytes() for path in run.public.iterdir()}

    assert public(True) == public(False)
    assert min(noise) > 0


def test_a_bare_pipeline_as_in_sweeps_has_no_exact_reference():
    plan = make_plan(sumo_dp.load_scenario("incident", {"estimators.use": "smoothing"}))
    assert list(Pipeline(plan).summary("interrupted")["references"]) == ["no_data"]


def test_a_run_stored_without_a_verdict_gets_the_same_from_its_tables(run, tmp_path):
    old = Path(shutil.copytree(run.folder, tmp_path / "old"))
    summary = {k: v for k, v in run.summary.items() if k not in ("verdict", "references")}
    (old / "summary.json").write_text(json.dumps(summary))
    rebuilt, stored = (r.verdict["estimators"]["smoothing"] for r in (sumo_dp.load_run(old), run))
    assert rebuilt["behind_best"] == pytest.approx(stored["behind_best"], abs=0.01)
    assert rebuilt["no_data_error"] == pytest.approx(stored["no_data_error"], abs=0.01)


def test_a_useless_estimate_says_so_everywhere(tmp_path):
    settings = [f"--set={key}={json.dumps(value)}" for key, value in BLIND.items()]
    out, again = tmp_path / "run", tmp_path / "again"
    assert "smoothing is useless" in command("run", "incident", "--out", out, *settings)
    assert json.loads((out / "summary.json").read_text())["verdict"]["useless"] == ["smoothing"]
    assert "smoothing is useless" in sumo_dp.load_run(out)._repr_html_()

    with pytest.warns(UserWarning, match="smoothing looks useless"):
        sumo_dp.estimate(out / "public", again)
    shutil.rmtree(out)
    command("report", again)
    assert "smoothing looks useless" in (again / "report.html").read_text(encoding="utf-8")
    assert (again / "figures" / "density.pdf").read_bytes().startswith(b"%PDF")

    copy = shutil.copytree(again / "estimated_from", tmp_path / "copy")
    (again / "figures" / "mine.png").touch()
    with pytest.raises(sumo_dp.InputError, match="being read"):
        sumo_dp.estimate(again / "estimated_from", again, overwrite=True)
    with pytest.warns(UserWarning):
        sumo_dp.estimate(copy, again, overwrite=True)
    assert [path.name for path in (again / "figures").iterdir()] == ["mine.png"]
    assert not (again / "report.html").exists()


def test_with_json_the_warning_goes_to_the_error_stream(tmp_path):
    settings = [f"--set={key}={json.dumps(value)}" for key, value in BLIND.items()]
    with pytest.warns(UserWarning, match="smoothing is useless"):
        printed = command("run", "incident", "--json", "--out", tmp_path, *settings)
    assert json.loads(printed)["verdict"]["useless"] == ["smoothing"]


def test_attach_warns_at_the_callers_line_and_reports_both_references(tmp_path):
    scenario = sumo_dp.load_scenario("incident", BLIND | {"output.report": True, "time.end": 400})
    libsumo.start(["sumo", "-c", str(scenario.source.sumocfg), "-W", "--no-step-log"])
    with (
        closing(libsumo),
        pytest.warns(UserWarning, match="smoothing is useless") as caught,
        sumo_dp.attach(scenario, libsumo, tmp_path) as plugin,
    ):
        libsumo.simulationStep(400)
    assert caught[-1].filename == __file__
    assert set(plugin.run.summary["references"]) == {"no_data", "no_privacy"}
    assert "smoothing is useless" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_run_of_release_1_is_reported_with_every_figure(tmp_path):
    old = shutil.copytree(Path(__file__).parents[1] / "compatibility" / "format_1", tmp_path / "a")
    command("report", old / "run")
    assert len(list((old / "run" / "figures").iterdir())) == 2 * len(FIGURES)
    page = (old / "run" / "report.html").read_text(encoding="utf-8")
    assert "lowest density RMSE" in page and "usual traffic</td>" in page


@pytest.mark.filterwarnings("error")
def test_a_quiet_road_gets_no_warning(tmp_path):
    changes = SMOOTHING | {"source.demand_scale": 0.1, "time.end": 190}
    run = sumo_dp.run("incident", tmp_path / "run", changes=changes)
    assert run.scores.density_relative_error["smoothing"] > 0.8
    assert run.verdict["useless"] == []
    sumo_dp.estimate(run.public, tmp_path / "again")
    assert sumo_dp.load_run(tmp_path / "again").verdict["useless"] == []


def test_the_privacy_table_is_in_the_units_of_the_releases(run):
    rows = {(row[0], row[1]): row[3:5] for row in privacy_table(run)[1]}
    loops = run.releases.query("sensor == 'loop-0' and quantity == 'flow'").noise_sd.iloc[0]
    assert rows["loops", "flow"] == ["veh/h", f"{loops:.0f}"]
    assert rows["probes", "flow"][0] == "veh/h" and " to " in rows["probes", "flow"][1]


@pytest.mark.parametrize("kind", FIGURES)
def test_every_figure_goes_into_a_given_axes_with_units(run, kind):
    figure, style = Figure(), dict(matplotlib.rcParams)
    axis = figure.subplots()
    assert run.plot(kind, ax=axis) is figure
    assert axis.has_data() and axis.get_xlabel().endswith(")")
    assert kind == "scores" or axis.get_ylabel().endswith(")")
    assert dict(matplotlib.rcParams) == style


def test_no_data_errs_alike_at_every_horizon_and_curves_differ_in_more_than_colour(run):
    figure = run.plot("forecasts")
    *_, no_data = lines = figure.axes[0].lines
    assert list(no_data.get_xdata()) == [1, 2, 5]
    assert np.ptp(no_data.get_ydata()) == pytest.approx(0, abs=1e-9)
    assert len({line.get_marker() for line in lines}) == len(lines) == 3
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_wrong_kind_or_estimator_names_the_choices(run):
    with pytest.raises(sumo_dp.InputError, match="Choose from: scores, errors, density"):
        run.plot("flow")
    with pytest.raises(sumo_dp.InputError, match="'truth', 'releases', 'ekf'"):
        run.plot("speed", "mhe")
