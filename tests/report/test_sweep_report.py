import shutil

import pandas as pd
import pytest
from distributed import LocalCluster
from typer.testing import CliRunner

from sumo_dp.cli.main import app
from sumo_dp.errors import InputError
from sumo_dp.experiment.shipped import shipped_folder
from sumo_dp.sweep.runner import run_sweep
from tests.report.chromium import devtools

NAME = "<img src=x><b>A & $\\b$ [red]"
CASE = "=1+1 <i>50%_$\\x$"
LOOK = """({
    title: document.querySelector("h1").textContent,
    text: document.body.innerText,
    widths: [...document.images].map(image => image.naturalWidth),
    injected: document.querySelectorAll("b, i, script:not([id^=replay-])").length,
})"""


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    """Two threads in one process, which must take turns with libsumo."""
    folder = tmp_path_factory.mktemp("report")
    config = shipped_folder("networks") / "incident" / "incident.sumocfg"
    scenario = folder / "<b>road.toml"
    scenario.write_text(f"name = '{NAME}'\nsource.sumocfg = '{config}'")
    definition = {
        "name": NAME,
        "scenario": scenario,
        "seeds": [1, 2],
        "set": {"time.end": 30, "estimators.use": ["ekf", "smoothing"]},
        "cases": [{"name": CASE}, {"name": "published", "privacy.mechanism": "dwell"}],
    }
    local = {"processes": False, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    local |= {"protocol": "tcp", "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster:
        done = run_sweep(definition, folder / "out", scheduler=cluster.scheduler_address)
    assert set(done.results.status) == {"ok"}
    shutil.rmtree(done.kept_runs()[1][1].folder)
    assert CliRunner().invoke(app, ["report", str(done.folder)]).exit_code == 0
    return done


@pytest.fixture(scope="module")
def look_at(tmp_path_factory):
    with devtools(tmp_path_factory.mktemp("profile")) as (call, events):

        def look(path):
            target = call("Target.createTarget", url="about:blank")["targetId"]
            session = call("Target.attachToTarget", targetId=target, flatten=True)["sessionId"]
            for domain in ("Network", "Page", "Log"):
                call(f"{domain}.enable", session)
            events.clear()
            call("Page.navigate", session, url=path.as_uri())
            loaded = "location.protocol == 'file:' && document.readyState == 'complete'"
            while not call("Runtime.evaluate", session, expression=loaded)["result"].get("value"):
                pass
            seen = call("Runtime.evaluate", session, expression=LOOK, returnByValue=True)
            sent = [e["params"] for e in events if e.get("method") == "Network.requestWillBeSent"]
            urls = [each["request"]["url"] for each in sent]
            return seen["result"]["value"] | {
                "requests": [url for url in urls if not url.startswith("data:")],
                "blocked": [e for e in events if e.get("method") == "Log.entryAdded"],
            }

        yield look


def assert_sound(seen, page):
    assert seen["title"] == NAME
    assert not seen["injected"]
    assert seen["widths"] and all(seen["widths"])
    assert seen["requests"] == [page.as_uri()]
    assert not seen["blocked"]


def test_a_sweeps_page_stands_alone_and_shows_markup_as_text(sweep, look_at, tmp_path):
    page = shutil.copy(sweep.folder / "report.html", tmp_path / "alone.html")
    seen = look_at(page)
    assert_sound(seen, page)
    assert len(seen["widths"]) == len(list(sweep.folder.glob("figures/*.png"))) == 8
    for words in ("<b>road.toml", CASE, "Privacy against utility", "Seeds: 1, 2.", "libsumo"):
        assert words in seen["text"]


def test_a_runs_page_is_rebuilt_and_stands_alone(sweep, look_at):
    folder = sweep.kept_runs()[0][1].folder
    assert CliRunner().invoke(app, ["report", str(folder)]).exit_code == 0
    assert_sound(look_at(folder / "report.html"), folder / "report.html")


def test_figures_and_tables_come_as_files(sweep):
    for picture in sweep.folder.glob("figures/*.png"):
        assert picture.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
    ranked = pd.read_csv(sweep.folder / "tables" / "ranking.csv")
    expected = sweep.results.groupby("estimator").density_rmse.mean().sort_values()
    assert list(ranked.estimator) == list(expected.index)
    assert list(ranked["mean"]) == pytest.approx(list(expected))
    assert pd.read_csv(sweep.folder / "tables" / "points.csv").case[0] == "'" + CASE
    escaped = r"=1+1 \textless{}i\textgreater{}50\%\_\$\textbackslash{}x\$ & ekf"
    assert escaped in (sweep.folder / "tables" / "points.tex").read_text()


def test_each_case_is_ranked_on_its_own_runs(sweep):
    ranked = pd.read_csv(sweep.folder / "tables" / "ranking-case-2-published.csv")
    runs = sweep.results[sweep.results.case == "published"]
    expected = runs.groupby("estimator").density_rmse.mean().sort_values()
    assert list(ranked.estimator) == list(expected.index)
    assert list(ranked.difference) == pytest.approx(list(expected - expected.min()))


def test_a_wrong_folder_or_score_is_a_message(sweep, tmp_path):
    for arguments, message in (([tmp_path], "neither"), ([sweep.folder, "--score", "x"], "Use: ")):
        with pytest.raises(InputError, match=message):
            CliRunner().invoke(app, ["report", *map(str, arguments)], catch_exceptions=False)
