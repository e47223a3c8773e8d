"""A small ReLU network for many lanes, in which each lane's weights are perturbed in a direction of its own.

A perturbation of a layer has rank one: the outer product of a vector over its inputs and one over its outputs. It
then costs two more rows of arithmetic, where a full one would cost a matrix for each lane.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Floats, Records, Singles
from wec_gym.engine.blocks import WIDTH, BlockKernel, Field, by_lane, make_blocks
from wec_gym.engine.packs import maximum, read_column, where, write_column

_AT_ONCE = 4  # Outputs that share each load of an input.


class Perturbed:
    """For `n_envs` directions and layers of `sizes`. A layer is a matrix [input and then the bias, output]."""

    def __init__(
        self,
        sizes: Sequence[int],
        lanes: int,
        mirror: Sequence[int],
        resonators: Sequence[tuple[int, float, float]],
    ) -> None:
        self._resonators = np.array(
            [(*resonator, 1 - abs(complex(*resonator[1:]))) for resonator in resonators], float
        ).reshape(-1, 4)
        self._mirror = np.array(mirror, np.intp)
        self._sizes = np.array(
            [sizes[0], *(-(-units // _AT_ONCE) * _AT_ONCE for units in sizes[1:])], np.intp
        )
        rows = sum(int(inputs + 1 + outputs) for inputs, outputs in pairwise(self._sizes))
        self._directions = make_blocks({}, [Field("entries", (rows,), np.float32)], lanes)
        self._scratch = make_blocks({}, [Field("units", (int(self._sizes.sum()),), np.float32)], WIDTH)
        self._kernel = BlockKernel(_forward)

    def set_layers(self, layers: Sequence[Singles]) -> None:
        parts = []
        for layer, (inputs, outputs) in zip(layers, pairwise(self._sizes), strict=True):
            full = np.zeros((inputs + 1, outputs), np.float32)
            full[: len(layer) - 1, : layer.shape[1]], full[-1, : layer.shape[1]] = layer[:-1], layer[-1]
            parts.append(full.reshape(inputs + 1, -1, _AT_ONCE).transpose(1, 0, 2).reshape(-1, _AT_ONCE))
        self._weights = np.concatenate(parts)

    def set_directions(self, directions: Sequence[tuple[Singles, Singles]]) -> None:
        """For each layer, the vectors over its rows and over its columns, as [lane, entry]."""
        entries, row = self._directions["entries"].transpose(0, 2, 1), 0
        for vectors, (inputs, outputs) in zip(directions, pairwise(self._sizes), strict=True):
            rows, columns = (vector.reshape(len(entries), WIDTH, -1) for vector in vectors)
            entries[..., row : row + rows.shape[2] - 1] = rows[..., :-1]
            entries[..., row + inputs] = rows[..., -1]
            entries[..., row + inputs + 1 : row + inputs + 1 + columns.shape[2]] = columns
            row += inputs + 1 + outputs

    def new_memory(self, lanes: int) -> Records:
        """The state of an agent's resonators, at rest."""
        return make_blocks({}, [Field("parts", (2 * len(self._resonators) + 1,), np.float32)], lanes)

    @staticmethod
    def inputs(observations: Singles, memory: Records) -> Singles:
        """What the last `act` saw, before any mirroring."""
        return np.hstack([observations, by_lane(memory, "parts")[:-1].T])

    def act(self, observations: Singles, memory: Records, actions: Singles, size: float) -> None:
        """Step `memory` and fill `actions`. Lanes go `size` along their directions, and second copies as far back."""
        self._kernel.run(
            self._directions,
            self._scratch,
            self._sizes,
            self._mirror,
            self._resonators,
            memory,
            self._weights,
            observations,
            actions,
            float(size),
        )


def _forward(
    directions: Records,
    scratch: Records,
    sizes: Any,
    mirror: Any,
    resonators: Floats,
    memory: Records,
    weights: Singles,
    observations: Singles,
    actions: Singles,
    size: float,
) -> None:
    units = scratch[0].units
    for group in range(len(observations) // WIDTH):
        entries = directions[group % len(directions)].entries
        signed = size if group < len(directions) else -size
        seen, parts = observations.shape[1], memory[group].parts
        for column in range(seen):
            units[column] = read_column(observations, group, column, units[0])
        for index in range(len(resonators)):
            real, imaginary, resonator = parts[2 * index], parts[2 * index + 1], resonators[index]
            real, imaginary = (
                resonator[1] * real - resonator[2] * imaginary + resonator[3] * units[int(resonator[0])],
                resonator[2] * real + resonator[1] * imaginary,
            )
            parts[2 * index], parts[2 * index + 1] = real, imaginary
            units[seen + 2 * index], units[seen + 2 * index + 1] = real, imaginary
        for column in mirror:
            units[column] = where(units[mirror[-1]] < 0.0, -units[column], units[column])
        first = weight = entry = 0
        for layer in range(len(sizes) - 1):
            inputs, outputs = sizes[layer], sizes[layer + 1]
            floor = 0.0 if layer < len(sizes) - 2 else -np.inf
            along = entries[entry + inputs]
            for row in range(inputs):
                along += entries[entry + row] * units[first + row]
            along *= signed
            entry += inputs + 1
            for column in range(0, outputs, _AT_ONCE):
                a = along * entries[entry] + weights[weight + inputs, 0]
                b = along * entries[entry + 1] + weights[weight + inputs, 1]
                c = along * entries[entry + 2] + weights[weight + inputs, 2]
                d = along * entries[entry + 3] + weights[weight + inputs, 3]
                for row in range(inputs):
                    unit = units[first + row]
                    a += unit * weights[weight + row, 0]
                    b += unit * weights[weight + row, 1]
                    c += unit * weights[weight + row, 2]
                    d += unit * weights[weight + row, 3]
                out = first + inputs + column
                units[out], units[out + 1] = maximum(a, floor), maximum(b, floor)
                units[out + 2], units[out + 3] = maximum(c, floor), maximum(d, floor)
                weight, entry = weight + inputs + 1, entry + _AT_ONCE
            first += inputs
        for column in range(actions.shape[1]):
            write_column(actions, group, column, units[first + column])
