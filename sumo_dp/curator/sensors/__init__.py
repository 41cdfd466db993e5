"""Loops, probes and trip lines: what each vehicle contributes to each release."""

from typing import TYPE_CHECKING

from sumo_dp.registry import Registry

if TYPE_CHECKING:
    from sumo_dp.curator.sensors.channel import Channel

SENSORS: "Registry[type[Channel]]" = Registry(
    "sensor",
    __name__,
    probes="zones:Zones",
    loops="loops:Loops",
    loop_table="table_loops:TableLoops",
    trip_lines="trip_lines:TripLines",
    boundary="oracle:Oracle",
)
