"""One PTO of coupled bodies as a controller sees it: one body under one excitation force."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wec_gym.engine.arrays import Complexes, Floats
from wec_gym.hydro import radiation_fit
from wec_gym.plants.components.actuator import Actuator
from wec_gym.plants.components.body import Body
from wec_gym.plants.components.hull import Hull
from wec_gym.plants.components.pto import Pto
from wec_gym.seas import RandomSea
from wec_gym.seas.synthesis import Band
from wec_gym.tasks.common import water_forces
from wec_gym.tasks.common.scales import Scales
from wec_gym.tasks.signals import Action

_FREQUENCIES = 240


@dataclass(frozen=True)
class Port:
    """It has what the controllers of a single body read from `env.model`.

    Attributes:
        stiffness: What restores the body at the waves' frequencies. On a floating spar that is more than `body`'s.
        drag_factor: ½ ρ Cd S of any drag that `body` leaves out.
        hull: Under exact hydrostatics, that of a body whose own heave is the stroke.
        local_wave: The elevation at that body, per metre of that to which `wave_force` refers.
    """

    body: Body
    wave_force: Callable[[Floats], Complexes]
    stiffness: float
    drag_factor: float
    pto: Pto
    stroke: float | None
    actuator: Actuator
    scales: Scales
    band: Band
    sea: RandomSea
    actions: tuple[Action, ...]
    hull: Hull | None = None
    local_wave: Callable[[Floats], Complexes] | None = None

    @property
    def natural_frequency(self) -> float:
        return self.scales.natural_frequency

    @property
    def force_scale(self) -> float:
        return self.scales.force

    @property
    def control_period(self) -> float:
        return self.scales.control_period

    def best_gains(self, ki: Floats) -> dict[str, float]:
        forces = self.wave_force(self.scales.frequencies)
        ki = water_forces.usable_springs(self, ki)
        return self.scales.best_gains(self.body, forces, self.pto, self.stroke, ki)

    def constant_action(self) -> dict[str, float]:
        if len(self.actions) == 1:
            return {"force": 0.0}
        return self.best_gains(np.linspace(self.actions[1].low, self.actions[1].high, 61))


def equivalent_body(
    impedance: Callable[[Floats], Complexes], stiffness: float, like: Body, cutoff: float, size: int
) -> Body:
    """One with about that `impedance` up to `cutoff`, from `size` sections. `like` sets the scales of the fit."""
    frequencies = np.linspace(0, cutoff, _FREQUENCIES + 1)[4:]
    springless = impedance(frequencies) + 1j * stiffness / frequencies
    sections, inertia = radiation_fit.reduced(frequencies, springless, like.impedance(frequencies).real, size)
    return Body(inertia, stiffness, sections)
