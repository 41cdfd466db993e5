"""The observation model's slopes, taken towards the densities that explain each report best."""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from sumo_dp.estimation.estimators.meso.prediction import Comparison, Predictor
from sumo_dp.units import Floats

TRIAL_ERRORS = np.sinh(np.linspace(-4, 4, 32))
"""Errors of density at which each report is tried, in standard deviations: up to 27."""
_DEGREES_OF_FREEDOM = 7
"""Of the errors' Student distribution, whose tail stands for queues that the model lacks."""
_INFLATION_POWER = 0.35
"""At 0.5 an error would be as large as one report says, and single outliers would raise queues."""

_ODDS = (1 + TRIAL_ERRORS**2 / _DEGREES_OF_FREEDOM) ** (-(_DEGREES_OF_FREEDOM + 1) / 2)
_ODDS *= np.gradient(TRIAL_ERRORS)


class Linearisation(NamedTuple):
    jacobian: Floats
    """Of each release by each cell's density."""
    variance: Floats
    """What errors of flow add to each release's."""
    inflation: Floats
    """The factor, 1 or more, by which each cell's error seems to exceed the expected."""


def linearise(
    seen: Comparison, sensing: Predictor, errors: Floats, changes: Floats, by_flow: Floats
) -> Linearisation:
    """A tangent would miss a new queue, since most releases hardly change until one has formed.

    So the slope is E[e d] / E[e^2], over each report's posterior for the trials. Each trial has a
    row of `errors` e (veh/m), of the `changes` d that they make to the fields, and of the further
    change `by_flow` from one standard deviation of the flow.
    """
    of_flow = (seen.weights @ by_flow.T) ** 2
    variance = seen.covariance.diagonal()[:, None] + of_flow
    misses = seen.innovation[:, None] - seen.weights @ changes.T
    log_likelihood = -seen.same_report @ (misses**2 / variance + np.log(variance)) / 2
    posterior = softmax(log_likelihood + np.log(_ODDS), axis=1)
    moments = posterior @ (errors[:, sensing.cells] * changes)
    jacobian = sensing.by_cell(seen.weights * moments) / (posterior @ errors**2 + 1e-18)
    excess = posterior @ TRIAL_ERRORS**2 / np.average(TRIAL_ERRORS**2, weights=_ODDS)
    inflation = np.max(excess[:, None] * (seen.cover > 0), axis=0, initial=1.0) ** _INFLATION_POWER
    return Linearisation(jacobian, (posterior * of_flow).sum(axis=1), inflation)
