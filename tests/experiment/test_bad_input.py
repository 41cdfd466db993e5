import resource
import shutil
import subprocess
import sys

import pytest

import sumo_dp
from sumo_dp.cli.main import main
from sumo_dp.files.folders import locked

QUICK = {"time.end": 20, "estimators.use": ["smoothing"], "output.report": False}


@pytest.fixture
def fails(monkeypatch, capsys, tmp_path):
    """Runs the command in this process, and gives its exit status and its message."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["sumo-dp", *map(str, words)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, capsys.readouterr().err

    return run


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("privacy.epsilom=1", "unknown key privacy.epsilom. Did you mean privacy.epsilon?"),
        ("epsilon=1", "Did you mean privacy.epsilon?"),
        ("privcy.delta=0.1", "Did you mean privacy.delta?"),
        ("privacy.epsilon=0", "privacy.epsilon is 0. It should be greater"),
        ("privacy.epsilon=nan", "finite"),
        ("privacy.epsilon=true", "true or false"),
        ("privacy.delta=1", "privacy.delta is 1. It should be less than 1"),
        ("privacy=3", "privacy is a table"),
        ("estimators.use=kalman", "'mhe'"),
        ("source.sumocfg=none.sumocfg", "none.sumocfg does not exist"),
        ("road.from_edge=mian0", "main0"),
        ("road.from_edge=exit", "exit"),
        ("time.begin=950", "must be later than time.begin"),
        ("time.end=1e12", "steps"),
        ("time.step_s=10", "unstable"),
        ("sensors.probes.interval_s=2.5", "multiple of the model step"),
        ("model.splits=[0.1]", "this road needs 2"),
        ("nonsense", "KEY=VALUE"),
    ],
)
def test_a_bad_setting_gets_a_short_message_and_leaves_nothing(fails, tmp_path, setting, words):
    status, message = fails("run", "incident", "--set", setting)
    assert status == 2 and words in message and len(message) < 500
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_a_fault_in_a_file_is_placed_by_its_line(fails, tmp_path):
    assert "Did you mean incident?" in fails("run", "incidnet")[1]
    (tmp_path / "a.toml").write_text("[privacy]\n\nepsilon = -1\n")
    assert "a.toml, line 3: privacy.epsilon is -1" in fails("run", "a.toml")[1]
    (tmp_path / "a.toml").write_text("[privacy]\nepsilon = 1,5\n")
    assert "line 2" in fails("run", "a.toml")[1]
    (tmp_path / "a.toml").write_text("format = 2\n")
    assert "newer sumo-dp" in fails("run", "a.toml")[1]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_scenario_reads_alike_however_it_was_saved(tmp_path, encoding):
    text = 'name = "Köln"\r\n[source]\r\nsumocfg = "é/x.sumocfg"\r\n'
    (tmp_path / "a.toml").write_bytes(text.encode(encoding))
    scenario = sumo_dp.load_scenario(tmp_path / "a.toml")
    assert (scenario.name, scenario.source.sumocfg) == ("Köln", tmp_path / "é" / "x.sumocfg")


def test_sumos_own_error_is_quoted_and_earlier_results_survive(fails, tmp_path):
    shutil.copytree(sumo_dp.load_scenario("incident").source.sumocfg.parent, tmp_path / "net")
    routes = tmp_path / "net" / "incident.rou.xml"
    routes.write_text(routes.read_text().replace("on1_entry on1", "on1_entry nowhere"))
    before = sumo_dp.run("incident", tmp_path / "run", changes=QUICK).summary
    broken = "source.sumocfg=net/incident.sumocfg"
    status, message = fails("run", "incident", "--set", broken, "--out", "run", "--overwrite")
    assert status == 2 and "nowhere" in message
    assert sumo_dp.load_run(tmp_path / "run").summary == before


def test_results_are_replaced_only_when_asked_and_by_one_run_at_a_time(fails, tmp_path):
    sumo_dp.run("incident", tmp_path / "run", changes=QUICK)
    (tmp_path / "run" / "notes.txt").write_text("mine")
    status, message = fails("run", "incident", "--out", "run")
    assert status == 2 and "--overwrite" in message
    with locked(tmp_path / "run"):
        assert "another run" in fails("run", "incident", "--out", "run", "--overwrite")[1]
    again = sumo_dp.run("incident", tmp_path / "run", seed=2, changes=QUICK, overwrite=True)
    assert again.summary["seed"] == 2 and (tmp_path / "run" / "notes.txt").read_text() == "mine"
    assert "is a file" in fails("run", "incident", "--out", "run/notes.txt")[1]
    status, message = fails("run", "incident", "--out", "run/notes.txt/below")
    assert status == 1 and "cannot write here" in message


def test_a_full_disk_leaves_whole_rows_and_a_message(tmp_path):
    words = ["run", "incident", "--out", tmp_path / "run", "--set", "estimators.use=smoothing"]
    done = subprocess.run(
        [sys.executable, "-m", "sumo_dp", *map(str, words)],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000)),
    )
    assert done.returncode == 1 and "Free some space" in done.stderr
    assert "Traceback" not in done.stderr
    run = sumo_dp.load_run(tmp_path / "run")
    assert run.summary["status"] == "interrupted" and run.estimates.speed_sd.notna().all()


@pytest.mark.parametrize("name", ["releases.csv", "cells.csv", "sensors.csv", "operator.json"])
def test_a_truncated_public_file_is_named(fails, tmp_path, name):
    path = sumo_dp.run("incident", tmp_path / "run", changes=QUICK).folder / "public" / name
    path.write_bytes(path.read_bytes()[:-3])
    status, message = fails("estimate", "run/public", "--out", "again")
    assert status == 2 and name in message
    assert not (tmp_path / "again" / "estimates.csv").exists()


def test_estimating_into_the_public_folder_itself_is_refused(fails, tmp_path):
    sumo_dp.run("incident", tmp_path / "run", changes=QUICK)
    assert "being read" in fails("estimate", "run", "--out", "run/public", "--overwrite")[1]


def test_a_replay_that_ends_early_does_not_shorten_the_run(tmp_path):
    first = sumo_dp.run("incident", tmp_path / "a", changes=QUICK | {"output.traffic": True})
    replay = {"source.fcd": first.folder / "traffic.fcd.xml.gz", "time.end": 40}
    run = sumo_dp.run("incident", tmp_path / "b", changes=QUICK | replay)
    assert (run.releases.end_s.max(), run.summary["traffic"]["empty_from_s"]) == (40, 21)


def test_releases_cut_at_the_end_of_a_row_get_a_warning(tmp_path):
    public = sumo_dp.run("incident", tmp_path / "run", changes=QUICK).folder / "public"
    rows = (public / "releases.csv").read_text().splitlines(keepends=True)
    (public / "releases.csv").write_text("".join(rows[:5]))
    with pytest.warns(UserWarning, match=f"holds 4 of the run's {len(rows) - 1} releases"):
        sumo_dp.estimate(public, tmp_path / "again")


def test_a_users_own_scenario_in_the_output_folder_is_never_replaced(fails, tmp_path):
    (tmp_path / "scenario.toml").write_text("# mine")
    assert "no run wrote" in fails("run", "incident", "--out", ".", "--overwrite")[1]
    assert (tmp_path / "scenario.toml").read_text() == "# mine"
