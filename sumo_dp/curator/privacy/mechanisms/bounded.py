"""The `bounded` mechanism: noise sized for an allowance that the ledger holds every trip to."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from sumo_dp.curator.privacy.calibration import Calibration, Stream
from sumo_dp.curator.privacy.mechanisms.base import Deploy, Mechanism
from sumo_dp.curator.privacy.mechanisms.bounded_design import release_design
from sumo_dp.curator.sensors.channel import Channel
from sumo_dp.curator.sensors.zones import Zones
from sumo_dp.release.facts import Clipping
from sumo_dp.units import KM_H


class Bounded(Mechanism):
    """The channels share one allowance, and each says what noise its own share needs."""

    def defaults(self) -> dict[str, Any]:
        return super().defaults() | release_design(self.deployment, self.budget)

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
