"""The default release design, worked out from public facts: the road and the privacy budget."""

from functools import reduce
from typing import Any

from sumo_dp.experiment.scenario import Scenario, fault
from sumo_dp.privacy.budget import Budget
from sumo_dp.release.facts import Clock
from sumo_dp.road.corridor import Corridor
from sumo_dp.sources.fleet import Fleet
from sumo_dp.units import KM_H, PER_KM

_TUNED_ALLOWANCE = 0.53
"""A trip's allowance at epsilon 1 and delta 0.05, where the design was tuned."""


def value_of(scenario: Scenario, key: str) -> Any:
    return reduce(getattr, key.split("."), scenario)


def filled(scenario: Scenario, defaults: dict[str, Any]) -> Scenario:
    """The scenario with these values for the dotted keys that it leaves open."""
    return scenario.changed(
        {key: value for key, value in defaults.items() if value_of(scenario, key) is None}
    )


def with_model_defaults(scenario: Scenario, corridor: Corridor, fleet: Fleet) -> Scenario:
    """A first diagram from the speed limit and the vehicle types. The filters refine it online."""
    for key, given, count in (
        ("model.inflows_veh_h", scenario.model.inflows_veh_h, 1 + len(corridor.on_ramps)),
        ("model.splits", scenario.model.splits, len(corridor.off_ramps)),
    ):
        if given is not None and len(given) != count:
            raise fault(scenario, f"{key} has {len(given)} values, and this road needs {count}.")
    limit = float(corridor.speed_limits[: corridor.mainline_count].max())
    spacing = max(1.0, fleet.length + fleet.min_gap)
    # Lane changes and imperfect driving keep real headways above the desired time gap.
    time_gap = fleet.time_gap + 0.3
    return filled(
        scenario,
        {
            "model.free_speed_km_h": round(
                min(limit * fleet.speed_factor, fleet.max_speed) * KM_H, 1
            ),
            "model.jam_density_veh_km": round(PER_KM / spacing, 1),
            "model.wave_speed_km_h": round(spacing / time_gap * KM_H, 1),
            "model.vehicle_length_m": round(fleet.length, 2),
        },
    )


def with_release_defaults(scenario: Scenario, corridor: Corridor, clock: Clock) -> Scenario:
    mechanism, probes = scenario.privacy.mechanism, scenario.sensors.probes
    published = mechanism in ("dwell", "restricted")
    scenario = filled(scenario, {"privacy.calibration": "kappa" if published else "exact"})
    assert scenario.model.free_speed_km_h
    cell_length = corridor.length / corridor.mainline_count
    cell_time = float((corridor.lengths / corridor.speed_limits)[: corridor.mainline_count].mean())
    penetration = max(probes.penetration, 0.01)
    # More noise is met with wider zones, and with an allowance that is spent sooner.
    noise = _TUNED_ALLOWANCE / (Budget.of(scenario.privacy).allowance * penetration)
    delay = min(300, 75 * (corridor.length / 1500) ** 0.7) * min(max(noise**-0.25, 0.6), 3.0)
    zone, interval = cell_length, clock.step
    if mechanism == "bounded":
        zone = min(max(cell_length, 400 * noise**0.35), corridor.length)
        interval = max(10.0, 2 * cell_time)
    lines = max(1, round(corridor.length / 1000)) if mechanism == "restricted" else 0

    def whole_steps(seconds: float) -> float:
        return round(clock.steps(seconds) * clock.step, 6)

    return filled(
        scenario,
        {
            "privacy.noise": "seeded",
            "privacy.delay_s": max(1, round(delay)),
            "privacy.reference_speed_km_h": round(1.2 * scenario.model.free_speed_km_h, 1),
            "privacy.flow_share": 0.1,
            "privacy.dwell_s": round(2 * cell_time, 1),
            "privacy.split.probes": 1.0,
            "privacy.split.loops": round(0.01 / penetration**2, 3),
            "privacy.split.trip_lines": 1.0,
            "sensors.probes.enabled": mechanism != "restricted",
            "sensors.probes.interval_s": whole_steps(max(interval, probes.window_s or 0)),
            "sensors.probes.window_s": clock.step,
            "sensors.probes.zone_length_m": round(zone),
            "sensors.loops.interval_s": whole_steps(60 if mechanism == "bounded" else 30),
            "sensors.trip_lines.count": min(lines, corridor.mainline_count),
            "sensors.trip_lines.interval_s": whole_steps(30),
        },
    )
