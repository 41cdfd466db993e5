"""Builds a plan's sensors, and the privacy calibration that goes with them."""

from collections.abc import Sequence

import numpy as np

from sumo_dp.experiment.plan import Plan
from sumo_dp.experiment.scenario import fault
from sumo_dp.models.parameters import Parameters
from sumo_dp.privacy.bounded import calibrate_bounded, reference_speed
from sumo_dp.privacy.dwell import calibrate_dwell
from sumo_dp.privacy.mechanism import Calibration
from sumo_dp.privacy.restricted import calibrate_restricted
from sumo_dp.release.facts import Clipping, PublicFacts
from sumo_dp.release.records import Sensor
from sumo_dp.sensors.faults import Faults
from sumo_dp.sensors.loops import Loops
from sumo_dp.sensors.oracle import Oracle
from sumo_dp.sensors.schedule import Schedule, rotating, whole_road
from sumo_dp.sensors.tally import Channel
from sumo_dp.sensors.trip_lines import TripLines
from sumo_dp.sensors.zones import Zones


def top_speed(plan: Plan) -> float:
    """The cap on reported speeds (m/s), which real vehicles hardly ever reach."""
    return 1.4 * float(plan.corridor.speed_limits.max())


def build_channels(plan: Plan) -> list[Channel]:
    scenario, corridor, clock = plan.scenario, plan.corridor, plan.clock
    sensors, mechanism = scenario.sensors, scenario.privacy.mechanism
    probes, lines = sensors.probes, sensors.trip_lines
    assert probes.interval_s and probes.window_s and sensors.loops.interval_s and lines.interval_s
    if probes.window_s > probes.interval_s:
        raise fault(scenario, "sensors.probes.window_s cannot be longer than its interval_s.")
    timing = {"interval": probes.interval_s, "window": probes.window_s}
    channels: list[Channel] = []
    if probes.enabled and probes.penetration:
        if mechanism == "restricted":
            raise fault(scenario, "`restricted` has no zone reports. Unset sensors.probes.enabled.")
        channels.append(
            Zones(
                "probes",
                corridor,
                clock,
                _schedule(plan),
                **timing,
                penetration=probes.penetration,
                second="speed" if mechanism == "dwell" else "flow",
                reference_speed=reference_speed(plan.scenario.privacy),
            )
        )
    if plan.stations and mechanism == "dwell":
        fixed = Schedule([sorted({(station.cell,) for station in plan.stations})])
        channels.append(
            Zones("fixed", corridor, clock, fixed, **timing, penetration=None, second="speed")
        )
    elif plan.stations:
        channels.append(Loops(corridor, clock, plan.stations, sensors.loops.interval_s))
    if (cells := _line_cells(plan)) and probes.penetration:
        if mechanism == "dwell":
            raise fault(scenario, "`dwell` has no trip lines. Remove them, or use `bounded`.")
        channels.append(
            TripLines(
                corridor,
                clock,
                cells,
                interval=lines.interval_s,
                penetration=probes.penetration,
                top_speed=top_speed(plan),
                logarithmic=mechanism == "restricted",
                moving=lines.moving,
            )
        )
    elif lines.moving and not cells:
        raise fault(scenario, "sensors.trip_lines.moving needs lines. Set their count.")
    if sensors.boundary == "oracle":
        channels.append(Oracle(corridor, clock))
    return channels


def calibrate_privacy(plan: Plan, channels: list[Channel]) -> Calibration:
    privacy, corridor = plan.scenario.privacy, plan.corridor
    sensors = {channel.name: _reporting(channel) for channel in channels}
    if privacy.mechanism == "bounded":
        return calibrate_bounded(privacy, corridor, sensors, top_speed(plan))
    if privacy.mechanism == "dwell":
        reporting = sum(len(zones.queried(1)) for zones in channels if isinstance(zones, Zones))
        known = Parameters.of(corridor, plan.scenario.model)
        slope = known.free_speed / known.jam_density
        return calibrate_dwell(privacy, corridor, sensors, reporting, slope)
    if privacy.mechanism == "restricted":
        return calibrate_restricted(privacy, sensors, [station.lanes for station in plan.stations])
    return Calibration({}, np.inf, clipping=Clipping(top_speed=top_speed(plan)))


def build_faults(plan: Plan, facts: PublicFacts) -> Faults:
    settings = plan.scenario.sensors.faults
    stations = sum(sensor.kind == "loop" for sensor in facts.sensors)
    if any(number >= stations for number in settings.stuck_loops):
        remedy = f"Give numbers from 0 to {stations - 1}" if stations else "No loop reports here"
        raise fault(plan.scenario, f"sensors.faults.stuck_loops names a missing station. {remedy}.")
    return Faults(settings, facts)


def _reporting(channel: Channel) -> Sequence[Sensor]:
    """The sensors that noise is sized for: the lines themselves, not every place they may go."""
    if isinstance(channel, TripLines) and channel.moving:
        return [channel.sensors[cell] for cell in channel.cells]
    return channel.sensors


def _schedule(plan: Plan) -> Schedule:
    probes, corridor = plan.scenario.sensors.probes, plan.corridor
    assert probes.zone_length_m and probes.interval_s
    if probes.queried_cells is None:
        return whole_road(corridor, probes.zone_length_m, probes.stagger)
    if probes.queried_cells > corridor.mainline_count:
        raise fault(
            plan.scenario,
            f"sensors.probes.queried_cells can be at most {corridor.mainline_count} on this road.",
        )
    hold = max(1, round(probes.rotate_s / probes.interval_s))
    return rotating(corridor, probes.queried_cells, hold)


def _line_cells(plan: Plan) -> list[int]:
    lines, corridor = plan.scenario.sensors.trip_lines, plan.corridor
    start, end = corridor.boundaries[[0, -1]]
    if lines.positions_m is None:
        count = lines.count or 0
        if count > corridor.mainline_count:
            limit = corridor.mainline_count
            raise fault(plan.scenario, f"sensors.trip_lines.count can be at most {limit} here.")
        return [(2 * line + 1) * corridor.mainline_count // (2 * count) for line in range(count)]
    if not all(start <= position <= end for position in lines.positions_m):
        raise fault(
            plan.scenario, f"sensors.trip_lines.positions_m must lie from {start:g} to {end:.0f} m."
        )
    return sorted(set(corridor.cell_at(np.array(lines.positions_m)).tolist()))
