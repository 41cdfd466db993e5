import json
import shutil
from dataclasses import replace
from itertools import product

import pytest
from matplotlib.figure import Figure
from typer.testing import CliRunner

import sumo_dp
from sumo_dp.advice import advisor, words
from sumo_dp.advice.scenarios import advised_text, simulation_of
from sumo_dp.cli.main import app
from sumo_dp.experiment.plan import make_plan
from sumo_dp.experiment.shipped import shipped_folder

TINY = advisor.Effort({"search": 3, "scored": 2}, 1, 1, 2, 1, thorough=False, seconds=150)
SCENARIO = """\
# A design that is far too coarse.
name = "<b>road</b>"
source.sumocfg = "net/incident.sumocfg"
estimators.use = ["open_loop", "smoothing"]

[sensors]
probes = { interval_s = 150, zone_length_m = 1500 }
loops.use = "none"
"""


@pytest.fixture(scope="module")
def advised(tmp_path_factory):
    folder = tmp_path_factory.mktemp("advice") / "étude 1"
    shutil.copytree(shipped_folder("networks") / "incident", folder / "net")
    (folder / "road.toml").write_text(SCENARIO)
    options = ["--quick", "--workers", "1", "--json", "--set", "privacy.epsilon=3"]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(advisor, "QUICK", TINY)
        done = CliRunner().invoke(app, ["advise", str(folder / "road.toml"), *options])
        assert done.exit_code == 0, done.exception
        yield folder, json.loads(done.stdout)


def test_a_poor_design_is_mended_in_a_scenario_that_costs_no_privacy(advised, tmp_path):
    folder, found = advised
    assert found["advised_less"]["present"]["mean"] < -0.1
    assert (folder / "road.toml").read_text() == SCENARIO
    text = (folder / "road-advised.toml").read_text()
    assert text.startswith("# sumo-dp advise: Chose") and "# A design that is" in text
    short = {"time.end": 30, "output.report": False}
    run = sumo_dp.run(folder / "road-advised.toml", tmp_path, changes=short)
    assert (run.privacy["guarantee"], run.privacy["epsilon"]) == ("enforced", 3)
    assert run.scenario.sensors.probes.interval_s == found["settings"]["sensors.probes.interval_s"]
    page = (folder / "road-advised.advice" / "report.html").read_text()
    assert "&lt;b&gt;road" in page and "costs no privacy" in page


def test_the_promise_is_what_the_written_design_scores_on_days_that_were_not_searched(advised):
    folder, found = advised
    search, scored = (
        sumo_dp.load_sweep(folder / "road-advised.advice" / s) for s in ("search", "scored")
    )
    assert not set(search.seeds) & set(scored.seeds)
    errors = []
    for (seed, day), draw in product(scored.definition["by_seed"].items(), (0, 1)):
        base = sumo_dp.load_scenario(folder / "road-advised.advice" / "days" / "road.toml")
        changes = day | {
            "time.begin": base.time.begin,
            "time.end": base.time.end,
            "seed": int(seed),
        }
        changes |= {"output.report": False, "estimators.use": "smoothing"}
        changes |= {"privacy.noise_draw": draw}
        run = sumo_dp.run(folder / "road-advised.toml", folder / seed / str(draw), changes=changes)
        errors.append(run.scores.density_relative_error["smoothing"])
    assert found["density_relative_error"] == pytest.approx(sum(errors) / 4)


def test_a_design_that_rests_on_derived_values_is_derived_and_no_run_is_repeated(advised):
    folder, found = advised
    stages, derived = {}, ["model.free_speed_km_h", "time.end"]
    (folder / "road-advised.toml").rename(folder / "first.toml")
    try:
        advice = sumo_dp.advise(
            folder / "road.toml",
            changes={"privacy": {"epsilon": 3, "derived": derived}},
            quick=True,
            overwrite=True,
            workers=1,
            on_progress=lambda stage, done, due: stages.update({stage: due}),
        )
        listed = sumo_dp.load_scenario(advice.scenario).privacy.derived
    finally:
        (folder / "first.toml").replace(folder / "road-advised.toml")
    assert set(listed) == {*derived, *found["settings"]}
    assert advice.summary["derived_from"] == derived[:1]
    assert stages and not any(stages.values())
    assert advice.density_relative_error == found["density_relative_error"]
    axis = Figure().subplots()
    assert advice.plot("privacy.epsilon", ax=axis) is axis.figure
    assert axis.get_xlabel() == "Privacy loss per trip (epsilon)"
    assert "<table" in advice._repr_html_()


def test_earlier_advice_is_not_replaced_unasked(advised):
    folder = advised[0]
    with pytest.raises(sumo_dp.InputError, match=r"road-advised.toml already exists"):
        sumo_dp.advise(folder / "road.toml")
    (folder / "other.advice").mkdir()
    (folder / "other.advice" / "report.html").write_text("mine")
    with pytest.raises(sumo_dp.InputError, match="already holds results"):
        sumo_dp.advise(folder / "road.toml", folder / "other.toml")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"changes": {"source.loops.file": "loops.csv"}}, "field data has no SUMO network"),
        ({"changes": {"privacy.mechanism": "none"}}, "privacy.mechanism=bounded"),
        ({"changes": {"estimators.use": "open_loop"}}, "reads no sensor"),
        (
            {"changes": {"sensors.probes.penetration": 0, "sensors.loops.use": "none"}},
            "nothing senses this road",
        ),
        ({"error": 0}, "cannot be met"),
        ({"error": 25}, "not in veh/km"),
        ({"workers": 0}, "can do nothing"),
        ({"out": "advice.json"}, "ends in .toml"),
    ],
)
def test_bad_input_is_a_message_and_leaves_nothing(tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(sumo_dp.InputError, match=message):
        sumo_dp.advise("incident", **options)
    assert not any(tmp_path.iterdir())


def test_a_scenario_from_python_is_written_whole_under_one_note_of_origin(tmp_path):
    given, target = sumo_dp.load_scenario("typical", {"privacy.epsilon": 2}), tmp_path / "a.toml"
    target.write_text(advised_text(None, given, {}, {"privacy.delay_s": 70.0}, "first", target))
    again = sumo_dp.load_scenario(target)
    assert again.model_dump() == given.changed({"privacy.delay_s": 70}).model_dump()
    text = advised_text(target, again, {}, {}, "second", target)
    assert text.startswith("# sumo-dp advise: second\n") and "advise: first" not in text


def test_a_ring_is_refused():
    plan = make_plan(sumo_dp.load_scenario("incident"))
    ring = replace(plan, corridor=replace(plan.corridor, is_ring=True))
    with pytest.raises(sumo_dp.InputError, match="a ring has no entry"):
        simulation_of(ring, plan.scenario)


def test_advice_that_is_useless_or_behind_says_so(advised):
    behind = {"mean": 0.01, "low": -0.1, "high": 0.12}
    found = advised[1] | {"advised_less": {"present": behind, "no_data": behind}}
    found["present_settings"] = found["settings"]
    useless, no_gain = words.warnings(found)
    assert "no better than no data" in useless and "may do as well" in no_gain
    assert "a tie: the advised design is behind by 0.010 ± 0.110" in words.promise(found)[1]
    assert words.warnings(found | {"settings": {}}) == [useless]
