"""True trajectories from SUMO, for training the manoeuvre mixture and for the tracking study."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from sumo_dp.curator.sources.sumo.simulator import Simulator
from sumo_dp.experiment.shipped import shipped_folder
from sumo_dp.tracks.fleet import STEP

TRAINING_SEEDS = {101: 3.0, 102: 2.0, 103: 4.0, 104: 3.0, 105: 5.0}
"""Seeds that train the shipped mixture, each with the seconds that a lane change takes."""
ROADSIDE = 20.0
"""Beyond this distance from the road's axis (m), ramps cross each other on the map."""


@dataclass(frozen=True)
class Scene:
    """A stretch of a shipped network from `start` to `end` (m in x), between two times (s)."""

    network: str
    start: float
    end: float
    begin: float
    until: float

    @property
    def sumocfg(self) -> Path:
        return shipped_folder("networks") / self.network / f"{self.network}.sumocfg"


TRAINING_SCENES = (
    Scene("merge", 1400, 2800, 200, 800),
    Scene("incident", 0, 1500, 150, 600),
    Scene("corridor", 3200, 4800, 500, 1100),
    Scene("lane-drop", 1300, 2200, 300, 600),
)


def record(scene: Scene, seed: int, lane_change_s: float = 3.0) -> pd.DataFrame:
    """Id, time, x and y of every front bumper in the scene, at each filter step."""
    options = {
        "configuration-file": scene.sumocfg,
        "seed": seed,
        "step-length": STEP,
        "lanechange.duration": lane_change_s,
        "no-step-log": "true",
        "no-warnings": "true",
    }
    arguments = [text for key, value in options.items() for text in (f"--{key}", str(value))]
    rows = []
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Simulator(arguments, scene.sumocfg, Path(folder), "libsumo", False)) as simulator,
        simulator.reporting(),
    ):
        sumo = simulator.connection
        for step in range(round(scene.begin / STEP), round(scene.until / STEP) + 1):
            sumo.simulationStep(step * STEP)
            for vehicle in sumo.vehicle.getIDList():
                x, y = sumo.vehicle.getPosition(vehicle)
                if scene.start <= x <= scene.end and abs(y) < ROADSIDE:
                    rows.append((vehicle, step * STEP, x, y))
    return pd.DataFrame(rows, columns=["id", "time", "x", "y"])


def training_roads(scenes: Sequence[Scene] = TRAINING_SCENES) -> Iterator[pd.DataFrame]:
    """The recordings that the shipped mixture learns from."""
    for seed, lane_change_s in TRAINING_SEEDS.items():
        for scene in scenes:
            yield record(scene, seed, lane_change_s)
