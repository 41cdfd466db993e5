"""The search of `calibrate` and `advise`: a step in each setting, then the good ones together."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sumo_dp.units import Floats

Changes = dict[str, Any]

_WORTHWHILE = 0.005
"""The least share of the error for which a setting is changed."""


def climb(
    start: Changes,
    steps: Callable[[Changes], Sequence[Changes]],
    errors: Callable[[Sequence[Changes]], Sequence[Sequence[float]]],
    rounds: int,
    on_round: Callable[[], object] = lambda: None,
) -> Changes:
    """The best values found, which are `start` unless others are clearly better.

    `steps` gives the changes to try from some values. `errors` gives each trial's error on the same
    runs, one or several. A trial whose error is not finite has failed.
    """
    best = start
    for _ in range(rounds):
        moves = steps(best)
        here, *there = np.array(errors([best, *(best | move for move in moves)]), float)
        gains = [_sure_gain(here, row) for row in there]
        good = sorted((n for n, gain in enumerate(gains) if gain > 0), key=gains.__getitem__)
        if good:
            # Of two steps in one setting the better comes later, and stays.
            together = best | {key: value for n in good for key, value in moves[n].items()}
            best = best | moves[good[-1]]
            if together != best and np.mean(errors([together])) < there[good[-1]].mean():
                best = together
        on_round()
        if not good:
            break
    return best


def lower_and_higher(value: float, stride: float) -> list[float]:
    return [float(f"{value * factor:.3g}") for factor in (1 / stride, stride)]


def _sure_gain(old: Floats, new: Floats) -> float:
    """The mean fall in error, less its standard error and less what is too little to bother."""
    if not np.isfinite(new).all():
        return -np.inf
    if not np.isfinite(old).all():
        return 1 / (1 + float(new.mean()))
    gains = old - new
    chance = gains.std(ddof=1) / np.sqrt(len(gains)) if len(gains) > 1 else 0.0
    return float(gains.mean() - chance - _WORTHWHILE * old.mean())
