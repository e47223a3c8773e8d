"""A body on a spring with a radiation state-space model (Cummins's equation), by the implicit midpoint rule.

    inertia dv/dt = force − stiffness × position − radiation(v)

With a `force` that is constant over a step, the mid-step velocity is `(impulse + force) / block.impedance`.
A PTO that is linear in that velocity adds its coefficient to the impedance. The energy balance is exact.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from wec_gym.engine.arrays import Block, Floats
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack
from wec_gym.plants.components import radiation


class Body(NamedTuple):
    """`inertia` includes the added mass at infinite frequency, and `sections` are the radiation model's."""

    inertia: float
    stiffness: float
    sections: Floats

    @property
    def state(self) -> tuple[str | Field, ...]:
        return "position", "velocity", *radiation.state(self.sections)

    def constants(self, step: float) -> dict[str, Any]:
        """What the functions below read from a block."""
        constants, momentum_gain = radiation.constants(self.sections, step), 2 * self.inertia / step
        impedance = momentum_gain + self.stiffness * step / 2 + constants["radiation_feedthrough"]
        return constants | {
            "inertia": 1.0 * self.inertia,
            "stiffness": 1.0 * self.stiffness,
            "momentum_gain": momentum_gain,
            "impedance": impedance,
            "admittance": 1 / impedance,
        }

    def impedance(self, frequencies: Floats) -> Any:
        """Force over velocity at `frequencies` in rad/s."""
        reactance = frequencies * self.inertia - self.stiffness / frequencies
        return 1j * reactance + radiation.response(self.sections, frequencies)

    def natural_frequency(self) -> float:
        """Where the reactance first vanishes, the radiation force included, rad/s."""
        frequencies = np.sqrt(self.stiffness / self.inertia) * np.geomspace(0.05, 20, 1000)
        reactance = self.impedance(frequencies).imag
        above = int(np.argmax(reactance > 0))
        return float(np.interp(0, reactance[above - 1 : above + 1], frequencies[above - 1 : above + 1]))


@inline
def impulse(block: Block, coasting: Pack) -> Pack:
    """What drives the mid-step velocity besides outer forces. `coasting` is `radiation.coasting(block)`."""
    return block.momentum_gain * block.velocity - block.stiffness * block.position - coasting


@inline
def move(block: Block, velocity: Pack, coasting: Pack) -> Pack:
    """Take one step at the mid-step `velocity`. Returns the radiation force, which opposes the motion."""
    block.position += block.plant_step * velocity
    block.velocity = 2.0 * velocity - block.velocity
    radiation.advance(block, velocity)
    return coasting + block.radiation_feedthrough * velocity


@inline
def stored_energy(fields: Mapping[str, Any]) -> Any:
    """Kinetic and potential, J."""
    position, velocity = fields["position"], fields["velocity"]
    return (fields["inertia"] * (velocity * velocity) + fields["stiffness"] * (position * position)) / 2
