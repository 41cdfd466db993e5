"""The true state of each cell at an instant."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from sumo_dp.curator.sources.traffic import Snapshot
from sumo_dp.road.corridor import Corridor
from sumo_dp.units import KM_H, PER_KM, Floats

TRUTH_COLUMNS = ("time_s", "cell", "density_veh_km", "speed_km_h")


@dataclass(frozen=True)
class Truth:
    """Density (veh/m), and the mean speed (m/s) of the vehicles there: NaN in an empty cell."""

    density: Floats
    speed: Floats

    @classmethod
    def of(cls, snapshot: Snapshot, corridor: Corridor) -> Self:
        vehicles = np.bincount(snapshot.cell, minlength=len(corridor))
        speeds = np.bincount(snapshot.cell, snapshot.speed, len(corridor))
        return cls(vehicles / corridor.lengths, speeds / np.where(vehicles, vehicles, np.nan))

    def rows(self, time: float) -> list[str]:
        pairs = zip((self.density * PER_KM).tolist(), (self.speed * KM_H).tolist(), strict=True)
        return [
            f"{time:.12g},{cell},{density:.2f},{speed:.2f}".replace("nan", "")
            for cell, (density, speed) in enumerate(pairs)
        ]
