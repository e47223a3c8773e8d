"""What the fits of one impedance and of a matrix share: vector fitting (Gustavsen and Semlyen, 1999), and passivity.

Frequencies are in units of the damping's peak frequency, and impedances in units of its peak. A row of `denominators`
is a section's (a₁, a₀).
"""

from collections.abc import Iterable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from wec_gym.engine.arrays import Complexes, Floats
from wec_gym.plants.components import radiation

MARGIN = 1e-6  # Of the damping, above zero.
ROUGH_FIT, FAILED_FIT = 0.05, 0.1  # Errors that are noted, and refused.
_GOOD = 0.004  # An error that needs no more sections.
_MIN_DAMPING_RATIO = 0.02
_SAMPLES = (80, 500)

Model = TypeVar("Model")


class Units(NamedTuple):
    """The frequency of the damping's peak in rad/s, and its height: a number, or one for each entry of a matrix."""

    centre: float
    peak: Any

    def rigid(self, given: tuple[float, float] | None) -> tuple[float, float] | None:
        """A mass and a stiffness, from SI."""
        return given and (given[0] * self.centre / self.peak, given[1] / self.centre / self.peak)

    def to_si(self, sections: Floats, inertia: Any) -> tuple[Floats, Any]:
        scales = np.broadcast_arrays(
            self.peak * self.centre, self.peak * self.centre**2, self.centre, self.centre**2
        )
        return sections * scales, inertia * self.peak / self.centre


def best(candidates: Iterable[tuple[float, int, Model]]) -> tuple[float, Model]:
    """Of models, each after its error and its number of sections, the first good one or else the thriftiest."""
    found = []
    for error, size, model in candidates:
        if error < _GOOD:
            return error, model
        found.append((error, size, model))
    # Every section costs time in each step, so more of them must fit clearly better.
    error, _, model = min(
        found, key=lambda each: (each[0] > FAILED_FIT, each[0] > ROUGH_FIT, each[0] * each[1] ** 0.3)
    )
    return error, model


def is_passive(sections: Floats) -> bool:
    """Whether the poles are stable, and the `least_damping` is nowhere negative from zero to infinite frequency."""
    denominators = sections.reshape(len(sections), 4, -1)[:, 2:, 0]
    if not (denominators > 0).all():
        return False
    return bool((least_damping(sections, troughs(sections, dense_frequencies(denominators))) >= 0).all())


def least_damping(sections: Floats, at: Floats) -> Floats:
    """The damping, or the least eigenvalue of its matrix."""
    damping = radiation.response(sections, at).real
    return np.asarray(damping if sections.ndim == 2 else np.linalg.eigvalsh(damping)[..., 0])


def troughs(sections: Floats, dense: Floats) -> Floats:
    """The frequencies of the least damping's local minima, which a dip between two of `dense` does not escape."""

    def level(at: Floats) -> Floats:
        return np.asarray(least_damping(sections, at) * (1 + at**2))

    levels = np.r_[np.inf, level(dense), np.inf]
    lowest = np.flatnonzero((levels[1:-1] <= levels[:-2]) & (levels[1:-1] <= levels[2:]))
    grid, each = np.broadcast_to(dense, (len(lowest), len(dense))), np.arange(len(lowest))
    for _ in range(4):
        left, right = np.maximum(lowest - 1, 0), np.minimum(lowest + 1, grid.shape[1] - 1)
        grid = np.linspace(grid[each, left], grid[each, right], 17, axis=1)
        lowest = level(grid).argmin(axis=1)
    return np.asarray(grid[each, lowest])


def dense_frequencies(denominators: Floats) -> Floats:
    """Frequencies that resolve the sharpest pole, and reach far into both asymptotes."""
    sizes = abs(_poles(denominators))
    low, high = sizes.min(), sizes.max()
    count = int(np.log(100 * high / low) * 5 / _MIN_DAMPING_RATIO)
    tail = np.geomspace(10, 1e3, 40)[1:]
    return np.concatenate([[0], low / tail[::-1], np.geomspace(low / 10, high * 10, count), high * tail])


def _poles(denominators: Floats) -> Complexes:
    return np.concatenate([np.roots([1, *row]) for row in denominators]).astype(complex)


