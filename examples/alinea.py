"""Ramp metering from the private estimate, against no control: python examples/alinea.py

ALINEA (Papageorgiou, Hadj-Salem and Blosseville, 1991) raises the ramp's rate while the density
at the merge is below a target, and lowers it above. Both runs of a seed get the same arrivals.
"""

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path

import libsumo
import numpy as np

import sumo_dp

SCENARIO = sumo_dp.load_scenario(Path(__file__).with_name("metered.toml"))
GAIN = 20.0  # veh/h for each veh/km
PERIOD = 30.0  # s between changes of the rate
LOWEST, HIGHEST = 240.0, 900.0  # veh/h
GREEN = 2.0  # s, which lets one car go


class Meter:
    """One car per green, at the rate that ALINEA sets. At the highest rate it stays green."""

    def __init__(self, plugin: sumo_dp.Plugin, target: float) -> None:
        self.plugin, self.target = plugin, target
        self.cells = plugin.cells_of("merge")
        self.rate, self.green_since = HIGHEST, 0.0

    def __call__(self, now: float) -> None:
        if now % PERIOD == 0 and self.plugin.latest:
            density = self.plugin.latest["ekf"].density_veh_km[self.cells].mean()
            self.rate = np.clip(self.rate + GAIN * (self.target - density), LOWEST, HIGHEST)
        if now >= self.green_since + 3600 / self.rate:
            self.green_since = now
        green = self.rate == HIGHEST or now < self.green_since + GREEN
        libsumo.trafficlight.setRedYellowGreenState("meter", "G" if green else "r")


def drive(end: float, control: Callable[[float], None] | None = None) -> dict[str, float]:
    """Step to `end`. Gives the vehicle-hours of each stream, with the wait to enter the network."""
    hours = {"main": 0.0, "ramp": 0.0}
    while (now := libsumo.simulation.getTime()) < end:
        if control:
            control(now)
        libsumo.simulationStep()
        for vehicle in (*libsumo.vehicle.getIDList(), *libsumo.simulation.getPendingVehicles()):
            hours[vehicle.partition("_")[0]] += libsumo.simulation.getDeltaT() / 3600
    return hours


def compare(seed: int, out: Path, options: argparse.Namespace) -> list[dict[str, float]]:
    """The hours spent with no control, and with ALINEA."""
    command = ["sumo", "-c", str(SCENARIO.source.sumocfg), "--seed", str(seed), "-W"]
    libsumo.start(command)
    uncontrolled = drive(options.end)
    libsumo.close()

    changes = {"privacy.epsilon": options.epsilon, "output.report": bool(options.out)}
    libsumo.start(command)
    with sumo_dp.attach(SCENARIO, libsumo, out, seed=seed, changes=changes) as plugin:
        metered = drive(options.end, Meter(plugin, options.target))
    libsumo.close()
    return [uncontrolled, metered]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--epsilon", type=float, default=1.0)
    parser.add_argument("--target", type=float, default=50.0, help="veh/km over all lanes")
    parser.add_argument("--end", type=float, default=1800, help="simulation second to stop at")
    parser.add_argument("--out", type=Path, help="keep the metered runs in this folder")
    options = parser.parse_args()

    print("Vehicle-hours spent (mainline traffic + ramp traffic)")
    totals = []
    with tempfile.TemporaryDirectory() as scratch:
        for seed in options.seeds:
            out = Path(options.out or scratch, f"seed-{seed}")
            both = compare(seed, out, options)
            totals.append([sum(hours.values()) for hours in both])
            none, alinea = (
                f"{sum(h.values()):.1f} ({h['main']:.1f} + {h['ramp']:.1f})" for h in both
            )
            print(f"Seed {seed}: no control {none}, ALINEA {alinea}")
    none, alinea = np.mean(totals, axis=0)
    print(f"Mean: no control {none:.1f}, ALINEA {alinea:.1f} ({100 * (alinea / none - 1):+.1f} %)")


if __name__ == "__main__":
    main()
