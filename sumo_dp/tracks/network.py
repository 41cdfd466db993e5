"""A small ReLU network and its training by Adam (Kingma and Ba, 2015), in plain NumPy."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

LossSlope = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""From a batch's outputs and targets to the derivative of each sample's loss by its outputs."""

BATCH = 256
LEARNING_RATE = 3e-3
WEIGHT_DECAY = 0.05


@dataclass(frozen=True)
class Network:
    """Each layer is a matrix (inputs + 1, outputs) whose last row is the bias."""

    layers: Sequence[np.ndarray]

    @classmethod
    def random(cls, sizes: Sequence[int], rng: np.random.Generator) -> "Network":
        """An untrained network with these numbers of inputs, hidden units and outputs."""
        layers = [rng.normal(0, fan_in**-0.5, (fan_in + 1, out)) for fan_in, out in pairwise(sizes)]
        layers[-1] *= 0.1
        return cls([layer.astype(np.float32) for layer in layers])

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        return self._activations(inputs)[-1]

    def gradients(
        self, inputs: np.ndarray, targets: np.ndarray, loss_slope: LossSlope
    ) -> list[np.ndarray]:
        """The derivative of the batch's mean loss by each layer."""
        *activations, outputs = self._activations(inputs)
        slope = (loss_slope(outputs, targets) / len(inputs)).astype(inputs.dtype)
        gradients = []
        for layer, activation in zip(self.layers[::-1], activations[::-1], strict=True):
            gradients.append(np.vstack([activation.T @ slope, slope.sum(axis=0)]))
            if activation is not inputs:
                slope = (slope @ layer[:-1].T) * (activation > 0)
        return gradients[::-1]

    def fit(
        self,
        inputs: np.ndarray,
        targets: np.ndarray,
        loss_slope: LossSlope,
        steps: int,
        rng: np.random.Generator,
    ) -> None:
        """Train in place on random batches, at a rate that falls linearly to zero."""
        means = [np.zeros_like(layer) for layer in self.layers]
        squares = [np.zeros_like(layer) for layer in self.layers]
        for step in range(1, steps + 1):
            batch = rng.integers(len(inputs), size=BATCH)
            gradients = self.gradients(inputs[batch], targets[batch], loss_slope)
            rate = LEARNING_RATE * (1 - (step - 1) / steps)
            unbias = (1 - 0.999**step) ** 0.5 / (1 - 0.9**step)
            for layer, gradient, mean, square in zip(
                self.layers, gradients, means, squares, strict=True
            ):
                mean += 0.1 * (gradient + 1e-12 - mean)  # The offset keeps out slow subnormals.
                square += 0.001 * (gradient * gradient + 1e-16 - square)
                layer -= rate * (unbias * mean / (np.sqrt(square) + 1e-8) + WEIGHT_DECAY * layer)

    def _activations(self, inputs: np.ndarray) -> list[np.ndarray]:
        activations = [inputs]
        for layer in self.layers:
            output = activations[-1] @ layer[:-1]
            output += layer[-1]
            if layer is not self.layers[-1]:
                np.maximum(output, 0, out=output)
            activations.append(output)
        return activations
