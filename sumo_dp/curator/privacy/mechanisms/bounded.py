"""The `bounded` mechanism: noise sized for an allowance that the ledger holds every trip to."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from sumo_dp.curator.privacy.calibration import Calibration, Stream
from sumo_dp.curator.privacy.mechanisms.base import Deploy, Mechanism
from sumo_dp.curator.sensors.channel import Channel
from sumo_dp.curator.sensors.zones import Zones
from sumo_dp.release.facts import Clipping
from sumo_dp.units import KM_H

_TUNED_ALLOWANCE = 0.53
"""A trip's allowance at epsilon 1 and delta 0.05, where the design was tuned."""


class Bounded(Mechanism):
    """The channels share one allowance, and each says what noise its own share needs."""

    def defaults(self) -> dict[str, Any]:
        site = self.deployment
        road, probes = site.corridor, site.sensors.probes
        # More noise is met with wider zones, and with an allowance that is spent sooner.
        noise = _TUNED_ALLOWANCE / (self.budget.allowance * max(probes.penetration, 0.01))
        delay = min(300, 75 * (road.length / 1500) ** 0.7) * min(max(noise**-0.25, 0.6), 3.0)
        zone = min(max(road.length / road.mainline_count, 400 * noise**0.35), road.length)
        interval = max(10.0, 2 * site.cell_time, probes.window_s or 0)
        return super().defaults() | {
            "privacy.delay_s": max(1, round(delay)),
            "privacy.reference_speed_km_h": round(1.2 * site.free_speed * KM_H, 1),
            "privacy.flow_share": 0.1,
            "sensors.probes.interval_s": site.whole_steps(interval),
            "sensors.probes.zone_length_m": round(zone),
            "sensors.loops.interval_s": site.whole_steps(60),
        }

    def variants(self) -> Mapping[str, Deploy]:
        return {"probes": partial(Zones.deploy, reference_speed=self._reference_speed)}

    def calibrate(self, channels: Sequence[Channel]) -> Calibration:
        site, budget = self.deployment, self.budget
        shares = budget.shares(channel.name for channel in channels)
        streams: dict[tuple[str, str], Stream] = {}
        assumptions: list[str] = []
        clipping = Clipping(
            fade_below=site.privacy.fade_below,
            occupancy_cap=site.privacy.occupancy_cap_s,
            top_speed=site.top_speed,
            reference_speed=self._reference_speed,
        )
        for channel in channels:
            bounds = channel.bounds(site, budget.allowance, shares[channel.name])
            for quantity, bound in bounds.quantities.items():
                streams[channel.name, quantity] = Stream.of(bound, budget.trips_that_differ)
            assumptions += bounds.assumptions
            clipping = replace(clipping, **bounds.clipping)
        return Calibration(streams, budget.mu, tuple(assumptions), clipping)

    @property
    def _reference_speed(self) -> float:
        """The speed (m/s) against which probes report their delay."""
        assert self.deployment.privacy.reference_speed_km_h
        return self.deployment.privacy.reference_speed_km_h / KM_H
