"""Random numbers that depend on a seed and a key alone, never on what else was drawn."""

from collections.abc import Iterable
from hashlib import blake2b

import numpy as np
from scipy.special import ndtri

from sumo_dp.units import Floats


def keyed_uniform(seed: int, purpose: str, keys: Iterable[str]) -> Floats:
    """One number strictly between 0 and 1 for each key."""
    prefix = f"{seed}|{purpose}|"
    digests = b"".join([blake2b((prefix + key).encode(), digest_size=8).digest() for key in keys])
    return ((np.frombuffer(digests, "<u8") >> 12) + 0.5) / 2.0**52


def keyed_normal(seed: int, purpose: str, keys: Iterable[str]) -> Floats:
    return np.asarray(ndtri(keyed_uniform(seed, purpose, keys)))
