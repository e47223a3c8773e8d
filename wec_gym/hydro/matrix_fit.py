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
from wec_gym.plants.components import radiation

_SIZES = (8, 12, 16, 24, 32)
_GOOD = 0.004  # An error that needs no more sections.
_RELOCATIONS, _ROUNDS, _ITERATIONS = 8, 4, 150
_MARGIN = 1e-6


def fit(
    frequencies: Floats,
    added_mass: Floats,
    damping: Floats,
    used: Flags,
    rigid: Sequence[tuple[float, float] | None],
) -> Fit:
    """Fit the `used` rows of symmetric matrices [frequency, body, body]. `rigid` has each body's mass and stiffness."""
    own = np.diagonal(damping[used], axis1=1, axis2=2)
    peaks = own.max(axis=0)
    centre, units = frequencies[used][own[:, peaks.argmax()].argmax()], np.sqrt(np.outer(peaks, peaks))
    rows, columns = np.triu_indices(len(peaks))
    known = frequencies[used] / centre
    data = ((damping + 1j * frequencies[:, None, None] * added_mass)[used] / units)[:, rows, columns].T
    hints = data[:, -1].imag / known[-1]
    at, target = rational.resample(known, data)
    bodies = np.array(
        [
            rational.weights(at, np.maximum(z.real, 0) + 1j * z.imag, both and _scaled(both, centre, peak))
            for z, both, peak in zip(target[rows == columns], rigid, peaks, strict=True)
        ]
    )
    # Between distant bodies, short waves swing the coefficients faster than it pays to follow.
    weight = np.sqrt(bodies[rows] * bodies[columns]) / np.tile(1 + (at / 1.5) ** 6, 2)
    kernels = target - 1j * at * hints[:, None]

    found = []
    for size in (size for size in _SIZES if 2 * size < len(at) - 1):
        problem = _Problem(at, kernels, weight, _poles(at, kernels, weight, size), len(peaks))
        found.append((problem.error(problem.free), problem))
        if found[-1][0] < _GOOD:
            break
    problem = min(found, key=lambda pair: (pair[0] > _GOOD, pair[0] * len(pair[1].denominators) ** 0.3))[1]
    unknowns = problem.passive()
    sections = problem.sections(unknowns)
    sections[:, :2] *= units
    sections *= np.array([centre, centre**2, centre, centre**2])[:, None, None]
    inertia = problem.matrices(hints + unknowns[:, -1]) * units / centre
    return Fit(sections, inertia, problem.error(unknowns), is_passive(sections), used)


def is_passive(sections: Floats) -> bool:
    """Whether the poles are stable, and the damping matrix has no negative eigenvalue at any frequency."""
    denominators = sections[:, 2:, 0, 0]
    if not (denominators > 0).all():
        return False
    return bool((_least_damping(sections, _troughs(sections)) >= 0).all())


def _scaled(rigid: tuple[float, float], centre: float, peak: float) -> tuple[float, float]:
    return rigid[0] * centre / peak, rigid[1] / centre / peak


def _least_damping(sections: Floats, at: Floats) -> Floats:
    return np.asarray(np.linalg.eigvalsh(radiation.response(sections, at).real)[..., 0])


def _troughs(sections: Floats) -> Floats:
    dense = rational.dense_frequencies(sections[:, 2:, 0, 0])
    return rational.troughs(lambda at: _least_damping(sections, at), dense)


def _poles(at: Floats, kernels: Complexes, weight: Floats, size: int) -> Floats:
    natural = np.linspace(max(at[0], 0.2), min(at[-1], 2.5), size)
    denominators = np.column_stack([natural / 4, natural**2])
    on_real, on_imaginary = weight[:, : len(at)], weight[:, len(at) :]
    causal = kernels
    for _ in range(_RELOCATIONS):
        denominators = rational.relocate(at, causal, on_real, denominators)
        # As for one body, the next step sees the reactance moved towards the fit's.
        problem = _Problem(at, kernels, weight, denominators, 0)
        residual = problem.free @ problem.columns.T - kernels
        causal = kernels + 1j * residual.imag * (1 - np.minimum(on_imaginary / on_real, 1) ** 2)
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
        # Small penalties keep the fit tame where there are no data, and its terms from cancelling each other.
        outside = np.r_[np.linspace(0, at[0], 8, endpoint=False), at[-1] * np.geomspace(1.05, 4, 16)]
        tame = 3e-3 * rational.stacked(np.column_stack([rational.basis(outside, denominators), 0 * outside]))
        self._normal = self._design.mT @ self._design + tame.T @ tame
        self._normal *= 1 + 1e-10 * np.eye(len(tame.T))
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
        twice = np.where(rows == columns, 1.0, 2.0)[
            :, None, None
        ]  # An entry off the diagonal stands for two.
        checked = np.r_[rational.dense_frequencies(self.denominators)[::20], self._at]
        unknowns, prices = self.free, np.zeros((0, len(rows)))
        for _ in range(_ROUNDS):
            checked = np.r_[checked, _troughs(self.sections(unknowns))]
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
            at = np.r_[dense[::5], _troughs(sections)]
            levels = _least_damping(sections, at) * (1 + at**2)
            if levels.min() > _MARGIN / 10:
                break
            lifts = rational.basis(at, self.denominators).real @ terms.T * (1 + at[:, None] ** 2)
            shares = linprog(costs, -lifts, (levels - _MARGIN) / _MARGIN).x
            if shares is None:  # The caller finds the fit not passive.
                break
            unknowns[rows == columns, :-1] += _MARGIN * np.maximum(shares, 0) @ terms
        return unknowns
