"""The picture of a heaving cylinder of any size, afloat or submerged, with its latch and end stops."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.tasks import drawing
from wec_gym.tasks.base import Fields


class Buoy(NamedTuple):
    """Sizes in metres. `centre` is the hull's height above still water, at rest."""

    radius: float
    height: float
    centre: float
    stroke: float | None

    @property
    def _travel(self) -> float:
        """The room that is drawn for the motion, each way."""
        return 1.3 * self.radius if self.stroke is None else self.stroke

    @property
    def _levels(self) -> tuple[float, float, float]:
        """Of the latch, of the collar at rest, and of the frame's foot."""
        latch = self.centre - self.height / 2 - self._travel - 0.3 * self.radius
        collar = latch - self._travel - 0.6 * self.radius
        return latch, collar, collar - self._travel - 0.7 * self.radius

    def view(self, depth: float = math.inf) -> drawing.View:
        top = max(self.centre + self.height / 2 + self._travel, 0) + 0.8 * self.radius
        bottom = self._levels[2] - 0.2 * self.radius
        half_width = max(0.58 * (top - bottom), 3 * self.radius)
        return drawing.View(-half_width, half_width, bottom, top, depth)

    def picture(
        self, view: drawing.View, now: Fields, surface: Floats
    ) -> list[drawing.Shape | drawing.Label]:
        """`now` holds the `position` and the state of `plants.components.latch`."""
        latched = now["latched"] > 0
        state = f"latched for {now['latched_time']:.1f} s" if latched else "free"
        return self.parts(view, surface, now["position"], latched, state)

    def parts(
        self,
        view: drawing.View,
        surface: Floats,
        position: float,
        gripped: bool,
        state: str,
        jaws: drawing.Paint = "control",
    ) -> list[drawing.Shape | drawing.Label]:
        """The `jaws` stand for a latch or for a PTO, and `state` is written beside them."""
        unit, (latch, collar, foot) = self.radius / 10, self._levels
        position = float(np.clip(position, -self._travel, self._travel))
        keel = self.centre - self.height / 2 + position
        coil = np.linspace(foot, collar + position - unit / 2, 10)
        turns = zip(1.5 * unit * (-1.0) ** np.arange(10), coil, strict=True)
        parts: list[drawing.Shape | drawing.Label] = [
            drawing.open_water(view, surface),
            drawing.box("structure", -8 * unit, 8 * unit, view.bottom, foot),
            *(drawing.bar("structure", start, end, 0.4 * unit) for start, end in pairwise(turns)),
            drawing.box("moving", -0.6 * unit, 0.6 * unit, collar + position, keel),
            drawing.box(
                "moving", -5 * unit, 5 * unit, collar + position - unit / 2, collar + position + unit / 2
            ),
            drawing.box("moving", -self.radius, self.radius, keel, keel + self.height),
        ]
        for side in (-unit, unit):
            jaw = (0.6 if gripped else 2.5) * side
            parts.append(drawing.box(jaws, jaw, 6 * side, latch - unit, latch + unit))
            parts.append(drawing.box("structure", 6 * side, 7.5 * side, foot, latch + 1.5 * unit))
            for end in () if self.stroke is None else (-1, 1):
                face = collar + end * (self._travel + unit / 2)
                paint: drawing.Paint = "alert" if end * position >= self._travel else "structure"
                parts.append(drawing.box(paint, 2.5 * side, 6 * side, face, face + 1.5 * end * unit))
        return [*parts, drawing.Label((view.right + 8 * unit) / 2, latch, state)]
