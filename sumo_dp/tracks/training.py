"""Training the manoeuvre mixture on true trajectories."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy.special import softmax

from sumo_dp.errors import InputError
from sumo_dp.tracks.context import FEATURES, PARTICLE_SIZE, contexts, move
from sumo_dp.tracks.fleet import POSITION, STEP, VELOCITY, VX, VY
from sumo_dp.tracks.mixture import LEAST_SD, MANOEUVRES, Mixture, standard_deviation
from sumo_dp.tracks.network import Network

CHANGING_LANE = 0.35
"""A step with more lateral speed than this (m/s) is a move to the left or right."""
TELEPORT = np.array([8.0, 4.0])
"""A step's gain in vx, or its vy, beyond these (m/s) is a jump and not driving."""
KEPT_SHARE = 0.25
"""The share of lane keeping that the classifier sees. Its odds are corrected afterwards."""
FEWEST_EXAMPLES = 50
HIDDEN = {"classifier": (32, 16), "keep": (48, 32), "left": (24, 16), "right": (24, 16)}
BLURS = (0.03, 20.0)


def _blur_sd(blur: float) -> np.ndarray:
    """Roughly the error of each part of a particle, in a cloud whose x is `blur` metres unsure."""
    speed, drift = 0.3 * blur**0.5, 0.12 * blur**0.25
    return np.array([blur, 0.6 * blur, speed, drift, 0.3 * speed, speed, speed, 2 * drift])


def examples(tracks: pd.DataFrame, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Contexts, and the gain in vx and new vy that followed, from one road's true tracks.

    `tracks` has id, time, x and y in road coordinates, on multiples of `STEP`. Contexts are blurred
    as a filter's particles will be, so the networks learn how far to trust them.
    """
    vehicle = pd.factorize(tracks["id"])[0]
    step = np.rint(tracks["time"].to_numpy() / STEP).astype(int)
    order = np.lexsort((step, vehicle))
    vehicle, step, position = vehicle[order], step[order], tracks[["x", "y"]].to_numpy()[order]
    follows = np.append(False, (np.diff(vehicle) == 0) & (np.diff(step) == 1))
    velocity = np.diff(position, axis=0, prepend=position[:1]) / STEP
    outcome = np.roll(velocity, -1, axis=0) - velocity * [1, 0]
    drives_on = follows & np.roll(follows, -1) & (np.abs(outcome) < TELEPORT).all(axis=1)

    particles = np.zeros((len(step), PARTICLE_SIZE))
    particles[:, POSITION], particles[:, VELOCITY] = position, velocity
    inputs, targets = [np.empty((0, FEATURES), np.float32)], [np.empty((0, 2))]
    moving = np.flatnonzero(follows)
    for _, rows in sorted(pd.Series(moving).groupby(step[moving]).indices.items()):
        now = moving[rows]
        known = now[drives_on[now - 1]]
        particles[known] = move(particles[known - 1], velocity[known])
        blur = float(np.exp(np.interp(rng.random() ** 1.5, [0, 1], np.log(BLURS))))
        seen = particles[now] + _blur_sd(blur) * rng.standard_normal((len(now), PARTICLE_SIZE))
        inputs.append(contexts(seen[None], np.full(len(now), blur))[0, drives_on[now]])
        targets.append(outcome[now[drives_on[now]]])
    return np.concatenate(inputs), np.concatenate(targets).astype(np.float32)


def label(targets: np.ndarray) -> np.ndarray:
    """The index in `MANOEUVRES` of each example."""
    sideways = targets[:, VY - VX]
    return np.select([sideways > CHANGING_LANE, sideways < -CHANGING_LANE], [1, 2], 0)


def cross_entropy_slope(outputs: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The slope of the classifier's loss."""
    return softmax(outputs, axis=1) - np.eye(outputs.shape[1], dtype=outputs.dtype)[labels]


def gaussian_slope(outputs: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The slope of the Gaussian negative log-likelihood, times each standard deviation.

    Without that weight (Seitzer and others, 2022) the fit neglects the hard cases, such as braking.
    """
    sd = standard_deviation(outputs)
    error = (outputs[:, :2] - targets) / sd
    return np.hstack([error, (1 - error * error) * (sd - LEAST_SD)])


def train_mixture(roads: Iterable[pd.DataFrame], steps: int, seed: int) -> tuple[Mixture, dict]:
    """Fit the mixture to tables as `examples` takes them, and count each manoeuvre's examples."""
    rng = np.random.default_rng(seed)
    gathered = [examples(tracks, rng) for tracks in roads]
    inputs, targets = (np.concatenate(part) for part in zip(*gathered, strict=True))
    labels = label(targets)
    counts = dict(zip(MANOEUVRES, np.bincount(labels, minlength=3).tolist(), strict=True))
    if min(counts.values()) < FEWEST_EXAMPLES:
        found = ", ".join(f"{count} {name}" for name, count in counts.items())
        raise InputError(
            f"Training needs {FEWEST_EXAMPLES} steps of each manoeuvre, and found {found}. Give "
            "more traffic with gradual lane changes (in SUMO, --lanechange.duration 3)."
        )

    shown = (labels > 0) | (rng.random(len(labels)) < KEPT_SHARE)
    classifier = Network.random([FEATURES, *HIDDEN["classifier"], len(MANOEUVRES)], rng)
    classifier.fit(inputs[shown], labels[shown], cross_entropy_slope, steps // 3, rng)
    classifier.layers[-1][-1, 0] -= np.log(KEPT_SHARE)
    networks = {"classifier": classifier}
    for index, name in enumerate(MANOEUVRES):
        own = labels == index
        networks[name] = Network.random([FEATURES, *HIDDEN[name], 4], rng)
        own_steps = steps // 6 if index else steps
        networks[name].fit(inputs[own], targets[own], gaussian_slope, own_steps, rng)
    return Mixture(networks), counts
