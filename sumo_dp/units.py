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
TABLE_UNITS = {"density": PER_KM, "speed": KM_H}
"""Each estimated quantity to the unit of its column."""

Z_90 = 1.6448536269514722
"""Half the width of a 90 % band, in standard deviations."""

TIME_TOLERANCE = 1e-6
"""Two times closer than this many seconds are the same instant."""
