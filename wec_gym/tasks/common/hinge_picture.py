"""The picture of a body on a hinge: a flap that stands above it, or a float at the end of an arm."""

import math
from typing import NamedTuple

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.hydro import Device
from wec_gym.tasks import drawing


class Hinged(NamedTuple):
    """Points are x + iz, in metres. The `arm` and the hull's `outline` are from the `hinge`, at rest."""

    hinge: complex
    arm: complex
    outline: tuple[complex, ...]
    stroke: float | None

    @classmethod
    def flap(cls, hinge: complex, length: float, thickness: float, stroke: float | None) -> "Hinged":
        return cls(hinge, 1j * length, _box(0.5j * length, thickness, length), stroke)

    @classmethod
    def of(cls, device: Device, stroke: float | None) -> "Hinged":
        """The file has no shape, so a box stands in. Roll and yaw are drawn as pitch."""
        assert device.hinge is not None
        (x, _, z), reach = device.hinge.point, device.hinge.reach
        if device.hinge.is_upright:
            return cls.flap(complex(x, z), -1.2 * z, -0.15 * z, stroke)
        arm = complex(reach, -z)
        return cls(complex(x, z), arm, _box(arm, device.width, 0.6 * device.width), stroke)

    @property
    def _size(self) -> float:
        return max(map(abs, self.outline))

    def view(self, depth: float) -> drawing.View:
        heights = [0.0, self.hinge.imag, *((self.hinge + corner).imag for corner in self.outline)]
        bottom, top = min(heights) - 0.35 * self._size, max(heights) + 0.35 * self._size
        middle, half_width = self.hinge.real + self.arm.real / 2, max(0.6 * (top - bottom), 0.9 * self._size)
        return drawing.View(middle - half_width, middle + half_width, bottom, top, depth)

    def parts(
        self, view: drawing.View, surface: Floats, angle: float, state: str, hub: drawing.Paint
    ) -> list[drawing.Shape | drawing.Label]:
        """The `hub` stands for the PTO or the latch, and `state` is written beside it."""
        unit, (x, z), turn = self._size / 20, _pair(self.hinge), np.exp(-1j * angle)
        floor = max(view.bottom, -view.depth)
        parts: list[drawing.Shape | drawing.Label] = [
            drawing.open_water(view, surface),
            drawing.box("ground", view.left, view.right, view.bottom, floor),
            drawing.box("structure", x - 1.5 * unit, x + 1.5 * unit, floor, z),
        ]
        heading = self.arm / abs(self.arm) if self.arm else 1j
        for end in () if self.stroke is None else (-self.stroke, self.stroke):
            ray = unit * heading * np.exp(-1j * (end + math.copysign(0.3, end)))
            paint: drawing.Paint = "alert" if angle / end > 0.999 else "structure"
            parts.append(drawing.bar(paint, (x, z), _pair(self.hinge + 7 * ray), 0.6 * unit))
        circle = self.hinge + 2 * unit * np.exp(1j * np.linspace(0, 2 * np.pi, 25))
        return [
            *parts,
            drawing.bar("moving", (x, z), _pair(self.hinge + turn * self.arm), 0.8 * unit),
            drawing.polygon("moving", [_pair(self.hinge + turn * corner) for corner in self.outline]),
            drawing.polygon(hub, list(map(_pair, circle))),
            drawing.Label(0.2 * view.left + 0.8 * view.right, floor + 3.5 * unit, state),
        ]


def _box(centre: complex, width: float, height: float) -> tuple[complex, ...]:
    return tuple(centre + complex(x * width, z * height) / 2 for x, z in ((-1, -1), (1, -1), (1, 1), (-1, 1)))


def _pair(point: complex) -> tuple[float, float]:
    return point.real, point.imag
