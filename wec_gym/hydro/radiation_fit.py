"""A stable, passive rational fit of the radiation impedance.

Vector fitting (Gustavsen and Semlyen, 1999) places the poles. The numerators and the added mass at infinite
frequency then solve a least-squares problem under the constraint that the damping is nowhere negative.
Inside, frequencies are in units of the damping's peak frequency, and impedances in units of its peak.
"""

import numpy as np

from wec_gym.engine.arrays import Complexes, Flags, Floats
from wec_gym.hydro import rational
from wec_gym.hydro.device import Fit
from wec_gym.hydro.rational import MARGIN, Units
from wec_gym.plants.components import radiation

_SIZES = (4, 8, 12)  # Few sizes, since devices with as many sections share a compiled kernel.


def fit(
    frequencies: Floats,
    added_mass: Floats,
    damping: Floats,
    used: Flags,
    limit: float | None = None,
    rigid: tuple[float, float] | None = None,
) -> Fit:
    """Fit the `used` rows.

    `limit`, the file's added mass at infinite frequency, is a first guess. `rigid` is the body's mass and
    stiffness, which say where it resonates.
    """
    centre, peak = units = Units(frequencies[used][damping[used].argmax()], damping[used].max())
    known = frequencies[used] / centre
    data = (np.maximum(damping, 0) + 1j * frequencies * added_mass)[used] / peak
    hint = data[-1].imag / known[-1] if limit is None else limit * centre / peak
    rigid = units.rigid(rigid)
    at, target = rational.resample(known, data)
    target.real = np.maximum(target.real, 0)
    weight, known_weight = rational.weights(at, target, rigid), rational.weights(known, data, rigid)

    def attempt(size: int, span: tuple[float, float]) -> tuple[float, int, tuple[Floats, float]]:
        sections, inertia = _solve(at, target, weight, hint, np.geomspace(*span, size))
        kernel = data - 1j * known * inertia
        misfit = known_weight * rational.stacked(radiation.response(sections, known) - kernel)
        error = np.linalg.norm(misfit) / np.linalg.norm(known_weight * rational.stacked(kernel))
        return float(error), size, (sections, inertia)

    # Vector fitting settles on different poles from different starts.
    spans = (max(at[0], 0.2), min(at[-1], 4)), (at[0], 2 * at[-1])
    error, model = rational.best(attempt(size, span) for size in _SIZES for span in spans)
    sections, inertia = units.to_si(*model)
    return Fit(sections, float(inertia), error, rational.is_passive(sections), used)


def reduced(frequencies: Floats, impedance: Complexes, like: Floats, size: int) -> tuple[Floats, float]:
    """`size` passive sections and an inertia for a smooth `impedance`, as a controller's model.

    `like` is a radiation damping at the same `frequencies`, whose peak sets the scales of the fit.
    """
    units = Units(frequencies[like.argmax()], like.max())
    at, target = frequencies / units.centre, impedance / units.peak
    weight, hint = rational.weights(at, target, None), target[-1].imag / at[-1]
    sections, inertia = units.to_si(*_solve(at, target, weight, hint, np.geomspace(0.4, 2, size)))
    return sections, float(inertia)


def _solve(
    at: Floats, target: Complexes, weight: Floats, hint: float, natural: Floats
) -> tuple[Floats, float]:
    """The sections and the added mass at infinite frequency, starting from poles at `natural` frequencies."""
    kernel = target - 1j * at * hint
    denominators, trust = np.column_stack([natural / 2, natural**2]), np.ones(len(at))
    tried = []
    on_real, on_imaginary = weight.reshape(2, -1)
    causal = kernel
    for _ in range(8):
        for _ in range(2):
            denominators = rational.relocate(at, causal[None], (on_real * trust)[None], denominators)
        numerators, inertia = _numerators(at, kernel, weight * np.tile(trust, 2), denominators, hint)
        sections = np.column_stack([numerators, denominators])
        residual = radiation.response(sections, at) + 1j * at * inertia - target
        misfit = np.hypot(on_real * residual.real, on_imaginary * residual.imag)
        causal = rational.causal(kernel, residual, on_real, on_imaginary)
        # Cauchy weights, so that what is left of a spike pulls little.
        trust = 1 / np.hypot(1, misfit / max(5 * float(np.median(misfit)), 0.02))
        cost = float(np.log1p((misfit / 0.02) ** 2).sum())
        tried.append((cost, sections, inertia))
    return min(tried, key=lambda attempt: attempt[0])[1:]


def _numerators(
    at: Floats, kernel: Complexes, weight: Floats, denominators: Floats, hint: float
) -> tuple[Floats, float]:
    """The best passive numerators, and the added mass at infinite frequency, which is not negative."""
    matrix = weight[:, None] * rational.stacked(np.column_stack([rational.basis(at, denominators), 1j * at]))
    norms = np.linalg.norm(matrix, axis=0)
    # The last rows keep the terms from cancelling each other.
    tame = 1e-3 * rational.outside(at, denominators)
    matrix = np.vstack([matrix / norms, tame / norms, 1e-5 * np.eye(len(norms))])
    q, r = np.linalg.qr(matrix)
    to_unknowns = np.linalg.inv(r) / norms[:, None]
    free = to_unknowns @ (q[: 2 * len(at)].T @ (weight * rational.stacked(kernel)))

    # Scaled by 1 + ω², the damping tends to a constant at both ends, so one margin serves everywhere.
    dense = rational.dense_frequencies(denominators)
    rows, floors = np.eye(len(norms))[-1:], np.array([-hint])
    unknowns, checked = free, dense[::25]
    for _ in range(30):
        troughs = rational.troughs(np.column_stack([unknowns[:-1].reshape(-1, 2), denominators]), dense)
        checked = np.r_[checked, troughs]
        dampings = rational.basis(checked, denominators).real * (1 + checked[:, None] ** 2)
        levels = dampings @ unknowns[:-1]
        if levels.min() > MARGIN and hint + unknowns[-1] > -MARGIN:
            return unknowns[:-1].reshape(-1, 2), max(float(hint + unknowns[-1]), 0.0)
        rows = np.vstack([rows, np.column_stack([dampings, 0 * checked])])
        floors, checked = np.r_[floors, np.full(len(checked), 100 * MARGIN)], checked[:0]
        unknowns = free + to_unknowns @ _shortest(rows @ to_unknowns, floors - rows @ free)
    # Sections with b₀ = 0 and b₁ ≥ 0 are passive each by itself.
    from scipy.optimize import nnls

    matrix = weight[:, None] * rational.stacked(
        np.column_stack([rational.basis(at, denominators)[:, ::2], 1j * at])
    )
    gains = nnls(matrix, weight * rational.stacked(kernel + 1j * at * hint), maxiter=10_000)[0]
    return np.column_stack([gains[:-1], 0 * gains[:-1]]), float(gains[-1])


def _shortest(rows: Floats, floors: Floats) -> Floats:
    """The shortest x with rows x ≥ floors, by Lawson and Hanson's reduction to non-negative least squares."""
    from scipy.optimize import nnls

    dual = np.vstack([rows.T, floors]) / np.linalg.norm(rows, axis=1)
    aim = np.eye(len(dual))[-1]
    residual = dual @ nnls(dual, aim, maxiter=10_000)[0] - aim
    return np.asarray(residual[:-1] / max(-residual[-1], 1e-12))
