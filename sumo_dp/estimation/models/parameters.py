"""A corridor's model parameters, per cell and in SI units."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import grey_opening

from sumo_dp.estimation.models.settings import ModelSettings
from sumo_dp.road.corridor import Corridor
from sumo_dp.units import KM_H, PER_HOUR, PER_KM, Floats

_AUXILIARY_LENGTH = 400.0
_AUXILIARY_USE = 0.3
_SPACING = 7.5
_TIME_GAP = 1.5
_VEHICLE_LENGTH = 5.0
_ENTRY_FLOW = 810 / PER_HOUR
_RAMP_FLOW = 250 / PER_HOUR
"""Per lane, where the settings give no usual demand: what served best on the tuning roads."""


@dataclass(frozen=True)
class Parameters:
    """`inflow` is the usual demand of each entry cell, `split` the usual share of each off-ramp.

    Both have a row per cell and are NaN elsewhere. `gamma` is None for the triangular diagram.
    """

    free_speed: Floats
    jam_density: Floats
    inflow: Floats
    split: Floats
    wave_speed: float
    critical_share: float
    gamma: float | None
    relaxation: float
    softness: float
    vehicle_length: float

    @classmethod
    def of(cls, corridor: Corridor, settings: ModelSettings) -> Self:
        limits, lanes = corridor.speed_limits, _used_lanes(corridor)
        highest = limits[: corridor.mainline_count].max()
        free_speed = (settings.free_speed_km_h or highest * KM_H) / KM_H
        inflow, split = np.full((2, len(corridor)), np.nan)
        entries = [0, *corridor.on_ramps]
        inflow[entries] = _RAMP_FLOW * lanes[entries]
        inflow[0] = _ENTRY_FLOW * lanes[0]
        if settings.inflows_veh_h is not None:
            inflow[entries] = np.array(settings.inflows_veh_h) / PER_HOUR
        for ramp in corridor.off_ramps:
            split[ramp] = min(0.5, 0.4 * lanes[ramp] / lanes[corridor.junction(ramp) - 1])
        if settings.splits is not None:
            split[corridor.off_ramps] = settings.splits
        return cls(
            free_speed=free_speed * limits / highest,
            jam_density=lanes * (settings.jam_density_veh_km or PER_KM / _SPACING) / PER_KM,
            inflow=inflow,
            split=split,
            wave_speed=(settings.wave_speed_km_h or _SPACING / _TIME_GAP * KM_H) / KM_H,
            critical_share=settings.critical_speed_share,
            gamma=settings.gamma if settings.diagram == "power" else None,
            relaxation=settings.relaxation_s,
            softness=settings.softness,
            vehicle_length=settings.vehicle_length_m or _VEHICLE_LENGTH,
        )

    @property
    def critical_density(self) -> Floats:
        """Each cell's density at capacity, by the triangular diagram."""
        critical_speed = self.critical_share * self.free_speed
        return self.jam_density * self.wave_speed / (critical_speed + self.wave_speed)

    def longest_step(self, corridor: Corridor) -> float:
        """The step in which the fastest wave just crosses a mainline cell (the CFL condition)."""
        fastest = np.maximum(self.free_speed * max(1.0, self.gamma or 1.0), self.wave_speed)
        return float((corridor.lengths / fastest)[: corridor.mainline_count].min())


def _used_lanes(corridor: Corridor) -> Floats:
    """Lanes as traffic fills them: one that soon ends, such as a merging lane, counts in part."""
    lanes, count = corridor.lanes.copy(), corridor.mainline_count
    width = 1 + max(1, round(_AUXILIARY_LENGTH * count / corridor.length))
    through = grey_opening(lanes[:count], size=width, mode="nearest")
    lanes[:count] = through + _AUXILIARY_USE * (lanes[:count] - through)
    return lanes
