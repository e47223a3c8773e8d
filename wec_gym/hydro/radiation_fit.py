"""A stable, passive rational fit of the radiation impedance.

Vector fitting (Gustavsen and Semlyen, 1999) places the poles. The numerators and the added mass at infinite
frequency then solve a least-squares problem under the constraint that the damping is nowhere negative.
Inside, frequencies are in units of the damping's peak frequency, and impedances in units of its peak.
"""

import itertools

import numpy as np

from wec_gym._arrays import Complexes, Flags, Floats
from wec_gym.hydro.device import Fit
from wec_gym.plants.components import radiation

_SIZES = (4, 8, 12)  # Few sizes, since devices with as many sections share a compiled kernel.
_GOOD = 0.004  # An error that needs no more sections.
_MIN_DAMPING_RATIO = 0.02
_MARGIN = 1e-6
_SAMPLES = (80, 500)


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
    peak, centre = damping[used].max(), frequencies[used][damping[used].argmax()]
    known = frequencies[used] / centre
    data = (np.maximum(damping, 0) + 1j * frequencies * added_mass)[used] / peak
    hint = data[-1].imag / known[-1] if limit is None else limit * centre / peak
    rigid = rigid and (rigid[0] * centre / peak, rigid[1] / centre / peak)
    at, target = _resample(known, data)
    weight, known_weight = _weight(at, target, rigid), _weight(known, data, rigid)

    # Vector fitting settles on different poles from different starts.
    spans = (max(at[0], 0.2), min(at[-1], 4)), (at[0], 2 * at[-1])
    found = []
    for size, (low, high) in itertools.product(_SIZES, spans):
        sections, inertia = _solve(at, target, weight, hint, np.geomspace(low, high, size))
        kernel = data - 1j * known * inertia
        misfit = _real(radiation.response(sections, known) - kernel)
        error = float(np.linalg.norm(known_weight * misfit) / np.linalg.norm(known_weight * _real(kernel)))
        found.append((error, sections, inertia))
        if error < _GOOD:
            break
    # Every section costs time in each step, so more of them must fit clearly better.
    error, sections, inertia = min(
        found, key=lambda candidate: (candidate[0] > _GOOD, candidate[0] * len(candidate[1]) ** 0.3)
    )
    sections = sections * [peak * centre, peak * centre**2, centre, centre**2]
    return Fit(sections, float(inertia * peak / centre), error, is_passive(sections), used)


def is_passive(sections: Floats) -> bool:
    """Whether the poles are stable, and the damping is nowhere negative from zero to infinite frequency."""
    if not (sections[:, 2:] > 0).all():
        return False
    return bool((radiation.response(sections, _troughs(sections, _dense(sections[:, 2:]))).real >= 0).all())


def _troughs(sections: Floats, dense: Floats) -> Floats:
    """The frequencies of the damping's local minima, which a dip between two of `dense` does not escape."""

    def level(at: Floats) -> Floats:
        return np.asarray(radiation.response(sections, at).real * (1 + at**2))

    levels = np.r_[np.inf, level(dense), np.inf]
    lowest = np.flatnonzero((levels[1:-1] <= levels[:-2]) & (levels[1:-1] <= levels[2:]))
    grid, each = np.broadcast_to(dense, (len(lowest), len(dense))), np.arange(len(lowest))
    for _ in range(4):
        left, right = np.maximum(lowest - 1, 0), np.minimum(lowest + 1, grid.shape[1] - 1)
        grid = np.linspace(grid[each, left], grid[each, right], 17, axis=1)
        lowest = level(grid).argmin(axis=1)
    return np.asarray(grid[each, lowest])


def _dense(denominators: Floats) -> Floats:
    """Frequencies that resolve the sharpest pole, and reach far into both asymptotes."""
    sizes = abs(_poles(denominators))
    low, high = sizes.min(), sizes.max()
    count = int(np.log(100 * high / low) * 5 / _MIN_DAMPING_RATIO)
    tail = np.geomspace(10, 1e3, 40)[1:]
    return np.concatenate([[0], low / tail[::-1], np.geomspace(low / 10, high * 10, count), high * tail])


def _poles(denominators: Floats) -> Complexes:
    return np.concatenate([np.roots([1, *row]) for row in denominators]).astype(complex)


