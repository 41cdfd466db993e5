"""Your estimator beside ours: python examples/own_estimator.py [--end S] [--out DIR]"""

import argparse
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

import sumo_dp


class RunningMean:
    """Each cell keeps a fading mean of the densities released for the zones that cover it."""

    def __init__(self, context: sumo_dp.Context, memory_s: float = 40.0) -> None:
        self.sensors = context.sensor_named
        self.memory_s = memory_s
        self.free_speed = context.corridor.speed_limits
        self.jam_density = context.corridor.lanes / 7.5
        # Under `bounded` a zone's density is its excess density plus its flow over this speed.
        self.per_release = {
            "excess_density": 1 / 1000,
            "flow": 1 / 3600 / context.clipping.reference_speed,
        }
        self.density = np.zeros(len(context.corridor))

    def step(self, time: float, releases: Sequence[sumo_dp.Release]) -> sumo_dp.Estimate:
        """Releases have the units of releases.csv. An estimate is in veh/m and m/s."""
        zones = defaultdict(float)
        for release in releases:
            if self.sensors[release.sensor].kind == "zone":
                zones[release.sensor] += release.value * self.per_release[release.quantity]
        for name, density in zones.items():
            sensor = self.sensors[name]
            cells, weight = list(sensor.cells), 1 - np.exp(-sensor.interval / self.memory_s)
            self.density[cells] += weight * (density - self.density[cells])
        density = np.clip(self.density, 0, self.jam_density)
        return sumo_dp.Estimate(density, self.free_speed * (1 - density / self.jam_density))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--end", type=float, default=900, help="simulation second to stop at")
    parser.add_argument("--out", help="folder of the run")
    options = parser.parse_args()

    run = sumo_dp.run(
        "incident",
        options.out,
        changes={"estimators.use": ["ekf", "smoothing"], "time.end": options.end},
        estimators={"running_mean": RunningMean},
    )
    print(run.scores[["status", "density_rmse", "speed_rmse"]].round(1))
    print(f"Results: {run.folder}")
