"""What a driver reacts to: their own recent motion, and six neighbours.

A particle is (x, y, vx, vy) followed by four fading memories of the vehicle's own motion. Its
velocity is the mean over the last step, so that one draw of it moves the whole particle.
"""

import numpy as np

from sumo_dp.tracks.fleet import POSITION, STEP, VELOCITY, VX, VY, X, Y
from sumo_dp.units import Floats

ACCELERATION, RECENT_GAIN, LASTING_GAIN, SHIFT = range(4, 8)
PARTICLE_SIZE = 8
FADING = np.exp(-STEP / np.array([0.4, 2.5, 12.0, 4.0]))
"""What one step leaves of the memories: three of speed gained (m/s), one of lateral shift (m)."""

LANE_WIDTH = 3.3
SIGHT = 120.0
"""Vehicles further away than this (m) are not neighbours."""
MOST_PLACES = 14
"""Neighbours are sought among this many vehicles ahead, and as many behind."""
FEATURES = 8 + 6 * 6


def move(particles: Floats, velocity: Floats) -> Floats:
    """The particles (..., 8) after one step at `velocity` (..., 2)."""
    moved = np.empty_like(particles)
    moved[..., POSITION] = particles[..., POSITION] + STEP * velocity
    moved[..., VELOCITY] = velocity
    moved[..., ACCELERATION:] = particles[..., ACCELERATION:] * FADING
    moved[..., ACCELERATION:SHIFT] += (velocity[..., 0] - particles[..., VX])[..., None]
    moved[..., SHIFT] += STEP * velocity[..., 1]
    return moved


def neighbours(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """How many places ahead (or behind, negative) each neighbour is, or 0 where there is none.

    `x` and `y` are (n, samples), sorted by x in each sample. The result is (2, 3, n, samples):
    leaders then followers, in the right, own and left lanes. Lanes are judged by lateral distance.
    """
    places = np.zeros((2, 3, *x.shape), np.int8)
    lanes = np.array([-1, 0, 1], np.float32)[:, None, None]
    for apart in range(min(MOST_PLACES, len(x) - 1), 0, -1):
        lane = np.rint((y[apart:] - y[:-apart]) / LANE_WIDTH)
        found = (lane == lanes) & (x[apart:] - x[:-apart] < SIGHT)
        leaders, followers = places[0, :, :-apart], places[1, ::-1, apart:]
        leaders += found * (apart - leaders)
        followers -= found * (apart + followers)
    return places


def contexts(fleets: Floats, blur: Floats) -> np.ndarray:
    """The networks' inputs (samples, n, FEATURES) for joint samples (samples, n, 8) of a fleet.

    `blur` (n) is how unsure each position is (m), which tells the networks how far to trust a gap.
    Nothing depends on where the road lies or on how many lanes it has.
    """
    samples, vehicles, _ = fleets.shape
    order = np.argsort(fleets[..., X], axis=1).T
    source = (order + vehicles * np.arange(samples)).ravel()
    ranked = fleets.reshape(-1, PARTICLE_SIZE)[source]
    ranked[:, POSITION] -= ranked[0, POSITION]
    own = np.ascontiguousarray(ranked.T, np.float32)
    places = neighbours(own[X].reshape(order.shape), own[Y].reshape(order.shape)).reshape(6, -1)
    other = np.arange(len(source)) + samples * places.astype(np.intp)

    present = places != 0
    near = present / (1 + np.abs(own[X][other] - own[X]) / 12)
    faster = (own[VX][other] - own[VX]) / 4
    off_centre = (
        own[Y][other] - own[Y] - np.tile(np.array([-1, 0, 1], np.float32), 2)[:, None] * LANE_WIDTH
    )
    features = np.empty((FEATURES, len(source)), np.float32)
    features[:6] = own[VX:] * np.array([1 / 8, 2, 1.5, 0.6, 0.3, 0.8], np.float32)[:, None]
    features[0] -= 2.5
    features[6] = np.log(np.clip(blur, 0.03, 20))[order.ravel()] / 2
    features[7] = (near * faster).sum(axis=0) / (near.sum(axis=0) + 0.1)
    slots = features[8:].reshape(6, 6, -1)
    slots[0], slots[1], slots[2] = 4 * near, faster, 3 * near * faster
    slots[3] = own[ACCELERATION][other] * present * 1.5
    slots[4], slots[5] = 6 * near * own[VY][other], 3 * near * off_centre
    np.clip(features, -6, 6, out=features)

    unsorted = np.empty((len(source), FEATURES), np.float32)
    unsorted[source] = features.T
    return unsorted.reshape(samples, vehicles, FEATURES)