def _resample(known: Floats, data: Complexes) -> tuple[Floats, Complexes]:
    """Enough points that the fit cannot swing between them, and few enough to be quick."""
    from scipy.interpolate import Akima1DInterpolator

    low, high = _SAMPLES
    count = min((len(known) - 1) * -(-low // len(known)) + 1, high)
    at = np.interp(np.linspace(0, len(known) - 1, count), np.arange(len(known)), known)
    curves = Akima1DInterpolator(known, np.column_stack([data.real, data.imag / known]), method="makima")(at)
    return at, np.maximum(curves[:, 0], 0) + 1j * at * curves[:, 1]


def _weight(at: Floats, target: Complexes, rigid: tuple[float, float] | None) -> Floats:
    """Weights for the real parts, then for the imaginary ones.

    A solver's added mass and damping are never quite causal together, so no model meets both. Power depends on the
    damping at any tuning, while an error in reactance counts only against the whole impedance, and takes the rest.
    """
    size = target.real + 0.1
    whole = 3 * size if rigid is None else np.hypot(size, target.imag + at * rigid[0] - rigid[1] / at)
    fading = 1 + (at / 2) ** 4  # Short waves carry little power.
    return np.concatenate([1 / (size * fading), 0.3 / (np.minimum(whole, 10 * size) * fading)])


def _basis(at: Floats, denominators: Floats) -> Complexes:
    """Columns for b₁ and b₀ of each section in turn."""
    s = 1j * at[:, None]
    inverse = 1 / (s * s + denominators[:, 0] * s + denominators[:, 1])
    return np.stack([s * inverse, inverse], axis=2).reshape(len(at), -1)


def _real(values: Complexes | Floats) -> Floats:
    return np.concatenate([values.real, values.imag])


def _solve(
    at: Floats, target: Complexes, weight: Floats, hint: float, natural: Floats
) -> tuple[Floats, float]:
    """The sections and the added mass at infinite frequency, starting from poles at `natural` frequencies."""
    kernel = target - 1j * at * hint
    denominators, trust = np.column_stack([natural / 2, natural**2]), np.ones(len(at))
    best: tuple[float, Floats, float] | None = None
    on_real, on_imaginary = weight.reshape(2, -1)
    causal = kernel
    for _ in range(8):
        for _ in range(2):
            denominators = _relocate(at, causal, on_real * trust, denominators)
        numerators, inertia = _numerators(at, kernel, weight * np.tile(trust, 2), denominators, hint)
        sections = np.column_stack([numerators, denominators])
        residual = radiation.response(sections, at) + 1j * at * inertia - target
        misfit = np.hypot(on_real * residual.real, on_imaginary * residual.imag)
        # Vector fitting has one weight a frequency, so it sees the reactance moved towards the fit's instead.
        causal = kernel + 1j * residual.imag * (1 - np.minimum(on_imaginary / on_real, 1) ** 2)
        # Cauchy weights, so that what is left of a spike pulls little.
        trust = 1 / np.hypot(1, misfit / max(5 * float(np.median(misfit)), 0.02))
        cost = float(np.log1p((misfit / 0.02) ** 2).sum())
        if best is None or cost < best[0]:
            best = cost, sections, inertia
    assert best
    return best[1:]


def _relocate(at: Floats, kernel: Complexes, weight: Floats, denominators: Floats) -> Floats:
    """One step of vector fitting: the new poles are the zeros of the σ for which σ × kernel fits best."""
    basis = _basis(at, denominators)
    matrix = _real(weight[:, None] * np.column_stack([basis, 1j * at, -kernel[:, None] * basis]))
    norms = np.linalg.norm(matrix, axis=0) + 1e-300
    sigma = (np.linalg.lstsq(matrix / norms, _real(weight * kernel), rcond=1e-10)[0] / norms)[
        -basis.shape[1] :
    ]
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


def _numerators(
    at: Floats, kernel: Complexes, weight: Floats, denominators: Floats, hint: float
) -> tuple[Floats, float]:
    """The best passive numerators, and the added mass at infinite frequency, which is not negative."""
    matrix = weight[:, None] * _real(np.column_stack([_basis(at, denominators), 1j * at]))
    norms = np.linalg.norm(matrix, axis=0)
    # Small penalties keep the fit tame where there are no data, and its terms from cancelling each other.
    outside = np.r_[np.linspace(0, at[0], 8, endpoint=False), at[-1] * np.geomspace(1.05, 4, 16)]
    tame = 1e-3 * _real(np.column_stack([_basis(outside, denominators), 0 * outside]))
    matrix = np.vstack([matrix / norms, tame / norms, 1e-5 * np.eye(len(norms))])
    q, r = np.linalg.qr(matrix)
    to_unknowns = np.linalg.inv(r) / norms[:, None]
    free = to_unknowns @ (q[: 2 * len(at)].T @ (weight * _real(kernel)))

    # Scaled by 1 + ω², the damping tends to a constant at both ends, so one margin serves everywhere.
    dense = _dense(denominators)
    rows, floors = np.eye(len(norms))[-1:], np.array([-hint])
    unknowns, checked = free, dense[::25]
    for _ in range(30):
        troughs = _troughs(np.column_stack([unknowns[:-1].reshape(-1, 2), denominators]), dense)
        checked = np.r_[checked, troughs]
        dampings = _basis(checked, denominators).real * (1 + checked[:, None] ** 2)
        levels = dampings @ unknowns[:-1]
        if levels.min() > _MARGIN and hint + unknowns[-1] > -_MARGIN:
            return unknowns[:-1].reshape(-1, 2), max(float(hint + unknowns[-1]), 0.0)
        rows = np.vstack([rows, np.column_stack([dampings, 0 * checked])])
        floors, checked = np.r_[floors, np.full(len(checked), 100 * _MARGIN)], checked[:0]
        unknowns = free + to_unknowns @ _shortest(rows @ to_unknowns, floors - rows @ free)
    # Sections with b₀ = 0 and b₁ ≥ 0 are passive each by itself.
    from scipy.optimize import nnls

    matrix = weight[:, None] * _real(np.column_stack([_basis(at, denominators)[:, ::2], 1j * at]))
    gains = nnls(matrix, weight * _real(kernel + 1j * at * hint), maxiter=10_000)[0]
    return np.column_stack([gains[:-1], 0 * gains[:-1]]), float(gains[-1])


def _shortest(rows: Floats, floors: Floats) -> Floats:
    """The shortest x with rows x ≥ floors, by Lawson and Hanson's reduction to non-negative least squares."""
    from scipy.optimize import nnls

    dual = np.vstack([rows.T, floors]) / np.linalg.norm(rows, axis=1)
    aim = np.eye(len(dual))[-1]
    residual = dual @ nnls(dual, aim, maxiter=10_000)[0] - aim
    return np.asarray(residual[:-1] / max(-residual[-1], 1e-12))
