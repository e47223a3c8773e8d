"""A ReLU network on whitened inputs, with backpropagation and Adam, in NumPy."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from wec_agents.features import whitening
from wec_gym.engine.arrays import Floats, Singles

_MOMENTUM, _SQUARE_MOMENTUM = 0.9, 0.999


class Network:
    """Each of the `layers` is a matrix [input and then the bias, output].

    Attributes:
        whitener: What the inputs pass through first. Adam works on the layer after it.
        updates: Steps of Adam so far.
    """

    def __init__(self, layers: list[Floats]) -> None:
        self.layers, self.whitener, self.updates = layers, np.eye(len(layers[0])), 0
        self._moments = [np.zeros((2, *layer.shape)) for layer in layers]

    def whiten(self, samples: Singles, least_variance: float) -> None:
        self.whitener = affine(samples.mean(axis=0), whitening(samples, least_variance))

    def plain(self, layers: Sequence[Floats] | None = None) -> list[Any]:
        """Its own or other `layers`, with the whitener folded into the first."""
        first, *rest = layers or self.layers
        return [layer.astype(np.float32) for layer in (self.whitener @ first, *rest)]

    def gradients(self, plain: Sequence[Any], units: Sequence[Singles], wanted: Singles) -> list[Floats]:
        """Of the sum of `wanted` times the outputs. `units` are what `forward` gave, less those outputs."""
        gradients = []
        for layer, inputs in zip(plain[::-1], units[::-1], strict=True):
            gradients.append(np.vstack([inputs.T @ wanted, wanted.sum(axis=0)]))
            if layer is not plain[0]:
                wanted = wanted @ layer[:-1].T * (inputs > 0)
        return [self.whitener.T @ gradients[-1], *gradients[-2::-1]]

    def ascend(self, gradients: Sequence[Floats], rate: float) -> None:
        self.updates += 1
        unbiased = rate * (1 - _SQUARE_MOMENTUM**self.updates) ** 0.5 / (1 - _MOMENTUM**self.updates)
        for layer, (mean, square), gradient in zip(self.layers, self._moments, gradients, strict=True):
            mean += (1 - _MOMENTUM) * (gradient - mean)
            square += (1 - _SQUARE_MOMENTUM) * (gradient**2 - square)
            layer += unbiased * mean / (np.sqrt(square) + 1e-12)

    def arrays(self) -> dict[str, Any]:
        """All that `restore` needs."""
        arrays: dict[str, Any] = {"whitener": self.whitener, "generation": self.updates}
        return arrays | numbered("layer", self.layers) | numbered("moments", self._moments)

    def restore(self, stored: Mapping[str, Any]) -> None:
        self.layers, self._moments = listed("layer", stored), listed("moments", stored)
        self.whitener, self.updates = stored["whitener"], int(stored["generation"])


def forward(plain: Sequence[Any], inputs: Singles) -> list[Singles]:
    """The inputs, the units of each hidden layer, and the outputs."""
    units = [inputs]
    for layer in plain:
        units.append(units[-1] @ layer[:-1] + layer[-1])
        if layer is not plain[-1]:
            np.maximum(units[-1], 0, out=units[-1])
    return units


def split(plain: Sequence[Any]) -> tuple[list[Singles], list[Singles]]:
    """An agent's weights and biases."""
    return [layer[:-1] for layer in plain], [layer[-1] for layer in plain]


def random_weights(generator: np.random.Generator, inputs: int, outputs: int) -> Floats:
    return generator.normal(0, inputs**-0.5, (inputs, outputs))


def numbered(kind: str, arrays: Sequence[Floats]) -> dict[str, Any]:
    return {f"{kind}_{index}": array for index, array in enumerate(arrays)}


def listed(kind: str, stored: Mapping[str, Any]) -> list[Floats]:
    """The inverse of `numbered`."""
    return [stored[f"{kind}_{index}"] for index in range(sum(name.startswith("layer_") for name in stored))]


def affine(mean: Any, matrix: Floats) -> Floats:
    """The matrix that takes [x, 1] to [(x − mean) @ matrix, 1]."""
    whole = np.zeros(np.add(matrix.shape, 1))
    whole[:-1, :-1], whole[-1, :-1], whole[-1, -1] = matrix, -np.broadcast_to(mean, len(matrix)) @ matrix, 1
    return whole
