"""Attach sumo-dp to a TraCI loop of your own: python examples/minimal.py [--end S] [--out DIR]"""

import argparse

import sumolib
import traci

import sumo_dp

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--end", type=float, default=480, help="simulation second to stop at")
parser.add_argument("--out", help="folder of the run")
options = parser.parse_args()

scenario = sumo_dp.load_scenario("incident", {"estimators.use": ["ekf"]})
sumo = sumolib.checkBinary("sumo")
traci.start([sumo, "-c", str(scenario.source.sumocfg), "--seed", "1", "--no-step-log", "-W"])

with sumo_dp.attach(scenario, connection=traci, out=options.out) as plugin:
    cell = plugin.cell_at(950)
    while (now := traci.simulation.getTime()) < options.end:
        traci.simulationStep(now + 30)
        road = plugin.latest["ekf"]
        print(
            f"{plugin.latest.time_s:4.0f} s: {road.density_veh_km[cell]:3.0f} veh/km and "
            f"{road.speed_km_h[cell]:3.0f} km/h at 950 m"
        )
        if road.travel_time:
            print(f"        travel time {road.travel_time.seconds:.0f} s")
        for alert in road.alerts:
            print(f"        incident suspected at {alert.position:.0f} m")
traci.close()

print(f"Density RMSE: {plugin.run.scores.density_rmse['ekf']:.1f} veh/km")
print(f"Results: {plugin.folder}")
