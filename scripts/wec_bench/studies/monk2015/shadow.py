"""Chapter 2 of Monk (2015): what diffraction does to the energy directly behind a row."""

import numpy as np

from wec_bench.studies.context import StudyContext
from wec_bench.studies.findings import Comparison, exact, near
from wec_gym.engine.arrays import Floats
from wec_gym.seas import Jonswap, Row

TITLE = "Monk (2015): the wave shadow of a row of converters"
_PUBLISHED = {800: 12.0, 100: 5.0, 10: 0.0}
_TOLERANCE = 2.0  # Points. The thesis gives whole percentages, from a spectrum in steps of a second.


def shadow_energy(spreading: float, distances: Floats, points: int) -> Floats:
    """The mean share of the energy across the row and half a gap beyond each end, with and without diffraction."""
    row = Row(spreading=spreading)
    x = ((np.arange(points) + 0.5) / points - 0.5) * row.devices * (row.length + row.gap)
    heights = [row.disturbance(Jonswap(1, 8), x[:, None], distances, on) for on in (True, False)]
    return np.asarray(np.square(heights).mean(axis=1))


def run(context: StudyContext) -> list[Comparison]:
    bands, points = context.pick(quick=(5, 34), default=(25, 85), full=(1000, 170))
    distances = np.linspace(0, 25e3, bands + 1)[1:]
    curves = context.map_by_key(shadow_energy, {spread: (spread, distances, points) for spread in _PUBLISHED})
    title = "Energy directly behind the row; dashed without diffraction"
    axes = context.panels("lee", title, (1, 1), (7, 4.5))
    comparisons = []
    for index, (spreading, published) in enumerate(_PUBLISHED.items()):
        ours, plain = curves[spreading]
        axes.plot(distances / 1e3, ours, color=f"C{index}", label=f"m = {spreading}")
        axes.plot(distances / 1e3, plain, "--", color=f"C{index}")
        quantity = f"m = {spreading}: energy that diffraction takes at 25 km, % of incident"
        taken = exact(100 * (plain[-1] - ours[-1]))
        comparisons.append(Comparison(quantity, f"{published:g}", taken, near(published, _TOLERANCE)))
    axes.set(xlabel="down-wave, km", ylabel="share of the incident energy")
    axes.legend(frameon=False)
    return comparisons
