"""Scores of the hindsight estimates, which come a lag after what they are held against."""

from collections.abc import Mapping

from sumo_dp.estimation.interface import Estimate
from sumo_dp.evaluation.held_out import HeldOutScores
from sumo_dp.evaluation.scores import Scores
from sumo_dp.evaluation.truth import Truth
from sumo_dp.road.corridor import Corridor

_KEPT = (
    *("density_rmse", "speed_rmse", "density_relative_error", "speed_relative_error"),
    *("coverage_90", "speed_coverage_90", "density_crps", "speed_crps"),
)


class HindsightScores:
    """The live scores' own definitions. `held_out` is for field data, and must be a fresh one."""

    def __init__(self, corridor: Corridor, held_out: HeldOutScores | None) -> None:
        self._scores, self._held_out = Scores(corridor), held_out
        self._truths: dict[int, Truth] = {}
        self._names: set[str] = set()

    def expect(self, tick: int, truth: Truth) -> None:
        self._truths[tick] = truth

    def add(self, tick: int, estimates: Mapping[str, Estimate]) -> None:
        """Call for every tick from 1, in order."""
        self._names |= estimates.keys()
        if self._held_out:
            self._held_out.add(tick, estimates)
        if truth := self._truths.pop(tick, None):
            self._scores.add(truth, estimates)

    def of(self, name: str) -> dict[str, float]:
        """Empty for an estimator that has given no hindsight."""
        if name not in self._names:
            return {}
        scores = self._scores.of(name)
        kept = self._held_out.of(name) if self._held_out else {key: scores[key] for key in _KEPT}
        return {f"hindsight_{key}": value for key, value in kept.items()}
