"""The defaults of sensors, model and estimators in which field data differs from a simulation."""

import math
from typing import Any, get_args

from sumo_dp.curator.privacy.statement import STRICT_DELTA
from sumo_dp.curator.sources.field.data import FieldFiles
from sumo_dp.curator.sources.field.intervals import row_length
from sumo_dp.estimation.models.settings import Learned
from sumo_dp.experiment.planning.defaults import filled, unless_set
from sumo_dp.experiment.planning.timing import divides
from sumo_dp.experiment.scenario import Scenario, fault
from sumo_dp.road.corridor import Corridor

_SHORT_INTERVAL = 60.0
_LONG_INTERVAL = 300.0
_MOST_LINES = 10
_FREE_SPEED_OVER_LIMIT = 1.1

_REAL_TRAFFIC = {
    # Five-minute means seldom reach a standstill, so a diagram that fits them ends early.
    "model.jam_density_veh_km": 100.0,
    "model.wave_speed_km_h": 28.0,
    "model.critical_speed_share": 0.85,
    "model.vehicle_length_m": 6.0,
    "model.relaxation_s": 40.0,
    # Real queues often come from beyond the last station.
    "model.learn": get_args(Learned),
    # The filters' own factors on the noise are from simulations.
    "model.noise.per_filter": False,
    # Minutes pass between reports. Capacities that wander freely would raise queues from nothing.
    "model.noise.speed_factor": 0.03,
    "model.noise.incidents_per_hour": 0.0,
    "model.noise.demand_jumps_per_hour": 2.0,
    # Stations are biased, and ramps unseen. This took a fifth off the error on two days of I-405.
    "model.noise.miscount": 0.18,
    "model.noise.density": 1.2,
    "model.noise.speed_scatter_km_h": 3.0,
    # A station's speed is a mean over many drivers.
    "model.noise.driver_scatter_km_h": 0.0,
    # About how far the model's own speeds lie from the stations'. Less makes `mhe`'s program stiff.
    "model.noise.misread_speed_km_h": 18.0,
    "model.discrepancy.enabled": True,
    "estimators.mhe.horizon": 3,
    "estimators.mhe.iterations": 100,
    # Incidents drawn between reports made the flows on I-405 over a third worse.
    "estimators.mhe.hypotheses": 1,
    # Wider kernels average the stations' biases out. Tuned on the same days as the discrepancy.
    "estimators.smoothing.space_factor": 1.8,
    # Field data is often cut to the rush hours. This starts from the same speed as the filters do.
    "estimators.smoothing.quiet_prior": 0.0,
}


def with_field_defaults(scenario: Scenario, files: FieldFiles, corridor: Corridor) -> Scenario:
    scenario = filled(scenario, _sensors(scenario, files, corridor))
    assert scenario.road.speed_limit_km_h
    loops, lines = scenario.sensors.loops, scenario.sensors.trip_lines
    intervals = loops.interval_s, lines.interval_s
    if loops.use == "none" and lines.interval_s:
        intervals = None, lines.interval_s
    free_speed = round(_FREE_SPEED_OVER_LIMIT * scenario.road.speed_limit_km_h, 1)
    defaults = _REAL_TRAFFIC | {
        "privacy.delta": STRICT_DELTA,
        "model.free_speed_km_h": free_speed,
        # A run covers hours, so less is computed.
        "estimators.use": ("mhe", "enkf", "ekf", "smoothing"),
        "forecast.interval_s": min(interval for interval in intervals if interval),
    }
    return unless_set(scenario, defaults)


def _sensors(scenario: Scenario, files: FieldFiles, corridor: Corridor) -> dict[str, Any]:
    lines, time = scenario.sensors.trip_lines, scenario.time
    if not files.traces and (lines.count or lines.positions_m):
        raise fault(scenario, "trip lines need traces. Add [source.traces], or remove the lines.")
    count = min(max(2, round(corridor.length / 1000)), _MOST_LINES, corridor.mainline_count)
    defaults = {
        "privacy.noise": "secure",
        "privacy.split.loops": 1.0,
        "privacy.split.trip_lines": 1.0,
        "sensors.probes.enabled": False,
        "sensors.trip_lines.count": count if files.traces else 0,
    }
    if files.traces:
        assert time.begin is not None and time.end
        long_run = time.end - time.begin >= 12 * _LONG_INTERVAL
        defaults["sensors.trip_lines.interval_s"] = _LONG_INTERVAL if long_run else _SHORT_INTERVAL
    if files.loops:
        row, given = row_length(files.loops), scenario.sensors.loops.interval_s
        if scenario.sensors.loops.use == "none":  # the table only scores, so it sets nothing public
            row = time.step_s or _SHORT_INTERVAL
        elif given and not divides(row, given):
            raise fault(
                scenario, f"sensors.loops.interval_s must be a multiple of the table's, {row:g} s."
            )
        defaults["sensors.loops.interval_s"] = round(row * math.ceil(_SHORT_INTERVAL / row), 6)
    return defaults
