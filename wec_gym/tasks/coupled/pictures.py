"""The pictures of a float on a spar and of an array, seen along the crests."""

from typing import NamedTuple

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.plants import two_body
from wec_gym.plants.components import hull
from wec_gym.tasks import drawing
from wec_gym.tasks.base import Fields, Probe

Parts = list[drawing.Shape | drawing.Label]


def _revolved(paint: drawing.Paint, profile: hull.Profile, size: float, x: float, y: float) -> drawing.Shape:
    right = size * np.array(profile)
    return drawing.polygon(paint, np.add(np.vstack([right, right[::-1] * [-1, 1]]), [x, y]))


def _pto_paint(now: Fields, row: int) -> drawing.Paint:
    """Red while it motors."""
    return "alert" if now["force"][row] * now["velocity"][row] < 0 else "control"


class FloatOnSpar(NamedTuple):
    """A file has no shape, so the default hull stands in, scaled to the float's `width`."""

    width: float
    stroke: float | None
    force: Probe

    @property
    def _size(self) -> float:
        radius, bore = two_body.FLOAT[-1][0], two_body.FLOAT[0][0]
        return self.width / (2 * float(np.sqrt(radius**2 - bore**2)))

    def view(self, depth: float) -> drawing.View:
        return drawing.View(-30 * self._size, 30 * self._size, -35 * self._size, 15 * self._size, depth)

    def parts(self, view: drawing.View, now: Fields, surface: Floats) -> Parts:
        size, (riding, spar), paint = self._size, now["coordinate"], _pto_paint(now, 0)
        keel, deck = (size * two_body.FLOAT[end][1] for end in (0, -1))
        plate = spar - size * two_body.PLATE_DEPTH
        parts: Parts = [
            drawing.open_water(view, surface),
            _revolved("moving", two_body.FLOAT, size, 0, riding),
            _revolved("structure", two_body.SPAR, size, 0, spar),
            drawing.box("structure", -15 * size, 15 * size, plate - 0.3 * size, plate + 0.3 * size),
            drawing.box(paint, -size, size, riding, spar + 8.5 * size),
        ]
        if self.stroke is not None:
            for face, side in ((deck + self.stroke, 1), (keel - self.stroke, -1)):
                hit: drawing.Paint = (
                    "alert" if side * now["position"][0] > 0.999 * self.stroke else "structure"
                )
                parts.append(
                    drawing.box(hit, -4.5 * size, 4.5 * size, spar + face, spar + face + side * size / 2)
                )
        state = "motoring" if paint == "alert" else "generating"
        text = f"{state}\n{abs(now['force'][0]) * self.force.factor:.1f} {self.force.unit}"
        return [*parts, drawing.Label(18 * size, 10 * size, text)]


class Buoys(NamedTuple):
    """Unless they are known to be `spheres`, cylinders of the same `radii` stand in."""

    places: Floats
    radii: Floats
    spheres: bool

    def view(self, depth: float) -> drawing.View:
        margin = 3 * self.radii.max()
        left, right = self.places.min() - margin, self.places.max() + margin
        return drawing.View(left, right, -0.4 * (right - left), 0.4 * (right - left), depth)

    def parts(self, view: drawing.View, now: Fields, surface: Floats) -> Parts:
        outline = hull.sphere(1.0)[::8] if self.spheres else ((1.0, -0.6), (1.0, 0.6))
        parts: Parts = [drawing.open_water(view, surface)]
        for row, (x, radius, heave) in enumerate(
            zip(self.places, self.radii, now["coordinate"], strict=True)
        ):
            foot = view.bottom + radius
            parts += [
                drawing.box("structure", x - radius / 16, x + radius / 16, foot, heave),
                drawing.box(_pto_paint(now, row), x - radius / 3, x + radius / 3, view.bottom, foot),
                _revolved("moving", outline, radius, x, heave),
                drawing.Label(x, heave, str(row + 1)),
            ]
        legend = "head seas run to the right\na green PTO generates, and a red one motors"
        return [*parts, drawing.Label((view.left + view.right) / 2, 0.85 * view.top, legend)]
