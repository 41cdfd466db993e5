"""Array types, and the factors from inner units (m, s, vehicles) to those people read."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

PER_KM = 1000.0
"""veh/m to veh/km."""
KM_H = 3.6
"""m/s to km/h."""
PER_HOUR = 3600.0
"""veh/s to veh/h."""

TIME_TOLERANCE = 1e-6
"""Two times closer than this many seconds are the same instant."""
