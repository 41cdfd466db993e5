"""A small road whose traffic is known exactly, as a loop table and as traces."""

import numpy as np
import pandas as pd
import pytest

from sumo_dp.experiment.scenario import Scenario

STATIONS = {"A": 200, "B": 700, "C": 1200, "D": 1700, "E": 2200}


@pytest.fixture
def loops():
    """Half an hour of one-minute rows at 90 km/h and about 3000 veh/h."""
    random = np.random.default_rng(5)
    rows = [
        (name, start, position, 3, int(random.integers(45, 56)), 90.0)
        for start in range(0, 1800, 60)
        for name, position in STATIONS.items()
    ]
    columns = ["station", "time", "position_m", "lanes", "count", "speed_kmh"]
    table = pd.DataFrame(rows, columns=columns)
    return table.assign(occupancy=(table["count"] / 60 / 25 / 3 * 6).round(5))


@pytest.fixture
def traces():
    """Eighty vehicles at 25 m/s, with a fix every 4 s."""
    rows = [
        (f"car{number}", 20 * number + second, 25.0 * second, 25.0)
        for number in range(80)
        for second in range(0, 97, 4)
    ]
    return pd.DataFrame(rows, columns=["id", "time", "x", "speed"])


@pytest.fixture
def scenario_of(tmp_path):
    """Makes a scenario of such tables, with every public fact stated."""

    def make(loops=None, traces=None, changes=None):
        settings = {
            "road": {"start_m": 0, "end_m": 2400, "lanes": 3, "speed_limit_km_h": 100},
            "road.cell_length_m": 400,
            "time": {"begin": 0, "end": 1800},
            "estimators.use": ["smoothing"],
            "forecast.enabled": False,
            "output.report": False,
        }
        if loops is not None:
            loops.to_csv(tmp_path / "loops.csv", index=False)
            settings["source.loops"] = {"file": tmp_path / "loops.csv", "direction": "increasing"}
        if traces is not None:
            traces.to_csv(tmp_path / "traces.csv", index=False)
            settings["source.traces"] = {"file": tmp_path / "traces.csv", "direction": "increasing"}
            settings["source.traces"] |= {"position_unit": "m", "speed_unit": "m/s"}
            settings["source.traces.time_unit"] = "s"
        return Scenario().changed(settings).changed(changes or {})

    return make
