"""The left side of the wall for field data: traces under a ledger, and a table without one."""

import math
from dataclasses import replace

from sumo_dp.experiment.collector import Collector
from sumo_dp.experiment.instruments import build_channels, calibrate_privacy, top_speed
from sumo_dp.experiment.plan import Plan
from sumo_dp.privacy.budget import Budget
from sumo_dp.privacy.mechanism import Calibration, Stream
from sumo_dp.sensors.fleet import Fleet
from sumo_dp.sensors.table_loops import TableLoops
from sumo_dp.sensors.tally import Channel
from sumo_dp.units import KM_H

_PUBLIC_FACTS = (
    "The road's ends, lanes and speed limit, the run's hours, and the files' units and direction "
    "are taken as public. sumo-dp init suggests them, coarsely, from the data: that step is "
    "outside the guarantee, so confirm them from what you know of the road."
)
_ONE_TRIP = "Each id in the traces is one trip. A person with several ids has several."
_ADDED_UP = (
    "The loop table is already added up, so no vehicle's part in it can be clipped or checked. "
    "The noise assumes that a trip passes each station at most once and is counted once."
)


class FieldCollector(Collector):
    """Every trace is a connected vehicle."""

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self.fleet = Fleet(1.0, plan.scenario.seed, top_speed(plan))

    def equip(self, plan: Plan) -> tuple[list[Channel], Calibration]:
        assert plan.field
        privacy, without_table = plan.scenario.privacy, replace(plan, stations=())
        lines = build_channels(without_table)
        for channel in lines:
            channel.sensors = [replace(s, share=_share_seen(plan)) for s in channel.sensors]
        table = plan.field.table and TableLoops(plan.clock, plan.field.table, top_speed(plan))
        channels: list[Channel] = [table, *lines] if table else lines
        # `bounded` shares one budget between the channels; under `restricted` each spends it all.
        shared = privacy.mechanism == "bounded"
        calibration = calibrate_privacy(without_table, channels if shared else lines)
        streams = {key: stream for key, stream in calibration.streams.items() if key[0] != "loops"}
        assumptions, mu = [*calibration.assumptions], calibration.mu
        if table and privacy.mechanism != "none":
            budget = Budget.of(privacy)
            share = budget.shares(c.name for c in channels)[table.name] if shared else 1.0
            table_streams, terms = _table_streams(plan, table, budget, share)
            streams, assumptions = table_streams | streams, [_ADDED_UP, *terms, *assumptions]
            mu = math.hypot(mu, budget.mu) if lines and not shared else budget.mu
        if privacy.mechanism != "none":
            assumptions += [_ONE_TRIP, _PUBLIC_FACTS] if lines else [_PUBLIC_FACTS]
        clipping = replace(calibration.clipping, occupancy_cap=0.0, top_speed=top_speed(plan))
        return channels, Calibration(streams, mu, tuple(assumptions), clipping)


def make_collector(plan: Plan) -> Collector:
    """The collector that suits the plan's source."""
    return FieldCollector(plan) if plan.field else Collector(plan)


def _share_seen(plan: Plan) -> float:
    """The traces' share of the traffic: unknown (0), unless a penetration below 1 states it."""
    penetration = plan.scenario.sensors.probes.penetration
    return 0.0 if penetration == 1 else penetration * (1 - plan.scenario.held_out.trace_share)


def _table_streams(
    plan: Plan, table: TableLoops, budget: Budget, share: float
) -> tuple[dict[tuple[str, str], Stream], list[str]]:
    """Streams on which a trip that keeps within the assumed bounds spends `share` of the loss.

    Every station and quantity gets an equal part. The two crossings of a vehicle add up to 1, so
    they count as one.
    """
    privacy = plan.scenario.privacy
    speeds = (
        "A station's speed is the arithmetic mean over the vehicles that it counted, and none is "
        f"faster than {top_speed(plan) * KM_H:.0f} km/h."
    )
    bounds = {
        "fast_crossings": ("veh", 1.0, speeds),
        "slow_crossings": ("veh", 1.0, ""),
        "flow": ("veh", 1.0, ""),
        "occupancy": (
            "s",
            privacy.occupancy_cap_s,
            f"No vehicle covers a station's loops for more than {privacy.occupancy_cap_s:g} s. "
            "One in a queue does.",
        ),
        "log_speed": (
            "log km/h",
            privacy.speed_bound,
            f"One vehicle moves a station's log-speed by at most {privacy.speed_bound:g}. "
            "One on an empty road moves it by more.",
        ),
    }
    stations = {name: len(table.reporting(name)) for name in bounds if table.reporting(name)}
    parts = sum(stations.values()) - stations.get("slow_crossings", 0)
    streams, assumptions = {}, []
    for quantity, count in stations.items():
        unit, bound, assumption = bounds[quantity]
        sensitivity = bound * math.sqrt(budget.trips_that_differ * count)
        noise_sd = bound * math.sqrt(parts / share) / budget.allowance
        streams[table.name, quantity] = Stream(unit, sensitivity, noise_sd, "assumed")
        assumptions += [assumption] if assumption else []
    return streams, assumptions
