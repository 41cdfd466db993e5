"""Your estimator beside ours: python examples/own_estimator.py [--mechanism M] [--out DIR]

The class also runs by name: sumo-dp run incident --set estimators.use=own_estimator.py:RunningMean
"""

import argparse
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

import sumo_dp

VEHICLE_M, SPACING_M = 5.0, 7.5
SPREAD = 0.1
"""Vehicles per metre between free flow and a queue. A report with more noise counts for little."""


class RunningMean:
    """Each cell keeps a fading mean of the densities that the nearest sensors report."""

    def __init__(self, context: sumo_dp.Context, memory_s: float = 40.0) -> None:
        self.sensors, self.clipping, self.road = (
            context.sensor_named,
            context.clipping,
            context.corridor,
        )
        self.memory_s = memory_s
        self.jam_density = self.road.lanes / SPACING_M
        self.density = np.zeros(len(self.road))
        self.is_seen = np.zeros(len(self.road), bool)

    def step(self, time: float, releases: Sequence[sumo_dp.Release]) -> sumo_dp.Estimate:
        """Releases have the units of releases.csv. An estimate is in veh/m and m/s."""
        reports, raised = defaultdict(dict), defaultdict(dict)
        for release in releases:
            key = release.sensor, release.end
            reports[key][release.quantity] = release.value
            raised[key][release.quantity] = release.value + release.noise_sd
        for key, report in reports.items():
            sensor = self.sensors[key[0]]
            if (density := self.density_in(report, sensor)) is not None:
                noise = self.density_in(raised[key], sensor) - density
                weight = (1 - np.exp(-sensor.interval / self.memory_s)) / (
                    1 + (noise / SPREAD) ** 2
                )
                cells = list(sensor.cells)
                self.density[cells] += weight * (density - self.density[cells])
                self.is_seen[cells] = True
        density, mainline = self.density.copy(), self.road.mainline_count
        if len(seen := np.flatnonzero(self.is_seen[:mainline])):
            density[:mainline] = np.interp(np.arange(mainline), seen, density[seen])
        density = np.clip(density, 0, self.jam_density)
        return sumo_dp.Estimate(density, self.road.speed_limits * (1 - density / self.jam_density))

    def density_in(self, report: dict[str, float], sensor) -> float | None:
        """The density (veh/m) in one report. Each mechanism releases other quantities."""
        cell = sensor.cells[0]
        limit = self.road.speed_limits[cell]
        if "density" in report:  # a zone under `none` or `dwell`
            return report["density"] / 1000
        if report.keys() >= {"excess_density", "flow"}:  # a zone under `bounded`
            moving = report["flow"] / 3600 / self.clipping.reference_speed
            return report["excess_density"] / 1000 + moving
        if "occupancy" in report:  # a loop station
            return report["occupancy"] * self.road.lanes[cell] / VEHICLE_M
        if report.keys() >= {"free_crossings", "queued_crossings"}:  # one that sends the code
            free, queued = max(report["free_crossings"], 0), max(report["queued_crossings"], 0)
            speed = limit * max(np.arctan2(free, queued) / (np.pi / 2), 0.2)
            return np.hypot(free, queued) / sensor.window / speed
        if "log_speed" in report:  # a trip line under `restricted`
            speed = np.exp(min(report["log_speed"], np.log(3.6 * limit))) / 3.6
            return self.jam_density[cell] * (1 - speed / limit)
        return None


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--end", type=float, default=900, help="simulation second to stop at")
    parser.add_argument("--mechanism", default="bounded", help="or dwell, restricted or none")
    parser.add_argument("--out", help="folder of the run")
    options = parser.parse_args()

    run = sumo_dp.run(
        "incident",
        options.out,
        changes={
            "estimators.use": ["ekf", "smoothing"],
            "time.end": options.end,
            "privacy.mechanism": options.mechanism,
        },
        estimators={"running_mean": RunningMean},
    )
    print(run.scores[["status", "density_rmse", "speed_rmse"]].round(1))
    print(f"Results: {run.folder}")
