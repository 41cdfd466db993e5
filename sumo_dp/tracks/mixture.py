"""The learned motion law: a mixture over keeping the lane, moving left and moving right."""

import io
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from sumo_dp.errors import InputError
from sumo_dp.tracks.context import FEATURES
from sumo_dp.tracks.network import Network

MANOEUVRES = ("keep", "left", "right")
OUTPUTS = {"classifier": len(MANOEUVRES), **dict.fromkeys(MANOEUVRES, 4)}
LAYERS = 3
FORMAT = 1
SHIPPED_MIXTURE = Path(__file__).with_name("mixture.npz")
LARGEST_FILE = 20_000_000
"""Bytes that a mixture may unpack to."""
LEAST_SD = np.array([0.08, 0.08], np.float32)
"""Floor on a step's spread (m/s), since real vehicles wander more than simulated ones."""


class MotionLaw(Protocol):
    """The law of a step's gain in vx and its new vy (m/s), given contexts (m, FEATURES)."""

    def probabilities(self, contexts: np.ndarray) -> np.ndarray:
        """The probability of each manoeuvre (manoeuvres, m)."""

    def step(self, manoeuvre: int, contexts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Means (m, 2) and standard deviations (m, 2) under one manoeuvre."""


def standard_deviation(outputs: np.ndarray) -> np.ndarray:
    """The spread that a regressor's last two outputs stand for."""
    return LEAST_SD + np.exp(np.minimum(outputs[:, 2:] - 1, 1))


@dataclass(frozen=True)
class Mixture:
    """A classifier and a Gaussian regressor for each manoeuvre, by name."""

    networks: dict[str, Network]

    def probabilities(self, contexts: np.ndarray) -> np.ndarray:
        logits = np.ascontiguousarray(self.networks["classifier"](contexts).T)
        odds = np.exp(np.maximum(logits - logits.max(axis=0), -30))
        return odds / odds.sum(axis=0)

    def step(self, manoeuvre: int, contexts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        outputs = self.networks[MANOEUVRES[manoeuvre]](contexts)
        return outputs[:, :2], standard_deviation(outputs)

    def to_bytes(self) -> bytes:
        """The contents of an `.npz` file of plain arrays."""
        arrays = {
            f"{name}_{depth}": layer
            for name, network in self.networks.items()
            for depth, layer in enumerate(network.layers)
        }
        buffer = io.BytesIO()
        np.savez_compressed(buffer, allow_pickle=False, format=np.array(FORMAT), **arrays)
        return buffer.getvalue()


def load_mixture(path: Path | None = None) -> Mixture:
    """The mixture in a file from `sumo-dp tracks train`, or else the shipped one."""
    path = path or SHIPPED_MIXTURE
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > LARGEST_FILE:
                raise ValueError(f"it unpacks to more than {LARGEST_FILE // 10**6} MB")
        with np.load(path, allow_pickle=False) as arrays:
            if int(arrays["format"]) != FORMAT:
                raise ValueError(f"its format is not version {FORMAT}")
            networks = {
                name: Network([arrays[f"{name}_{n}"].astype(np.float32) for n in range(LAYERS)])
                for name in OUTPUTS
            }
        for name, network in networks.items():
            outputs = network(np.ones((1, FEATURES), np.float32))
            if outputs.shape != (1, OUTPUTS[name]) or not np.isfinite(outputs).all():
                raise ValueError(f"its {name} network is damaged")
    except (OSError, ValueError, LookupError, TypeError, MemoryError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path} is not a manoeuvre mixture ({error}). Write one with sumo-dp tracks train."
        ) from None
    return Mixture(networks)
