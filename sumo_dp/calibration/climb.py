"""The search of `calibrate` and `advise`: try a step in each setting, and take the good ones."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.special import stdtrit

from sumo_dp.units import Floats

Changes = dict[str, Any]

_WORTHWHILE = 0.005
"""The least share of the error for which a setting is changed."""
_CONFIDENCE = 0.95
"""With which a step must gain. Among a dozen, some step always leads by one standard error."""
_FAILED = 2.0
"""A run that failed counts as this many times the worst that did not."""
_SHUFFLES = 300
"""Random mixes of which the most telling is used."""


def climb(
    start: Changes,
    steps: Callable[[Changes], Sequence[Changes]],
    errors: Callable[[Sequence[Changes]], Sequence[Sequence[float]]],
    rounds: int,
    on_round: Callable[[], object] = lambda: None,
    mixes: int = 0,
) -> Changes:
    """The best values found, which are `start` unless steps from it clearly help.

    `steps` gives the changes to try from some values. `errors` gives each trial's error on the same
    runs, one or several; one that is not finite has failed.

    A trial takes one step, unless a round has a number of `mixes`. Each of those moves all settings
    at once, as in a factorial experiment, and a least-squares fit tells the steps' effects apart.
    Every run then bears on every step, which noisy errors need.
    """
    best = start
    for _ in range(rounds):
        if not (moves := steps(best)):
            break
        taken = _mixed(moves, mixes) if mixes else np.eye(len(moves) + 1, len(moves), k=-1)
        trials = [_moved(best, moves, np.flatnonzero(row).tolist()) for row in taken]
        found = np.array(errors(trials), float)
        gains = _sure_gains(taken, found)
        # Of two steps in one setting the better comes later, and stays.
        good = [int(n) for n in np.argsort(gains) if gains[n] > 0]
        best = _moved(best, moves, good)
        if not mixes and good and best != trials[alone := good[-1] + 1]:
            # Steps that were only tried alone may not add up.
            best = best if np.mean(errors([best])) < found[alone].mean() else trials[alone]
        on_round()
        if not good:
            break
    return best


def lower_and_higher(value: float, stride: float) -> list[float]:
    return [float(f"{value * factor:.3g}") for factor in (1 / stride, stride)]


def _moved(values: Changes, moves: Sequence[Changes], chosen: Sequence[int]) -> Changes:
    return values | {key: value for n in chosen for key, value in moves[n].items()}


def _mixed(moves: Sequence[Changes], count: int) -> Floats:
    """A row per trial, with 1 for each step that it takes. A setting's values take turns."""
    rng, count = np.random.default_rng(0), max(count, len(moves) + 1)
    settings: dict[frozenset[str], list[int]] = {}
    for number, move in enumerate(moves):
        settings.setdefault(frozenset(move), []).append(number)

    def draw() -> Floats:
        taken = np.zeros((count, len(moves)))
        for numbers in settings.values():
            levels = rng.permutation(count) % (len(numbers) + 1)
            taken[:, numbers] = levels[:, None] == 1 + np.arange(len(numbers))
        return taken

    def variance(taken: Floats) -> float:
        spreads = np.linalg.svd(_with_constant(taken), compute_uv=False)
        return float(np.sum(np.maximum(spreads, 1e-9) ** -2))

    return min((draw() for _ in range(_SHUFFLES)), key=variance)


def _sure_gains(taken: Floats, errors: Floats) -> Floats:
    """Each step's mean fall in error, less what may be chance and what is too little to matter."""
    if not (worked := np.isfinite(errors)).any():
        return np.zeros(taken.shape[1])
    errors = np.where(worked, errors, _FAILED * errors[worked].max())
    fitted = np.linalg.lstsq(_with_constant(taken), errors, rcond=None)[0]
    gains, runs = -fitted[1:], errors.shape[1]
    chance = 0.0
    if runs > 1:
        chance = stdtrit(runs - 1, _CONFIDENCE) * gains.std(axis=1, ddof=1) / np.sqrt(runs)
    return np.asarray(gains.mean(axis=1) - chance - _WORTHWHILE * abs(fitted[0].mean()))


def _with_constant(taken: Floats) -> Floats:
    return np.column_stack([np.ones(len(taken)), taken])
