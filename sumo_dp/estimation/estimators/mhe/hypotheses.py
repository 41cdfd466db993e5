"""Rival accounts of the road, which differ in the events that they hold."""

from collections.abc import Sequence

import numpy as np

from sumo_dp.estimation.estimators.filtering import Belief, unit_draws, within_bounds
from sumo_dp.estimation.models.branching import Branches
from sumo_dp.estimation.models.kernels import summing_kernel
from sumo_dp.estimation.models.system import System
from sumo_dp.units import Floats, Ints

_TEMPERING, _DEGREES = 0.9, 20.0
"""Evidence is Student's with these degrees of freedom, to this power. A queue scatters more about
the model than the shared covariance allows. Both are tuned on the tuning roads."""
_KEEPING_POWER = 0.33
"""The chance to be kept goes as the weight to this power, so that long shots get time to show."""
_LEAST_WEIGHT = 1e-200


class Hypotheses:
    """`states` has a column for each, and `weights` their probabilities."""

    def __init__(self, states: Floats) -> None:
        self.states, self.weights = states, np.full(states.shape[1], 1 / states.shape[1])

    def weigh(self, innovations: Floats) -> None:
        """By whitened innovations, a column each. Their squares add up to twice the least cost of
        a hypothesis's linearised program, and the determinant in Laplace's evidence is shared."""
        misfit = (_DEGREES + 1) / 2 * np.log1p(innovations**2 / _DEGREES).sum(axis=0)
        weights = self.weights * np.exp(_TEMPERING * (misfit.min() - misfit)) + _LEAST_WEIGHT
        self.weights = weights / weights.sum()

    def renew(self, branches: Sequence[Branches], keep: int, random: np.random.Generator) -> Ints:
        """Keep some as they are, add the branches, and return the parent of each.

        The branches' chances are taken from all alike, which lets long shots last. Taking them
        from their own parents does no better on the tuning roads.
        """
        unchanged = self.weights * max(1 - sum(new.chances.sum() for new in branches), 0.1)
        kept, weights = thinned(unchanged, keep, random)
        parents, states, chances = zip(
            Branches(kept, self.states.take(kept, axis=1), weights), *branches, strict=True
        )
        self.states, self.weights = np.hstack(states), np.concatenate(chances)
        self.weights /= self.weights.sum()
        return np.concatenate(parents)

    def central(self, scale: Floats) -> int:
        """The one nearest to the mean, with each state's distance multiplied by its `scale`."""
        return int(_squared_distances(self.states, self.weights, scale).argmin())


def thinned(weights: Floats, count: int, random: np.random.Generator) -> tuple[Ints, Floats]:
    """At most `count` distinct indices and new weights, of which each has the old as its mean.

    This is Fearnhead and Clifford's (2003) resampling: the heaviest are kept for sure, and the
    rest by chance, with their weights divided by that chance.
    """
    if len(weights) <= count:
        return np.arange(len(weights)), weights
    priority = weights**_KEEPING_POWER + _LEAST_WEIGHT
    ordered = np.sort(priority)[::-1]
    rest = np.cumsum(ordered[::-1])[::-1]
    sure = np.argmax(ordered[:count] * np.arange(count, 0, -1) <= rest[:count])
    chances = np.minimum(priority * (count - sure) / rest[sure], 1.0)
    kept = np.flatnonzero(np.diff((np.cumsum(chances) + random.random()).astype(int), prepend=0))
    return kept, weights[kept] / chances[kept]


def mixture(system: System, states: Floats, weights: Floats, variances: Floats) -> Belief:
    """The belief in Gaussians about these columns, which share their variances."""
    mean, sd, draws = _mixed(states, weights, np.array(variances), unit_draws(len(states)))
    return Belief(mean, sd, within_bounds(system, draws, overwrite=True))


@summing_kernel
def _mixed(
    states: Floats, weights: Floats, variances: Floats, normal: Floats
) -> tuple[Floats, Floats, Floats]:
    """Each draw is about the column in which its share of the weight lies."""
    picked, column, below = np.empty(normal.shape[1], np.uintp), 0, weights[0]
    for draw in range(len(picked)):
        while below < (draw + 0.5) / len(picked) and column + 1 < len(weights):
            column += 1
            below += weights[column]
        picked[draw] = column
    means, sds, draws = np.empty(len(states)), np.empty(len(states)), np.empty_like(normal)
    for row in range(len(states)):
        means[row] = mean = _mean(states, row, weights)
        total = within = max(variances[row], 0.0)
        for column in range(len(weights)):
            total += weights[column] * (states[row, column] - mean) ** 2
        sds[row], own = np.sqrt(total), np.sqrt(within)
        for draw in range(len(picked)):
            draws[row, draw] = states[row, picked[draw]] + own * normal[row, draw]
    return means, sds, draws


@summing_kernel
def _squared_distances(states: Floats, weights: Floats, scale: Floats) -> Floats:
    distances = np.zeros(len(weights))
    for row in range(len(states)):
        if scale[row]:
            mean, factor = _mean(states, row, weights), scale[row]
            for column in range(len(weights)):
                distances[column] += (factor * (states[row, column] - mean)) ** 2
    return distances


@summing_kernel
def _mean(states: Floats, row: int, weights: Floats) -> float:
    total = 0.0
    for column in range(len(weights)):
        total += weights[column] * states[row, column]
    return total
