"""Fills in what a scenario leaves open, from public facts alone."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import reduce
from typing import Any

from sumo_dp.curator.deployment import Deployment
from sumo_dp.curator.privacy.mechanisms import MECHANISMS
from sumo_dp.curator.sources.sumo.vehicle_types import VehicleType
from sumo_dp.curator.sources.traffic import Station
from sumo_dp.estimation.models.parameters import Parameters
from sumo_dp.experiment.planning.wrong_units import check_units
from sumo_dp.experiment.scenario import Scenario, fault, value_of
from sumo_dp.release.facts import Clock
from sumo_dp.road.corridor import Corridor
from sumo_dp.units import KM_H, PER_KM

_EXTRA_TIME_GAP = 0.2
"""Seconds by which lane changes and imperfect driving keep headways above the desired one."""
_PACKING = 0.89
"""Queues on the tuning roads, with their trucks and gaps, reach this share of bumper to bumper."""


def filled(scenario: Scenario, defaults: dict[str, Any]) -> Scenario:
    """The scenario with these values for the dotted keys that it leaves open."""
    return scenario.changed(
        {key: value for key, value in defaults.items() if value_of(scenario, key) is None}
    )


def filled_from_traffic(scenario: Scenario, found: Mapping[str, Any]) -> Scenario:
    """As `filled`, for values that the protected traffic gave. Their keys are listed as derived."""
    taken = {key: value for key, value in found.items() if value_of(scenario, key) is None}
    return scenario.changed(taken | listed_as_derived(scenario, taken))


def listed_as_derived(scenario: Scenario, keys: Iterable[str]) -> dict[str, list[str]]:
    """The change that adds these keys to `privacy.derived`."""
    derived = sorted({*scenario.privacy.derived, *keys})
    return {"privacy.derived": derived} if derived else {}


def unless_set(scenario: Scenario, defaults: dict[str, Any]) -> Scenario:
    """The scenario with these values in place of the schema's own defaults."""

    def is_set(key: str) -> bool:
        *tables, name = key.split(".")
        table = reduce(getattr, tables, scenario)
        return name in table.model_fields_set and getattr(table, name) is not None

    return scenario.changed({key: value for key, value in defaults.items() if not is_set(key)})


def with_forecast_defaults(scenario: Scenario, corridor: Corridor) -> Scenario:
    """A posted travel time goes stale within about a quarter of the trip."""
    trip = (corridor.lengths / corridor.speed_limits)[: corridor.mainline_count].sum()
    return unless_set(scenario, {"forecast.interval_s": 15.0 * min(max(round(trip / 60), 1), 4)})


def with_model_defaults(scenario: Scenario, corridor: Corridor, vehicle: VehicleType) -> Scenario:
    """A first diagram from the speed limit and the vehicle types. The filters refine it online."""
    for key, given, count in (
        ("model.inflows_veh_h", scenario.model.inflows_veh_h, 1 + len(corridor.on_ramps)),
        ("model.splits", scenario.model.splits, len(corridor.off_ramps)),
    ):
        if given is not None and len(given) != count:
            raise fault(scenario, f"{key} has {len(given)} values, and this road needs {count}.")
    limit = float(corridor.speed_limits[: corridor.mainline_count].max())
    spacing = max(1.0, vehicle.length + vehicle.min_gap)
    time_gap = vehicle.time_gap + _EXTRA_TIME_GAP
    free_speed = round(min(limit * vehicle.speed_factor, vehicle.max_speed) * KM_H, 1)
    diagram = {
        "free_speed_km_h": free_speed,
        "jam_density_veh_km": round(_PACKING * PER_KM / spacing, 1),
        "wave_speed_km_h": round(spacing / time_gap * KM_H, 1),
        "vehicle_length_m": round(vehicle.length, 2),
    }
    scenario = filled(scenario, {f"model.{key}": value for key, value in diagram.items()})
    check_units(scenario, corridor, diagram)
    return scenario


def with_release_defaults(
    scenario: Scenario, corridor: Corridor, clock: Clock, stations: tuple[Station, ...] = ()
) -> Scenario:
    """The release design that the scenario's mechanism chooses for this road."""
    mechanism = MECHANISMS[scenario.privacy.mechanism]
    scenario = filled(
        scenario, {"privacy.calibration": mechanism.calibration_rule, "privacy.noise": "seeded"}
    )
    deployment = replace(deployment_of(scenario, corridor, clock), stations=stations)
    return filled(scenario, mechanism(deployment).defaults())


def deployment_of(scenario: Scenario, corridor: Corridor, clock: Clock) -> Deployment:
    """What the curator may know of a scenario whose model has its defaults."""
    assert scenario.model.free_speed_km_h
    diagram = Parameters.of(corridor, scenario.model)
    return Deployment(
        corridor,
        clock,
        scenario.sensors,
        scenario.privacy,
        scenario.seed,
        free_speed=scenario.model.free_speed_km_h / KM_H,
        speed_per_density=diagram.free_speed / diagram.jam_density,
    )
