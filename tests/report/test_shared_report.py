"""What leaves a run to be shown: the page of its public folder, and its animation."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageColor
from typer.testing import CliRunner

import sumo_dp
from sumo_dp.cli.main import app
from sumo_dp.report import animation
from sumo_dp.report.public_run import PublicRun
from sumo_dp.report.run_page import write_run_page
from sumo_dp.report.style import RELEASE_COLOUR, estimator_colour
from tests.experiment.field.conftest import loops, scenario_of  # noqa: F401
from tests.report.chromium import MARKUP

RELEASE_1 = Path(__file__).parents[1] / "compatibility" / "format_1"


def report(*words):
    result = CliRunner().invoke(app, ["report", *map(str, words)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


@pytest.fixture
def public(sensed_run, tmp_path):
    return Path(shutil.copytree(sensed_run.public, tmp_path / "elsewhere"))


def test_nothing_private_reaches_the_public_page(sensed_run, public, tmp_path, open_page):
    whole = shutil.copytree(sensed_run.folder, tmp_path / "private-folder")
    beside_the_truth = write_run_page(PublicRun(whole / "public")).read_bytes()
    assert write_run_page(PublicRun(public)).read_bytes() == beside_the_truth

    def words_of(folder):
        return re.sub(r"[\w+/=]{200,}", "", (folder / "report.html").read_text(encoding="utf-8"))

    for secret in ("987654321", "private name", "incident.sumocfg", "no privacy", "Truth", "RMSE"):
        assert secret in words_of(sensed_run.folder) and secret not in words_of(public)
    assert tmp_path.name not in words_of(public) and "elsewhere" not in words_of(public)
    page = open_page(public)
    assert sensed_run.privacy["statement"] in page.one("body")
    assert page.each("[name=estimator] option", "e.value") == ["ekf", "smoothing", MARKUP]
    assert page.each("#replay-maps .name", "e.innerText") == ["Releases", "ekf"]
    assert page.each("#profile .release", "1") and not page.each("#known", "1")


def test_held_out_readings_do_not_change_the_public_page(loops, scenario_of, tmp_path):  # noqa: F811
    def pages(speed):
        table = loops.assign(speed_kmh=loops.speed_kmh.where(loops.station != "C", speed))
        changes = {"privacy.noise": "seeded", "time.end": 300}
        run = sumo_dp.run(scenario_of(table, changes=changes), tmp_path / str(speed))
        assert set(run.truth.speed_km_h) == {speed}
        return write_run_page(PublicRun(run.public)).read_bytes()

    assert pages(77) == pages(88)


def test_the_verdict_is_that_of_estimating_again(public, tmp_path):
    sumo_dp.estimate(public, tmp_path / "again", changes={"estimators.use": "smoothing"})
    again = sumo_dp.load_run(tmp_path / "again").verdict["estimators"]["smoothing"]
    assert PublicRun(public).verdict["estimators"]["smoothing"] == pytest.approx(again, abs=0.01)


def test_the_public_folder_of_release_1_reports(tmp_path, open_page):
    old = shutil.copytree(RELEASE_1 / "run" / "public", tmp_path / "old")
    assert json.loads(report(old, "--json"))["report"] == str(old / "report.html")
    page = open_page(old, 390)
    assert "epsilon 2" in page.one("body") and page.each("#profile .release", "1")
    assert (old / "figures" / "density.pdf").is_file()


def test_an_estimator_that_stopped_and_missing_releases_are_told(public):
    for name, kept in (("estimates.csv", r"(?!360,\d+,ekf)"), ("releases.csv", r"(?!.*,360$)")):
        lines = (public / name).read_text().splitlines(keepends=True)
        (public / name).write_text("".join(line for line in lines if re.match(kept, line)))
    page = write_run_page(PublicRun(public)).read_text(encoding="utf-8")
    assert "ekf failed after 358 s" in page and "If it was cut short" in page


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("estimates.csv", "\n2,0,ekf", "\n2,99,ekf", "line 2 has a wrong cell"),
        ("estimates.csv", "\n2,1,ekf", "\n2,0,ekf", "line 3 repeats"),
        ("estimates.csv", "\n2,0,ekf,", "\n2,0,ekf,x", "line 2 has a wrong density_veh_km"),
        ("hindsight.csv", "time_s", "time", "the columns must be"),
        ("releases.csv", "loop-0", "loop-9", "has a wrong sensor"),
        ("privacy.json", '"statement"', '"other"', "'statement' is missing"),
    ],
)
def test_a_damaged_public_folder_is_a_message(public, name, old, new, message):
    (public / name).write_text((public / name).read_text().replace(old, new, 1))
    with pytest.raises(sumo_dp.InputError, match=f"{name}: .*{message}"):
        report(public)


def test_there_is_no_public_page_without_the_statement(public):
    (public / "privacy.json").unlink()
    with pytest.raises(sumo_dp.InputError, match=r"privacy\.json"):
        report(public)


def test_the_animation_shows_the_chosen_estimate_moving(tmp_path, monkeypatch):
    monkeypatch.setattr(animation, "_FRAMES", 4)
    old = shutil.copytree(RELEASE_1, tmp_path / "old") / "run"
    gif = tmp_path / "new" / "replay.gif"
    assert f"Animation: {gif}" in report(old, "--animation", gif, "--estimator", "smoothing")

    def where(colour, frame):
        with Image.open(gif) as image:
            image.seek(frame)
            profile = np.asarray(image.convert("RGB"), dtype=int)[40:230]
        return np.abs(profile - ImageColor.getrgb(colour)).max(axis=2) < 16

    for colour in (estimator_colour("smoothing"), RELEASE_COLOUR):
        assert where(colour, 3).sum() > 300 and (where(colour, 3) != where(colour, 2)).sum() > 300
    assert not where(estimator_colour("ekf"), 3).any()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--animation", "a.mp4"], r"ends in \.gif"),
        (["--quantity", "speed"], "Add --animation"),
        (["--animation", "a.gif", "--estimator", "mhe"], "Choose from: 'ekf', 'smoothing'"),
    ],
)
def test_a_wrong_animation_is_a_message(public, monkeypatch, words, message):
    monkeypatch.chdir(public)
    with pytest.raises(sumo_dp.InputError, match=message):
        report(".", *words)
