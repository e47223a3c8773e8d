"""A plant's picture as plain shapes, so that tasks need no plotting library."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wec_gym.engine.arrays import Floats

Paint = Literal["water", "ground", "structure", "moving", "control", "alert", "suction", "pressure"]


class Shape(NamedTuple):
    """A filled polygon, in metres. Later shapes cover earlier ones."""

    paint: Paint
    points: Floats
    opacity: float = 1.0


class Label(NamedTuple):
    """Text centred on a point."""

    x: float
    y: float
    text: str


@dataclass(frozen=True)
class View:
    """The picture's frame in metres. Waves run to the right, and have the sea's own phase at x = 0."""

    left: float
    right: float
    bottom: float
    top: float
    depth: float

    @property
    def stations(self) -> Floats:
        """Where the surface is sampled."""
        return np.linspace(self.left, self.right, 48)


def polygon(paint: Paint, points: ArrayLike, opacity: float = 1.0) -> Shape:
    return Shape(paint, np.asarray(points, dtype=float), opacity)


def box(paint: Paint, left: float, right: float, bottom: float, top: float, opacity: float = 1.0) -> Shape:
    return polygon(paint, [(left, bottom), (right, bottom), (right, top), (left, top)], opacity)


def bar(paint: Paint, start: tuple[float, float], end: tuple[float, float], thickness: float) -> Shape:
    """A thick line."""
    ends = np.array([start, end])
    along = ends[1] - ends[0]
    across = np.array([-along[1], along[0]]) * thickness / 2 / max(float(np.hypot(*along)), 1e-12)
    return polygon(paint, [ends[0] + across, ends[1] + across, ends[1] - across, ends[0] - across])


def rotor(paint: Paint, x: float, y: float, radius: float, angle: float) -> Shape:
    """A six-bladed rotor, seen along its shaft."""
    turn = np.linspace(0, 2 * np.pi, 73)
    reach = radius * (0.3 + 0.7 * (np.cos(6 * turn) > 0.1))
    return polygon(
        paint, np.column_stack([x + reach * np.cos(turn + angle), y + reach * np.sin(turn + angle)])
    )


def air(left: float, right: float, bottom: float, top: float, pressure: float) -> Shape:
    """Chamber air, tinted by its `pressure` as a share of a large one."""
    return box("pressure" if pressure > 0 else "suction", left, right, bottom, top, min(abs(pressure), 1.0))


def open_water(view: View, surface: Floats, right: float | None = None) -> Shape:
    """The sea, from the frame's left edge to `right`."""
    stations = np.minimum(view.stations, view.right if right is None else right)
    crest = np.column_stack([stations, np.interp(stations, view.stations, surface)])
    return polygon("water", np.vstack([crest, (stations[-1], view.bottom), (view.left, view.bottom)]))
