"""A stable rational fit of several bodies' radiation impedance, which is passive as a matrix.

All entries share their poles. The numerators solve a least-squares problem under the constraint that the damping
matrix has no negative eigenvalue, by ADMM (Boyd et al., 2011). It is not enough that each body's own damping is
positive: bodies on one axis radiate the same wave, so one eigenvalue is zero, and any error may push it below.
"""

from collections.abc import Sequence

import numpy as np

from wec_gym.engine.arrays import Complexes, Flags, Floats
from wec_gym.hydro import rational
from wec_gym.hydro.device import Fit
from wec_gym.hydro.rational import MARGIN, Units

_SIZES = (8, 12, 16, 24, 32)
_RELOCATIONS, _ROUNDS, _ITERATIONS = 8, 4, 150


def fit(
    frequencies: Floats,
    added_mass: Floats,
    damping: Floats,
    used: Flags,
    rigid: Sequence[tuple[float, float] | None],
    floors: Floats | float = 0.0,
) -> Fit:
    """Fit the `used` rows of symmetric matrices [frequency, body, body]. `rigid` has each body's mass and stiffness.

    A body's errors count against the peak of its damping, or against its floor if that is higher.
    """
    own = np.diagonal(damping[used], axis1=1, axis2=2)
    peaks = np.maximum(own.max(axis=0), floors)
    centre, units = frequencies[used][own.max(axis=1).argmax()], np.sqrt(np.outer(peaks, peaks))
    rows, columns = np.triu_indices(len(peaks))
    known = frequencies[used] / centre
    data = ((damping + 1j * frequencies[:, None, None] * added_mass)[used] / units)[:, rows, columns].T
    hints = data[:, -1].imag / known[-1]
    at, target = rational.resample(known, data)
    bodies = np.array(
        [
            rational.weights(at, z, Units(centre, peak).rigid(both))
            for z, both, peak in zip(target[rows == columns], rigid, peaks, strict=True)
        ]
    )
    # Between distant bodies, short waves swing the coefficients faster than it pays to follow.
    weight = np.sqrt(bodies[rows] * bodies[columns]) / np.tile(1 + (at / 1.5) ** 6, 2)
    kernels = target - 1j * at * hints[:, None]

    sizes = (size for size in _SIZES if 2 * size < len(at) - 1)
    problems = (
        _Problem(at, kernels, weight, _poles(at, kernels, weight, size), len(peaks)) for size in sizes
    )
    _, problem = rational.best((each.error(each.free), len(each.denominators), each) for each in problems)
    unknowns = problem.passive()
    sections, inertia = Units(centre, units).to_si(
        problem.sections(unknowns), problem.matrices(hints + unknowns[:, -1])
    )
    return Fit(sections, inertia, problem.error(unknowns), rational.is_passive(sections), used)


def _poles(at: Floats, kernels: Complexes, weight: Floats, size: int) -> Floats:
    natural = np.linspace(max(at[0], 0.2), min(at[-1], 2.5), size)
    denominators = np.column_stack([natural / 4, natural**2])
    on_real, on_imaginary = weight[:, : len(at)], weight[:, len(at) :]
    causal = kernels
    for _ in range(_RELOCATIONS):
        denominators = rational.relocate(at, causal, on_real, denominators)
        problem = _Problem(at, kernels, weight, denominators, 0)
        residual = problem.free @ problem.columns.T - kernels
        causal = rational.causal(kernels, residual, on_real, on_imaginary)
    return denominators


