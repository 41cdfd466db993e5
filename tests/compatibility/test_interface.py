"""Whatever was released is still there. Additions pass."""

from pathlib import Path

import libsumo
import numpy as np
from sumo_dp.forecast.outlook import Alert

import sumo_dp
from tests.compatibility.promises import promises

ATTRIBUTES = {
    "Alert": "time position",
    "Cell": "kind start end length lanes speed_limit",
    "Clock": "begin end step output_interval ticks",
    "Context": "corridor sensors sensor_named clock clipping model estimators parameters",
    "Corridor": "cells lengths lanes speed_limits boundaries centres mainline_count on_ramps "
    "off_ramps",
    "Estimate": "density speed density_sd speed_sd learned",
    "GuiOptions": "estimator quantity pace maps screenshot screenshot_at_s",
    "Latest": "time_s failures keys values items get",
    "Plugin": "latest finished run cells privacy folder cell_at cells_of",
    "Release": "start end sensor quantity value noise_sd arrival",
    "RoadState": "density_veh_km speed_km_h density_sd speed_sd travel_time "
    "instantaneous_travel_time alerts",
    "Run": "folder summary privacy scenario scores cells sensors releases estimates travel_times "
    "forecasts alerts truth",
    "Sensor": "name kind cells position interval window share",
    "Sweep": "folder name seeds versions definition settings scores statements results kept_runs",
    "TravelTime": "seconds low high",
}


def test_every_released_name_flag_and_setting_remains():
    released = (Path(__file__).parent / "promises.txt").read_text().splitlines()
    present = set(promises())
    assert len(released) > 500
    assert [line for line in released if line not in present] == []


def test_the_privacy_defaults_and_the_errors_remain():
    privacy = sumo_dp.Scenario().privacy
    assert (privacy.mechanism, privacy.adjacency) == ("bounded", "replace")
    assert issubclass(sumo_dp.InputError, Exception)
    assert issubclass(sumo_dp.SumoDpError, Exception)


def test_what_a_script_is_handed_keeps_its_attributes(stored, tmp_path):
    seen = [sumo_dp.GuiOptions(), sumo_dp.load_sweep(stored / "sweep"), Alert(0.0, 0.0)]

    class Own:
        def __init__(self, context):
            self.zeros = np.zeros(len(context.corridor))
            seen.extend([context, context.corridor, context.clock, context.sensors[0]])

        def step(self, time, releases):
            seen.extend([*releases, sumo_dp.Estimate(self.zeros, self.zeros + 30)])
            return seen[-1]

    options = {"changes": {"output.report": False}, "estimators": {"own": Own}}
    libsumo.start(["sumo", "-c", str(stored / "network" / "merge.sumocfg")])
    try:
        with sumo_dp.attach(stored / "scenario.toml", libsumo, tmp_path, **options) as plugin:
            libsumo.simulationStep(120.0)
            assert plugin.finished and plugin.latest.time_s == 120
    finally:
        libsumo.close()
    state = plugin.latest["ekf"]
    seen += [plugin, plugin.run, plugin.cells[0], plugin.latest, state, state.travel_time]
    samples = {type(sample).__name__: sample for sample in seen}
    missing = [
        f"{kind}.{name}"
        for kind, names in ATTRIBUTES.items()
        for name in names.split()
        if not hasattr(samples[kind], name)
    ]
    assert missing == []
