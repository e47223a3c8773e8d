"""The linear model that controllers read: one PTO, on one body under one excitation force."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.plants.components.actuator import Actuator
from wec_gym.plants.components.body import Body
from wec_gym.plants.components.generator import Generator
from wec_gym.plants.components.hull import Hull
from wec_gym.plants.components.pto import Pto
from wec_gym.seas import RandomSea
from wec_gym.seas.synthesis import Band


@dataclass(frozen=True)
class Port:
    """Where there are several bodies, `body` stands for all that this PTO feels of them.

    Attributes:
        wave_force: Per metre of elevation at the origin.
        stiffness: What restores the body at the waves' frequencies. On a floating spar that is more than `body`'s.
        natural_frequency: In rad/s. For a hinged body that is slower than its waves, one just above theirs.
        force_scale: The rms excitation force of a typical sea.
        sea: The range of the default seas.
        damping: Of the PTO under latching control.
        drag_factor: ½ ρ Cd S of any drag that `body` leaves out.
        flow: The water's rms velocity in that drag, over the surface's. On a hinge it is in rad/m.
        hull: Under exact hydrostatics, that of a body whose own heave or turn is the stroke.
        local_wave: The elevation at that body, per metre of that at the origin.
        suffix: What ends the names of this PTO's actions and sensors.
        generator: Its rotor is a part of `body`.
        water: The water's velocity in the drag, per metre of elevation at the origin. On a hinge it is a rate of turn.
    """

    body: Body
    wave_force: Callable[[Floats], Any]
    stiffness: float
    natural_frequency: float
    force_scale: float
    pto: Pto
    band: Band
    sea: RandomSea
    stroke: float | None = None
    actuator: Actuator = field(default_factory=Actuator)
    damping: float = 0.0
    drag_factor: float = 0.0
    flow: float = 1.0
    hull: Hull | None = None
    local_wave: Callable[[Floats], Any] = np.ones_like
    suffix: str = ""
    generator: Generator = field(default_factory=Generator)
    water: Callable[[Floats], Any] = np.zeros_like

    @property
    def natural_period(self) -> float:
        return 2 * math.pi / self.natural_frequency

    def softest_spring(self, reach: float) -> float:
        """The least `ki` that cannot hold the body clear of the water or under it, if it moves up to `reach`."""
        if self.hull is None or not self.hull.feels_waves:
            return -math.inf
        travel = min(self.stroke or math.inf, reach)
        return float(f"{self.hull.softest_spring(self.stiffness, travel, self.pto.force_limit):.2g}")
