"""Notices where the road has jumped away from the estimate, as it does at an incident.

Gaussian process noise that is small enough to average out privacy noise is far too small for such
a jump. So where recent readings keep disagreeing with the estimate by more than their noise
explains, the size of the disagreement becomes extra process noise there (covariance matching).
"""

from collections.abc import Sequence

import numpy as np

from sumo_dp.estimation.interface import Context, Estimate
from sumo_dp.estimation.observation.readings import Reading
from sumo_dp.units import Floats

_MEMORY = 20.0
"""Seconds over which disagreements add up."""
_LIKELY_JUMP = 0.3
"""As a share of the jam density."""


class CovarianceMatching:
    def __init__(self, context: Context) -> None:
        self._context = context
        # Per cell, decaying sums of weight x error, of weights, and of the former's variance.
        self._sums = np.zeros((3, len(context.corridor)))
        self._time = context.clock.begin
        self._calm = np.zeros(len(context.corridor))

    def jumps(self, time: float, readings: Sequence[Reading], expected: Estimate) -> Floats:
        """Per cell, the change of density (veh/m) that the readings call for significantly."""
        context = self._context
        if not (readings := [r for r in readings if r.quantity.endswith("density")]):
            return self._calm
        decay = np.exp((self._time - time) / _MEMORY)
        self._sums *= np.array([[decay], [decay], [decay**2]])
        self._time = time
        fields = {"density": expected.density}
        if reference := context.clipping.reference_speed:
            fields["excess_density"] = expected.density * (1 - expected.speed / reference)
        covered = np.zeros((len(readings), len(self._calm)))
        for row, reading in zip(covered, readings, strict=True):
            row[reading.sensor.cells[0] : reading.sensor.cells[-1] + 1] = 1.0
        predicted = (covered * [fields[r.quantity] for r in readings]).sum(axis=1) / covered.sum(
            axis=1
        )
        values, variances = np.array([(r.value, r.variance) for r in readings]).T
        self._sums += (
            np.array([values - predicted, *np.ones((2, len(values)))]) / variances @ covered
        )
        total, weight, variance = self._sums
        weight = weight + 1e-9
        # A jump is believed only as far as one of a likely size would stand out from the noise.
        likely = (_LIKELY_JUMP * context.parameters.jam_density * weight) ** 2
        visible = likely / (likely + variance)
        threshold = context.model.noise.surprise_sd**2 * variance / visible
        significant = np.sqrt(np.maximum(total**2 - threshold, 0.0))
        return np.asarray(np.sign(total) * visible * significant / weight)
