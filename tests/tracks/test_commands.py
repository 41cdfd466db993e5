import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from sumo_dp.cli.tracks import app
from sumo_dp.errors import InputError
from sumo_dp.tracks.mixture import SHIPPED_MIXTURE, load_mixture

TIME = np.arange(0, 12, 0.5)


def run(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


@pytest.fixture
def source(tmp_path):
    tracks = [
        pd.DataFrame({"id": name, "time": TIME, "x": 20 * TIME + start, "lane": lane})
        for name, start, lane in (("=1+1", 0, 1), ("007", 2, 2))
    ]
    pd.concat(tracks).to_csv(tmp_path / "in.csv", index=False)
    return tmp_path / "in.csv"


def test_smooth_writes_the_promised_columns_and_keeps_earlier_results(source, tmp_path):
    out = tmp_path / "new" / "out.csv"
    summary = json.loads(run("smooth", source, "-o", out, "--json").stdout)
    assert summary["pieces"] == {"smoothed": 2}
    assert sorted(summary["files"]) == sorted(map(str, out.parent.iterdir()))
    table = pd.read_csv(out, dtype={"id": str})
    assert list(table) == ["id", "time", "x", "y", "speed", "acceleration"]
    assert set(table["id"]) == {"'=1+1", "007"}
    assert table["speed"].to_numpy() == pytest.approx(20)

    with pytest.raises(InputError, match="--overwrite"):
        run("smooth", source, "-o", out)
    run("smooth", source, "-o", out, "--overwrite", "--details", "--read", "position_unit=ft")
    assert pd.read_csv(out)["distance"].max() == pytest.approx(230 * 0.3048)


def test_predict_works_out_of_the_box_and_keeps_numbered_lanes_apart(source, tmp_path):
    result = run("predict", source, "-o", tmp_path / "out.csv")
    assert "not private" in result.stdout
    last = pd.read_csv(tmp_path / "out.csv").iloc[-2:]
    assert (last["predicted_x"] - last["x"]).to_numpy() == pytest.approx(60, abs=2)
    assert last["collision_probability"].max() < 0.2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("smooth in.csv -o in.csv --overwrite", "an input"),
        ("smooth in.csv -o out.xlsx", r"\.csv file"),
        ("smooth in.csv -o public/deeper/out.csv", "privacy statement"),
        ("predict in.csv -o public/out.csv", "privacy statement"),
        ("smooth absent.csv -o out.csv", "absent.csv"),
        ("smooth in.csv -o out.csv --noise -1", "noise_sd_m"),
        ("smooth in.csv -o out.csv --set tolerence_m=1", "Did you mean tolerance_m"),
        ("predict in.csv -o out.csv --method kalman", "vbmpf"),
        ("predict in.csv -o out.csv --set horizon_s=0.7", "multiple of 0.5"),
        ("predict in.csv -o out.csv --model in.csv", "not a manoeuvre mixture"),
        ("train in.csv -o out.npz", "gradual lane changes"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(source, monkeypatch, arguments, message):
    monkeypatch.chdir(source.parent)
    (source.parent / "public").mkdir()
    (source.parent / "public" / "privacy.json").write_text("{}")
    before = set(source.parent.rglob("*"))
    with pytest.raises(InputError, match=message):
        run(*arguments.split())
    assert set(source.parent.rglob("*")) == before


@pytest.mark.parametrize(
    "damage",
    [
        {"format": 2},
        {"keep_1": np.zeros((3, 3))},
        {"left_2": np.full((17, 4), np.nan)},
        {"keep_0": [{}]},
    ],
)
def test_a_damaged_mixture_is_refused(tmp_path, damage):
    with np.load(SHIPPED_MIXTURE) as arrays:
        np.savez(tmp_path / "bad.npz", **{**arrays, **damage})
    with pytest.raises(InputError, match="not a manoeuvre mixture"):
        load_mixture(tmp_path / "bad.npz")
