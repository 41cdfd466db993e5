"""Exponential kernels along the road, as sparse matrices."""

from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from sumo_dp.road.corridor import Corridor

_REACHES_KEPT = 7.0
_APART_M = 1e7


class Kernels:
    """Weights exp(-distance / reach), with a row for each cell and a column for each source cell.

    No kernel joins a ramp to the mainline or to another ramp.
    """

    def __init__(self, corridor: Corridor) -> None:
        ramp = np.maximum(np.arange(len(corridor)) - corridor.mainline_count + 1, 0)
        self._places = corridor.centres + _APART_M * ramp
        self._tree = KDTree(self._places[:, None])
        self._cached = lru_cache(maxsize=256)(self._build)

    def __call__(self, reach: float, upstream: float = 0.0) -> csr_array:
        """A source counts in full for `upstream` metres behind itself."""
        return self._cached(*(float(f"{metres:.2g}") for metres in (max(reach, 1.0), upstream)))

    def _build(self, reach: float, upstream: float) -> csr_array:
        radius = _REACHES_KEPT * reach + upstream
        pairs = self._tree.sparse_distance_matrix(self._tree, radius, output_type="ndarray")
        ahead = self._places[pairs["i"]] - self._places[pairs["j"]]
        weights = np.exp(-np.abs(ahead - ahead.clip(-upstream, 0)) / reach).astype(np.float32)
        return csr_array((weights, (pairs["i"], pairs["j"])), shape=(len(self._places),) * 2)
