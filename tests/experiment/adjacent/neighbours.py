"""Traffic that differs in one awkward trip, and what the two public folders may then show."""

import math
import random
from typing import NamedTuple

import pandas as pd
from typer.testing import CliRunner

from sumo_dp.cli.main import app

LENGTH, END = 1500, 600
QUIET = {"estimators.use": ["smoothing"], "forecast.enabled": False, "output.report": False}
QUIET |= {"privacy.noise": "seeded", "privacy.delta": 1e-5}
KINDS = ("first", "last", "another day", "odd times", "parked", "used id")
SAME_FILES = ("privacy.json", "operator.json", "cells.csv", "sensors.csv")


class Trip(NamedTuple):
    """It drives from 0 m at a steady speed, parks at `stop`, and reports every `period`."""

    id: str
    start: float
    speed: float = 25.0
    stop: float = math.inf
    period: float = 10.0

    def fixes(self):
        """Time, position and speed."""
        for n in range(int(END / self.period)):
            driven = self.speed * n * self.period
            if min(driven, self.stop) < LENGTH:
                moving = driven < self.stop
                yield self.start + n * self.period, min(driven, self.stop), self.speed * moving


USUAL = [Trip(f"{n}.0", 100 + 10 * n) for n in range(20)]


def awkward(kind, seed):
    draw = random.Random(f"{kind} {seed}").uniform
    speed = round(draw(15, 29), 1)
    return {
        "first": Trip("z", round(draw(0, 30)), speed),
        "last": Trip("z", round(draw(420, 590)), speed),
        "another day": Trip("z", round(draw(-3000, -600)), speed),
        "odd times": Trip("z", round(draw(100, 200)) + 0.25, speed, period=round(draw(1, 4)) + 0.5),
        "parked": Trip("z", round(draw(0, 200)), speed, stop=round(draw(300, 1400))),
        "used id": Trip(USUAL[0].id, round(draw(162, 166)), speed, stop=round(draw(300, 1400))),
    }[kind]


def command(*words, changes=None):
    pairs = (changes or {}).items()
    settings = [word for key, value in pairs for word in ("--set", f"{key}={_toml(value)}")]
    return CliRunner().invoke(app, [*map(str, words), *settings], catch_exceptions=False).stdout


def _toml(value):
    return str(value).lower() if isinstance(value, bool) else value


def distance(first, second, guarantee="enforced"):
    """Of two runs with equal noise, once it is checked that they keep to their statement."""
    assert first.privacy["bypasses"] == second.privacy["bypasses"]
    assert first.privacy["guarantee"] == second.privacy["guarantee"] == guarantee
    if guarantee != "enforced":
        return None
    one, other = (
        {path.name: path.read_text() for path in (run.folder / "public").iterdir()}
        for run in (first, second)
    )
    assert one.keys() == other.keys()
    assert [name for name in SAME_FILES if one[name] != other[name]] == []
    pd.testing.assert_frame_equal(*(run.releases.drop(columns="value") for run in (first, second)))
    pd.testing.assert_frame_equal(*(run.estimates.iloc[:, :3] for run in (first, second)))
    found = math.hypot(*(first.releases.value - second.releases.value) / first.releases.noise_sd)
    # One trip is added, which may use less than mu under `replace`.
    assert found <= first.privacy["trip_allowance"] * (1 + 1e-4) <= first.privacy["mu"] * 1.001
    return found
