"""What one kind of sensor would release, for every cell and every state of the grid."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from sumo_dp.estimation.estimators.smoothing.states import StateGrid
from sumo_dp.estimation.interface import Context
from sumo_dp.estimation.observation.model import ObservationModel, Term
from sumo_dp.release.contributions import MEANS, in_zone
from sumo_dp.release.records import Sensor
from sumo_dp.units import Floats

LEAST_WEIGHT = 0.3
"""Reports are taken to fade no further: below this, a spent queue and an empty road look alike."""
_QUEUE_TIME_S = 90.0
"""How long a vehicle in a queue has usually been there."""
_PER_LANE = ("density", "excess_density", "occupancy")
"""These are compared between cells as shares of the jam density. Flows carry on unchanged."""


class Response:
    """The observation model, tabulated for sensors that release the same quantities.

    `expected` has a value for each quantity, cell and state, before any fading. `rounding` is its
    squared change over half a step of the grid. `signal` is its variance over the usual states, for
    each cell and quantity. `cover` has a row for each sensor, with the share of it in each cell.
    """

    def __init__(
        self, context: Context, sensors: Sequence[Sensor], model: ObservationModel, grid: StateGrid
    ) -> None:
        road, known, quantities = context.corridor, context.parameters, sensors[0].quantities
        self.cells = np.array([sensor.cells[len(sensor.cells) // 2] for sensor in sensors])
        """The middle cell of each sensor."""
        rows = np.repeat(np.arange(len(sensors)), [len(sensor.cells) for sensor in sensors])
        cells = np.concatenate([sensor.cells for sensor in sensors])
        shares = road.lengths[cells] / np.bincount(rows, road.lengths[cells])[rows]
        self.cover = csr_array((shares, (rows, cells)), shape=(len(sensors), len(road)))
        self._scale = np.array([[model.weights(s, q).sum() for q in quantities] for s in sensors])
        self._unit = known.jam_density[:, None] ** np.isin(quantities, _PER_LANE)
        self._fades = ~np.isin(quantities, [*MEANS, "density"])

        everywhere = np.arange(len(road))
        nearest = np.abs(everywhere[:, None] - self.cells).argmin(axis=1)
        lengths = known.vehicle_length + np.array([sensors[n].loop_length for n in nearest])
        crossed = sensors[0].counts_crossings
        terms = [Term(quantity, crossed, everywhere, lengths, slice(0)) for quantity in quantities]

        def released(density: Floats, speed: Floats) -> Floats:
            return np.array(model.of_terms(terms, density, speed, {})) / self._unit.T[:, :, None]

        self.expected = expected = released(grid.density, grid.speed)
        denser = released(grid.density + grid.density_step / 2, grid.speed)
        faster = released(grid.density, grid.speed + grid.speed_step / 2)
        slower = released(grid.density, np.maximum(grid.speed - grid.speed_step / 2, 0))
        self.rounding = (denser - expected) ** 2 + ((faster - slower) / 2) ** 2
        self.signal = (expected**2 @ grid.usual - (expected @ grid.usual) ** 2).T
        rules = context.clipping
        self.fades_in_queues = bool(rules.density_cost and self._fades.all() and not crossed)
        if self.fades_in_queues:
            cost = rules.density_cost * in_zone("excess_density", grid.speed, rules) ** 2
            reports = rules.queried_share * _QUEUE_TIME_S / sensors[0].interval
            left = model.fading.weight(np.exp(-reports * cost / 2))
            self._most_weight = np.maximum(left, LEAST_WEIGHT).astype(np.float32)
            self._unfaded = expected.astype(np.float32)
        own = expected[:, self.cells].swapaxes(0, 1)
        self.condition_mean = own @ grid.given_condition.T
        """For each sensor, quantity and condition of the road."""
        self.condition_variance = own**2 @ grid.given_condition.T - self.condition_mean**2

    def relative_to(self, weight: Floats, out: Floats) -> None:
        """Write `expected`, for releases that were divided by each cell's estimated mean `weight`.

        Vehicles in a queue have spent allowance even if no estimate has shown that queue. So a slow
        state's weight is at most what is left after a usual wait at its speed.
        """
        share = self._most_weight / weight[:, None].astype(np.float32)
        np.multiply(self._unfaded, np.minimum(share, 1, out=share), out=out)

    def gain(self, weight: Floats) -> Floats:
        """For each sensor and quantity, its release per unit of `expected`.

        `weight` is the mean weight that the vehicles in each cell give to their reports.
        """
        return self._scale * (self.cover @ (self._unit * weight[:, None] ** self._fades))