def resample(known: Floats, data: Complexes) -> tuple[Floats, Complexes]:
    """Enough points that the fit cannot swing between them, and few enough to be quick."""
    from scipy.interpolate import Akima1DInterpolator

    low, high = _SAMPLES
    count = min((len(known) - 1) * -(-low // len(known)) + 1, high)
    at = np.interp(np.linspace(0, len(known) - 1, count), np.arange(len(known)), known)
    damping, added_mass = (
        Akima1DInterpolator(known, part, axis=-1, method="makima")(at)
        for part in (data.real, data.imag / known)
    )
    return at, np.asarray(damping + 1j * at * added_mass, complex)


def weights(at: Floats, target: Complexes, rigid: tuple[float, float] | None) -> Floats:
    """Weights for the real parts, then for the imaginary ones.

    A solver's added mass and damping are never quite causal together, so no model meets both. Power depends on the
    damping at any tuning, while an error in reactance counts only against the whole impedance, and takes the rest.
    """
    size = np.maximum(target.real, 0) + 0.1
    whole = 3 * size if rigid is None else np.hypot(size, target.imag + at * rigid[0] - rigid[1] / at)
    fading = 1 + (at / 2) ** 4  # Short waves carry little power.
    return np.concatenate([1 / (size * fading), 0.3 / (np.minimum(whole, 10 * size) * fading)])


def basis(at: Floats, denominators: Floats) -> Complexes:
    """Columns for b₁ and b₀ of each section in turn."""
    s = 1j * at[:, None]
    inverse = 1 / (s * s + denominators[:, 0] * s + denominators[:, 1])
    return np.stack([s * inverse, inverse], axis=2).reshape(len(at), -1)


def outside(at: Floats, denominators: Floats) -> Floats:
    """Rows for the response below and above the data. A small penalty on them keeps a fit tame there."""
    beyond = np.r_[np.linspace(0, at[0], 8, endpoint=False), at[-1] * np.geomspace(1.05, 4, 16)]
    return stacked(np.column_stack([basis(beyond, denominators), 0 * beyond]))


def causal(kernels: Complexes, residual: Complexes, on_real: Floats, on_imaginary: Floats) -> Complexes:
    """`relocate` has one weight a frequency, so it is shown the reactance moved towards the last fit's instead."""
    return np.asarray(kernels + 1j * residual.imag * (1 - np.minimum(on_imaginary / on_real, 1) ** 2))


def stacked(values: Complexes | Floats) -> Floats:
    return np.concatenate([values.real, values.imag])


def relocate(at: Floats, kernels: Complexes, weight: Floats, denominators: Floats) -> Floats:
    """One step of vector fitting: the new poles are the zeros of the σ for which σ × kernel fits best.

    The `kernels`, as [entry, frequency], share σ. Of several, a QR factorisation first rids each of its own unknowns.
    """
    columns = basis(at, denominators)
    size = columns.shape[1]
    systems = [
        stacked(scale[:, None] * np.column_stack([columns, 1j * at, -kernel[:, None] * columns, kernel]))
        for kernel, scale in zip(kernels, weight, strict=True)
    ]
    if len(systems) > 1:
        systems = [np.asarray(np.linalg.qr(system, mode="r"))[size + 1 :, size + 1 :] for system in systems]
    system = np.vstack(systems)
    norms = np.linalg.norm(system[:, :-1], axis=0) + 1e-300
    sigma = (np.linalg.lstsq(system[:, :-1] / norms, system[:, -1], rcond=1e-10)[0] / norms)[-size:]
    dynamics = np.zeros((len(sigma), len(sigma)))
    for index, (a1, a0) in enumerate(denominators):
        dynamics[2 * index : 2 * index + 2, 2 * index : 2 * index + 2] = [[-a1, -a0], [1, 0]]
    dynamics[::2] -= sigma
    poles = np.linalg.eigvals(dynamics).astype(complex)
    # Poles are mirrored to the stable side, and kept where the data can see them.
    sizes = np.clip(abs(poles), at[0] / 2, 2 * at[-1])
    pairs, real = poles.imag > 0, np.sort(sizes[poles.imag == 0]).reshape(2, -1)
    spacing = np.interp(sizes[pairs], at, np.gradient(at) / at)
    ratios = np.maximum(abs(poles.real[pairs]) / abs(poles[pairs]), np.clip(spacing, _MIN_DAMPING_RATIO, 0.5))
    return np.column_stack(
        [np.r_[2 * ratios * sizes[pairs], real.sum(axis=0)], np.r_[sizes[pairs] ** 2, real.prod(axis=0)]]
    )
