"""A plant from outside the project: a slender floating spar with an adjustable damper.

In this folder, try `wec-gym run spar:Spar-v0 --policy fixed`.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

import wec_gym
from wec_gym import extend as wec
from wec_gym.seas import Jonswap, RandomSea


@wec.inline
def excitation(block: wec.Block, ring: wec.Ring, time_index: float) -> wec.Pack:
    return block.stiffness * wec.sample(ring, wec.WAVES, time_index)


@wec.inline
def advance(block: wec.Block, ring: wec.Ring, time_index: float) -> None:
    """One step of the implicit midpoint rule, which keeps the energy balance exactly."""
    force, damping = excitation(block, ring, time_index + 0.5 * block.stride), block.command[0]
    inertia = 2.0 * block.mass / block.plant_step
    impedance = inertia + 0.5 * block.stiffness * block.plant_step + block.drag + damping
    velocity = (inertia * block.velocity - block.stiffness * block.position + force) / impedance
    block.position += block.plant_step * velocity
    block.velocity = 2.0 * velocity - block.velocity
    block.absorbed += force * velocity
    block.lost += block.drag * velocity * velocity
    block.output += damping * velocity * velocity


@wec.inline
def sense(block: wec.Block, ring: wec.Ring, time_index: float) -> None:
    block.reading[0] = block.position
    block.reading[1] = block.velocity


class SparTask(wec.Task):
    parameters = (
        wec.Parameter("radius", 1.0, "m", "assumed", "Of the hull, which radiates too little to matter"),
        wec.Parameter("draught", 8.0, "m", "assumed", "Depth of the keel"),
        wec.Parameter("drag", 4e3, "N s/m", "assumed", "Viscous force over velocity"),
    )
    hooks = wec.Hooks(advance, sense, excitation)
    time_step, control_period, duration, warmup = 0.05, 0.25, 900.0, 60.0
    sea = RandomSea(hs=(1, 3), tp=(6, 10))
    actions = (wec.Action("damping", "N s/m", "Of the PTO", 0.0, 1e5, power=3),)
    sensors = (
        wec.Sensor("position", "m", "Heave", scale=0.5, noise=0.005),
        wec.Sensor("velocity", "m/s", "Its rate", scale=0.5, noise=0.005, samples=24),
    )
    preview = wec.Sensor("preview", "N", "True excitation force, from now on", scale=1e4, noise=0.0)
    state = ("position", "velocity")
    probes = (wec.Probe("position", "heave, m"),)

    def __init__(self, values: Mapping[str, Any]) -> None:
        super().__init__(values)
        mass_per_metre = wec.WATER_DENSITY * np.pi * values["radius"] ** 2
        self.constants = {
            "mass": mass_per_metre * values["draught"],
            "stiffness": mass_per_metre * wec.GRAVITY,
            "drag": values["drag"],
            "plant_step": self.time_step,
        }
        self.width = 2 * values["radius"]
        self.band = wec.Band(step=0.5, cutoff=3.0, transfer=self._keel_head, flux=self._flux)
        self.scenarios = {"stationary": wec.Scenario(Jonswap(2, 8), "Hs 2 m, Tp 8 s")}

    def _keel_head(self, frequencies: Any) -> Any:
        """The one channel: the head of water at the keel per metre of elevation, in deep water."""
        return np.array([np.exp(-(frequencies**2) / wec.GRAVITY * self.values["draught"])], complex)

    def _flux(self, frequencies: Any) -> Any:
        return wec.energy_flux(frequencies, np.inf)

    def power_scale(self, fields: wec.Fields) -> float:
        return 2e3

    def stored_energy(self, fields: wec.Fields) -> Any:
        kinetic = fields["mass"] * fields["velocity"] ** 2 / 2
        return kinetic + fields["stiffness"] * fields["position"] ** 2 / 2

    def picture(self, now: wec.Fields, surface: Any, time: float) -> list[Any]:
        heave, radius = now["position"], self.values["radius"]
        hull = wec.drawing.box("moving", -radius, radius, heave - self.values["draught"], heave + 3)
        return [wec.drawing.open_water(self.view, surface), hull]


wec_gym.register("Spar-v0", SparTask, "A slender spar with an adjustable damper")
