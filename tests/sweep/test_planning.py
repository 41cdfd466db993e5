import shutil

import pytest

from sumo_dp import run
from sumo_dp.curator.sources.sumo.sumocfg import definitions, read_config
from sumo_dp.errors import InputError
from sumo_dp.sweep.fingerprints import program
from sumo_dp.sweep.grid import load_grid, shipped_sweeps
from sumo_dp.sweep.inputs import unpack
from sumo_dp.sweep.jobs import plan_jobs
from sumo_dp.sweep.runner import run_sweep

TOP = 'scenario = "road.toml"\n'
LONG = list(range(1, 101))


def job_of(project, **changes):
    return plan_jobs(load_grid({"scenario": project / "road.toml"}, changes))[0]


@pytest.mark.parametrize("name", shipped_sweeps())
def test_shipped_sweeps_load_by_name(name):
    assert load_grid(name).points


def test_a_grid_runs_over_scenarios_and_lists(project):
    (project / "s.toml").write_text(
        '[grid]\nscenario = ["road.toml", "merge"]\nestimators.use = [["ekf", "ukf"], "mhe"]'
    )
    jobs = plan_jobs(load_grid(project / "s.toml"))
    assert [(*job.point.labels.values(), job.resolved.estimators.use) for job in jobs] == [
        ("road.toml", "[ekf, ukf]", ("ekf", "ukf")),
        ("road.toml", "mhe", ("mhe",)),
        ("merge", "[ekf, ukf]", ("ekf", "ukf")),
        ("merge", "mhe", ("mhe",)),
    ]
    assert len({job.traffic.key for job in jobs}) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TOP + '[grid]\n"privacy.epsilom" = [1]', "Did you mean privacy.epsilon"),
        (TOP + '[grid]\n"privacy.epsilon" = [1, -2]', "privacy.epsilon = -2: .*greater than"),
        (TOP + '[grid]\n"sensors.probes.queried_cells" = [5, 99]', "= 99: .*at most"),
        (TOP + '[grid]\n"privacy.epsilon" = 1', "needs a list"),
        (TOP + '[grid]\n"privacy.epsilon" = []', "needs a list"),
        (TOP + '[grid]\n"privacy.epsilon" = [1, 1.0]', "has 1.0 twice"),
        (TOP + "seeds = [1, 1]", "seeds has 1 twice"),
        (TOP + "seeds = []", "line 2: seeds"),
        (TOP + "[grid]\nseed = [1]", "Put seeds"),
        (TOP + "[set]\ntime.end = 9\n[grid]\ntime.end = [8]", "both in the grid"),
        (TOP + "[[cases]]\ntime.end = 9", "needs a name"),
        (TOP + f"[grid]\na = {LONG}\nb = {LONG}\nc = {LONG}\nd = {LONG}", "100,000,000 points"),
        ("seeds = [1]", "name a scenario"),
        ('scenario = "incidnet"', "Did you mean incident"),
        ('[source]\nsumocfg = "x"', "is a scenario"),
        (TOP + "format = 2", "newer sumo-dp"),
    ],
)
def test_a_faulty_sweep_is_refused_before_anything_is_written(project, text, message):
    (project / "s.toml").write_text(text)
    with pytest.raises(InputError, match=rf"s\.toml.*{message}"):
        run_sweep(project / "s.toml", project / "out")
    assert not (project / "out").exists()


def test_a_fingerprint_follows_content_settings_and_source(project, tmp_path, monkeypatch):
    first = job_of(project).fingerprint
    assert job_of(shutil.copytree(project, tmp_path / "moved")).fingerprint == first
    assert job_of(project, **{"privacy.epsilon": 1, "output.report": False}).fingerprint == first
    seen = {first, job_of(project, **{"privacy.epsilon": 2}).fingerprint}
    for name in ("incident.net.xml", "incident.rou.xml", "incident.add.xml"):
        with (project / "net" / name).open("a") as file:
            file.write("\n")
        seen.add(job_of(project).fingerprint)
    monkeypatch.setitem(program(), "source", "edited")
    assert len(seen | {job_of(project).fingerprint}) == 6


def test_included_files_and_absolute_paths_travel_and_count(project, tmp_path):
    included, config = project / "types.xml", project / "net" / "incident.sumocfg"
    included.write_text('<additional><vType id="bus"/></additional>')
    (project / "outer.xml").write_text('<additional><include href="types.xml"/></additional>')
    text = config.read_text().replace("incident.add.xml", str(project / "outer.xml"))
    config.write_text(text, encoding="utf-8")
    job = job_of(project)
    included.write_text('<additional><vType id="van"/></additional>')
    assert job_of(project).fingerprint != job.fingerprint
    shutil.rmtree(project)
    moved = read_config(unpack(job.tables, job.files, tmp_path / "worker").source.sumocfg)
    assert [found.get("id") for _, found in definitions(moved.additionals, {"vType"})] == ["bus"]


def test_a_seed_may_have_settings_of_its_own(project):
    sweep = {"scenario": project / "road.toml", "seeds": [1, 2]}
    sweep["by_seed"] = {"2": {"source": {"demand_scale": 3}}}
    assert [job.resolved.source.demand_scale for job in plan_jobs(load_grid(sweep))] == [1, 3]
    for table in ("set", "grid"):
        with pytest.raises(InputError, match=r"source.demand_scale is both"):
            load_grid(sweep | {table: {"source.demand_scale": [2]}})


def test_another_draw_of_the_noise_replays_the_same_traffic(project, tmp_path):
    grid = load_grid({"scenario": project / "road.toml", "grid": {"privacy.noise_draw": [0, 1]}})
    jobs = plan_jobs(grid)
    assert jobs[0].traffic is jobs[1].traffic
    quiet = {"output.report": False, "estimators.use": "smoothing"}
    first, second = (run(job.resolved, tmp_path / job.fingerprint, changes=quiet) for job in jobs)
    assert first.truth.equals(second.truth)
    assert (first.releases.value != second.releases.value).all()
