"""SOAP (Vyas et al., 2024): Adam in the eigenvectors of each matrix's gradients, for Optax, which lacks it.

A resonator bank's outputs are nearly collinear, and what matters is in their small differences. Adam alone is slow to
find those.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax

_MOMENTUM, _MEMORY = 0.9, 0.98
# New eigenvectors can put the momentum where the mean square is still near zero, which Adam's never is.
_LARGEST_STEP = 2.0
_PERIOD = 10  # Updates between new eigenvectors.


class _State(NamedTuple):
    """Each member but the first has an entry for each matrix."""

    updates: Any
    mean: list[jax.Array]
    square: list[jax.Array]
    """In the eigenvectors."""
    covariances: list[tuple[jax.Array, jax.Array]]
    """Of the gradients' columns, and of their rows."""
    bases: list[tuple[jax.Array, jax.Array]]


class Ascent:
    """Steps up a gradient, which is first clipped. One that is not finite changes nothing."""

    def __init__(self) -> None:
        self._optimiser = optax.chain(optax.clip_by_global_norm(1.0), scale_by_soap())

    def start(self, matrices: Any) -> Any:
        """The first moments."""
        return self._optimiser.init(matrices)

    def step(self, matrices: Any, moments: Any, gradients: Any, rate: Any) -> tuple[Any, Any]:
        """The new matrices and moments."""
        is_finite = jnp.isfinite(optax.tree.norm(gradients))
        steps, moments = self._optimiser.update(
            jax.tree.map(lambda part: jnp.where(is_finite, part, 0), gradients), moments
        )
        return optax.tree.add_scale(matrices, jnp.where(is_finite, rate, 0), steps), moments


def scale_by_soap() -> optax.GradientTransformation:
    """For parameters that are all matrices."""

    def start(parameters: Any) -> _State:
        matrices = jax.tree.leaves(parameters)
        # As NumPy's arrays, since JAX would compile a program for each.
        zeros: Any = [np.zeros(matrix.shape, np.float32) for matrix in matrices]
        identities: Any = [
            tuple(np.eye(size, dtype=np.float32) for size in matrix.shape) for matrix in matrices
        ]
        return _State(np.int32(0), zeros, zeros, jax.tree.map(np.zeros_like, identities), identities)

    def update(gradients: Any, state: Any, _: Any = None) -> tuple[Any, _State]:
        matrices, structure = jax.tree.flatten(gradients)
        products = [(matrix @ matrix.T, matrix.T @ matrix) for matrix in matrices]
        covariances = _blended(state.covariances, products, _MEMORY)
        due = (state.updates % _PERIOD == 0) | (state.updates < _PERIOD)
        bases = jax.lax.cond(due, lambda: jax.tree.map(_eigenvectors, covariances), lambda: state.bases)

        def turned(values: list[jax.Array]) -> list[jax.Array]:
            return [left.T @ matrix @ right for matrix, (left, right) in zip(values, bases, strict=True)]

        mean = _blended(state.mean, matrices, _MOMENTUM)
        square = _blended(state.square, [matrix**2 for matrix in turned(matrices)], _MEMORY)
        updates = state.updates + 1
        correction = jnp.sqrt(1 - _MEMORY**updates) / (1 - _MOMENTUM**updates)
        steps = [
            left
            @ (correction * first / (jnp.sqrt(second) + 1e-10)).clip(-_LARGEST_STEP, _LARGEST_STEP)
            @ right.T
            for first, second, (left, right) in zip(turned(mean), square, bases, strict=True)
        ]
        return jax.tree.unflatten(structure, steps), _State(updates, mean, square, covariances, bases)

    return optax.GradientTransformation(start, update)


def _blended(old: Any, new: Any, kept: float) -> Any:
    return optax.tree.update_moment(new, old, kept, 1)


def _eigenvectors(covariance: jax.Array) -> jax.Array:
    return jnp.asarray(jax.lax.linalg.eigh(covariance, symmetrize_input=False)[0])
