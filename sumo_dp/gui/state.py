"""What one frame shows: one quantity, by one estimator, at one time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sumo_dp.gui.reports import Report
from sumo_dp.gui.scale import Scale
from sumo_dp.units import Floats


@dataclass(frozen=True)
class State:
    """The arrays are over all cells, in the scale's unit. `low` to `high` is the 90 % band."""

    time: float
    estimator: str
    scale: Scale
    truth: Floats
    estimate: Floats
    low: Floats
    high: Floats
    reports: Sequence[Report]

    def of_cell(self, cell: int) -> dict[str, str]:
        """What Show Parameter lists. SUMO sorts it by key."""
        return {
            "at": f"{self.time:g} s, {self.scale.quantity}",
            "truth": self._amount(self.truth[cell], "none, the cell is empty"),
            "estimate": f"{self._amount(self.estimate[cell])} ({self.estimator})",
            "estimate's 90 % band": self._range(self.low[cell], self.high[cell]),
        }

    def of_report(self, report: Report) -> dict[str, str]:
        return {
            "about": f"{report.start:g} to {report.end:g} s, {self.scale.quantity}",
            "released": self._amount(report.value),
            "released, 90 % noise range": self._range(report.low, report.high),
            "sensor": report.sensor.name,
        }

    def _amount(self, value: float, missing: str = "none") -> str:
        return f"{value:.1f} {self.scale.unit}" if np.isfinite(value) else missing

    def _range(self, low: float, high: float) -> str:
        if np.isfinite(high):
            return f"{low:.1f} to {self._amount(high)}"
        return f"{self._amount(low)} or more" if np.isfinite(low) else "none"
