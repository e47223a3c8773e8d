"""Chapter 2 of Monk (2015): what diffraction does to the energy directly behind a row."""

import numpy as np

from wec_bench import plotting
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
    return np.array(
        [
            (row.disturbance(Jonswap(1, 8), x[:, None], distances, diffracting) ** 2).mean(axis=0)
            for diffracting in (True, False)
        ]
    )


def run(context: StudyContext) -> list[Comparison]:
    bands, points = context.pick(quick=(5, 34), default=(25, 85), full=(1000, 170))
    distances = np.linspace(0, 25e3, bands + 1)[1:]
    curves = context.map(shadow_energy, [(spread, distances, points) for spread in _PUBLISHED])
    figure, grid = plotting.panels(
        1, 1, (7, 4.5), "Energy directly behind the row; dashed without diffraction"
    )
    comparisons = []
    for index, ((spreading, published), (ours, plain)) in enumerate(
        zip(_PUBLISHED.items(), curves, strict=True)
    ):
        grid[0, 0].plot(distances / 1e3, ours, color=f"C{index}", label=f"m = {spreading}")
        grid[0, 0].plot(distances / 1e3, plain, "--", color=f"C{index}")
        quantity = f"m = {spreading}: energy that diffraction takes at 25 km, % of incident"
        comparisons.append(
            Comparison(
                quantity, f"{published:g}", exact(100 * (plain[-1] - ours[-1])), near(published, _TOLERANCE)
            )
        )
    grid[0, 0].set(xlabel="down-wave, km", ylabel="share of the incident energy")
    grid[0, 0].legend(frameon=False)
    context.save(figure, "lee")
    return comparisons