class _Problem:
    """The unknowns are [entry, b₁ and b₀ of each section and then the added mass], for the upper triangle's entries."""

    def __init__(
        self, at: Floats, kernels: Complexes, weight: Floats, denominators: Floats, bodies: int
    ) -> None:
        self.denominators, self._at, self._bodies = denominators, at, bodies
        self.columns = np.column_stack([rational.basis(at, denominators), 1j * at])
        self._design = weight[..., None] * rational.stacked(self.columns)
        self._target = weight * rational.stacked(kernels.T).T
        tame = 3e-3 * rational.outside(at, denominators)
        self._normal = self._design.mT @ self._design + tame.T @ tame
        self._normal *= 1 + 1e-10 * np.eye(len(tame.T))  # Keeps the terms from cancelling each other.
        self._right = self._design.mT @ self._target[..., None]
        self.free: Floats = np.asarray(np.linalg.solve(self._normal, self._right)[..., 0], float)

    def error(self, unknowns: Floats) -> float:
        """The weighted RMS misfit, relative to the size of the data."""
        misfit = (self._design @ unknowns[..., None])[..., 0] - self._target
        inertial = self._design[..., -1] * unknowns[:, -1:]
        return float(np.linalg.norm(misfit) / np.linalg.norm(self._target - inertial))

    def matrices(self, entries: Floats) -> Floats:
        """From the upper triangle on the last axis."""
        rows, columns = np.triu_indices(self._bodies)
        full = np.empty((*entries.shape[:-1], self._bodies, self._bodies))
        full[..., rows, columns] = full[..., columns, rows] = entries
        return full

    def sections(self, unknowns: Floats) -> Floats:
        """As [section, (b₁, b₀, a₁, a₀), body, body]."""
        numerators = self.matrices(unknowns[:, :-1].T).reshape(-1, 2, self._bodies, self._bodies)
        return np.concatenate([numerators, self.denominators[..., None, None] + 0 * numerators], axis=1)

    def passive(self) -> Floats:
        """The best unknowns whose damping matrix is positive definite everywhere."""
        rows, columns = np.triu_indices(self._bodies)
        # An entry off the diagonal stands for two.
        twice = np.where(rows == columns, 1.0, 2.0)[:, None, None]
        dense = rational.dense_frequencies(self.denominators)
        checked = np.r_[dense[::20], self._at]
        unknowns, prices = self.free, np.zeros((0, len(rows)))
        for _ in range(_ROUNDS):
            checked = np.r_[checked, rational.troughs(self.sections(unknowns), dense)]
            dampings = np.column_stack([rational.basis(checked, self.denominators).real, 0 * checked])
            # Each frequency's damping is scaled by how freely the data let it move, so that all converge alike.
            freedom = np.einsum("fa,ab,fb->f", dampings, np.linalg.inv(self._normal.mean(axis=0)), dampings)
            dampings /= np.sqrt(freedom)[:, None]
            inverse = np.linalg.inv(twice * (self._normal + dampings.T @ dampings))
            prices = np.pad(prices, ((0, len(checked) - len(prices)), (0, 0)))
            for _ in range(_ITERATIONS):
                wanted = dampings @ unknowns.T + prices
                sizes, axes = np.linalg.eigh(self.matrices(wanted))
                allowed = ((axes * np.maximum(sizes, 0)[:, None]) @ axes.mT)[:, rows, columns]
                prices = wanted - allowed
                pull = ((allowed - prices).T @ dampings)[..., None]
                unknowns = (inverse @ (twice * (self._right + pull)))[..., 0]
        return self._lifted(unknowns)

    def _lifted(self, unknowns: Floats) -> Floats:
        """With as little further damping on each body as mends what the iterations left."""
        from scipy.optimize import linprog  # Slow to import.

        rows, columns = np.triu_indices(self._bodies)
        count, (a1, a0) = len(self.denominators), self.denominators.T
        # Two ways in which each section is passive by itself.
        terms: Floats = np.zeros((count, 2, count, 2))
        each = np.arange(count)
        terms[each, 0, each, 0], terms[each, 1, each, 0], terms[each, 1, each, 1] = a1, a0 / a1, a0
        terms = terms.reshape(2 * count, 2 * count)
        costs = np.linalg.norm(self._design[0, :, :-1] @ terms.T, axis=0)
        dense, unknowns = rational.dense_frequencies(self.denominators), unknowns.copy()
        for _ in range(20):
            sections = self.sections(unknowns)
            at = np.r_[dense[::5], rational.troughs(sections, dense)]
            levels = rational.least_damping(sections, at) * (1 + at**2)
            if levels.min() > MARGIN / 10:
                break
            lifts = rational.basis(at, self.denominators).real @ terms.T * (1 + at[:, None] ** 2)
            shares = linprog(costs, -lifts, (levels - MARGIN) / MARGIN).x
            if shares is None:  # The caller finds the fit not passive.
                break
            unknowns[rows == columns, :-1] += MARGIN * np.maximum(shares, 0) @ terms
        return unknowns
