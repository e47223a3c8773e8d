"""A network of two tanh layers and a linear output, trained by the Levenberg-Marquardt method.

Its weights are one vector: layer after layer, unit after unit, each unit's bias last.
"""

import contextlib
import math

import numpy as np

from wec_gym.engine.arrays import Flags, Floats
from wec_gym.engine.compile import inline

HIDDEN = (3, 7)
SCRATCH = sum(HIDDEN)
_HELD_OUT, _PATIENCE = 0.15, 6  # As in the thesis.
_MOST_EPOCHS = 100
_FIRST_SPREAD = 0.3  # Starts the units in their nearly linear range.
_JITTER = 1e-12


def size(inputs: int) -> int:
    """The number of weights."""
    return (inputs + 1) * HIDDEN[0] + (HIDDEN[0] + 1) * HIDDEN[1] + HIDDEN[1] + 1


@inline
def _unit(weights: Floats, first: int, inputs: Floats) -> float:
    total: float = weights[first + len(inputs)]
    for index in range(len(inputs)):
        total += weights[first + index] * inputs[index]
    return total


@inline
def output(weights: Floats, inputs: Floats, scratch: Floats) -> float:
    """For one row of inputs, inside a kernel."""
    first, lower, upper = 0, scratch[: HIDDEN[0]], scratch[HIDDEN[0] :]
    for unit in range(len(lower)):
        lower[unit] = math.tanh(_unit(weights, first, inputs))
        first += len(inputs) + 1
    for unit in range(len(upper)):
        upper[unit] = math.tanh(_unit(weights, first, lower))
        first += len(lower) + 1
    return _unit(weights, first, upper)


def _layers(weights: Floats, inputs: int) -> list[Floats]:
    """Views as [unit, input and bias]."""
    ends = np.cumsum([(inputs + 1) * HIDDEN[0], (HIDDEN[0] + 1) * HIDDEN[1]])
    return [
        part.reshape(units, -1) for part, units in zip(np.split(weights, ends), (*HIDDEN, 1), strict=True)
    ]


def signals(weights: Floats, inputs: Floats) -> list[Floats]:
    """The inputs and what leaves each layer, as [unit, sample]."""
    found = [inputs]
    for depth, layer in enumerate(_layers(weights, len(inputs))):
        total = layer[:, :-1] @ found[-1] + layer[:, -1:]
        found.append(np.tanh(total) if depth < len(HIDDEN) else total)
    return found


def jacobian(weights: Floats, inputs: Floats) -> Floats:
    """The output's derivatives as [weight, sample], by back-propagation."""
    samples = inputs.shape[1]
    derivatives, slope = np.empty((len(weights), samples)), np.ones((1, samples))
    end = len(weights)
    entries = signals(weights, inputs)[:-1]
    for layer, entering in zip(_layers(weights, len(inputs))[::-1], entries[::-1], strict=True):
        layer_derivatives = derivatives[end - layer.size : end].reshape(*layer.shape, samples)
        np.multiply(slope[:, None], entering, out=layer_derivatives[:, :-1])
        layer_derivatives[:, -1] = slope
        end -= layer.size
        if end:
            slope = layer[:, :-1].T @ slope * (1 - entering**2)
    return derivatives


class _Stop(Exception):
    """MINPACK has no other way to be stopped from outside."""


class _Training:
    """The least-squares problem, turned so that its residual lies along the first axis.

    A rotation changes no Levenberg-Marquardt step. This one leaves a square Jacobian, the Cholesky factor of a
    product that BLAS forms many times faster than MINPACK could factorise a row for each sample.
    """

    def __init__(self, inputs: Floats, targets: Floats, held: Flags, start: Floats) -> None:
        self._taught = inputs[:, ~held], targets[~held]
        self._held = inputs[:, held], targets[held]
        self.best, self._least = start, math.inf
        self._epochs = self._failures = 0
        self._last: tuple[Floats, Floats] | None = None

    @staticmethod
    def _errors(weights: Floats, inputs: Floats, targets: Floats) -> Floats:
        return np.asarray(signals(weights, inputs)[-1][0] - targets)

    def residual(self, weights: Floats) -> Floats:
        turned = np.zeros(len(weights) + 1)
        turned[0] = np.linalg.norm(self._errors(weights, *self._taught))
        return turned

    def validate(self, weights: Floats) -> None:
        error = float(np.linalg.norm(self._errors(weights, *self._held)))
        self._failures += 1
        if error < self._least:
            self.best, self._least, self._failures = weights.copy(), error, 0

    def slopes(self, weights: Floats) -> Floats:
        """Called at each accepted step, so this is where an epoch ends."""
        if self._last is None or not np.array_equal(weights, self._last[0]):
            self.validate(weights)
            self._epochs += 1
            if self._failures >= _PATIENCE or self._epochs > _MOST_EPOCHS:
                raise _Stop
            rows = np.vstack([self._errors(weights, *self._taught), jacobian(weights, self._taught[0])])
            product = rows @ rows.T
            product[np.diag_indices_from(product)] += _JITTER * (product.diagonal() + 1)
            self._last = weights.copy(), np.asarray(np.linalg.cholesky(product), float)[1:]
        return self._last[1]


def train(inputs: Floats, targets: Floats, seed: int) -> Floats:
    """The weights that did best on held-out samples. `inputs` is [input, sample], of order one."""
    from scipy.optimize import leastsq  # Slow to import.

    generator = np.random.default_rng(seed)
    start = np.zeros(size(len(inputs)))
    if not targets.any():
        return start
    for layer in _layers(start, len(inputs)):
        layer[:] = generator.normal(0, _FIRST_SPREAD / math.sqrt(layer.shape[1]), layer.shape)
    held = generator.permutation(len(targets)) < math.ceil(_HELD_OUT * len(targets))
    training = _Training(inputs, targets, held, start)
    with contextlib.suppress(_Stop):
        # Unit scales and a short first step keep the weights small, which early stopping relies on.
        last, _ = leastsq(
            training.residual,
            start,
            Dfun=training.slopes,
            col_deriv=True,
            diag=np.ones(len(start)),
            factor=0.5,
        )
        training.validate(last)
    return training.best
