"""A generator and its drive train, with every quantity referred to the PTO's stroke.

    force on the body = u + rotor_inertia × dv/dt + viscous_friction × v + friction × sign(v)
    generated power = u v − copper_loss × u²
    thermal_time_constant × d heat/dt = (u / continuous_force)² − heat

u is the electromagnetic force, which the control law demands. The heat is the winding's rise in temperature over the
rise that it may bear. Each function serves the PTO of one `row`.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from wec_gym.engine.arrays import Block, Floats
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import has, inline
from wec_gym.engine.packs import Pack, copysign, maximum, minimum, sqrt, where
from wec_gym.plants import faults
from wec_gym.plants.components.latch import or_unlimited
from wec_gym.plants.curves import clip

OPTIONS = ("copper_loss", "viscous_friction", "friction", "rated_power", "continuous_force", "cut_out")
"""Those that need the equations below. The rotor only adds to the mechanism's inertia."""
TOTALS = ("total_copper", "total_pto_friction", "total_at_rating", "peak_heat")
DERATING = 0.8
"""The heat at which the force limit starts to fall, to reach `continuous_force` at a heat of 1."""
_AT_RATING = 0.999
_MEAN_OVER_RMS = (2 / np.pi) ** 0.5  # Of the size of a Gaussian variable.
_NO_BOUND = 1e18  # On a force. Its square still fits single precision.


class Generator(NamedTuple):
    """In SI, and None for no limit. Any value may be an array over the lanes."""

    copper_loss: Any = 0.0
    viscous_friction: Any = 0.0
    friction: Any = 0.0
    rated_power: Any = None
    continuous_force: Any = None
    thermal_time_constant: Any = 600.0

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "Generator":
        return cls(**{name: values[name] for name in cls._fields if name in values})

    @property
    def is_ideal(self) -> bool:
        return not any(value for name, value in self._asdict().items() if name in OPTIONS)

    def in_units(self, force: float) -> "Generator":
        """The same machine where every force, length and velocity is divided by `force`."""
        return self._replace(
            friction=self.friction / force,
            rated_power=self.rated_power and self.rated_power / force**2,
            continuous_force=self.continuous_force and self.continuous_force / force,
        )

    def constants(self, step: float) -> dict[str, Any]:
        return {
            **{name: 1.0 * getattr(self, name) for name in ("copper_loss", "viscous_friction", "friction")},
            "rated_power": or_unlimited(self.rated_power),
            "continuous_force": _NO_BOUND if self.continuous_force is None else 1.0 * self.continuous_force,
            "heat_gain": -np.expm1(-step / self.thermal_time_constant),
        }


def state(rows: int) -> tuple[Field, ...]:
    return Field("winding_heat", (rows,)), Field("friction_force", (rows,))


@inline
def generated(block: Block, force: Pack, mechanical: Pack) -> Pack:
    """What reaches the converter of the `mechanical` power."""
    return mechanical - block.copper_loss * force * force


@inline
def friction(block: Block, free: Pack, admittance: Pack) -> Pack:
    """The mean over a step, whose velocity is `free` less `admittance` times this force.

    Near rest, dry friction is only what ends the step at rest. More would send the body back.
    """
    most = faults.friction(block, block.friction)
    dry = clip(0.5 * free / admittance, -most, most)
    viscous = block.viscous_friction
    return dry + viscous * (free - admittance * dry) / (1.0 + admittance * viscous)


@inline
def equivalent_damper(block: Block, rms_velocity: Pack) -> Pack:
    """The one that dissipates as both frictions do in Gaussian motion."""
    return block.viscous_friction + _MEAN_OVER_RMS * block.friction / rms_velocity


@inline
def derated(block: Block, row: int) -> Pack:
    """The force limit at the present heat and sea."""
    heat, continuous = block.winding_heat[row], minimum(block.continuous_force, block.force_limit)
    cool = clip((1.0 - heat) * (1.0 / (1.0 - DERATING)), 0.0, 1.0)
    # Where one step could take the heat past 1, the ramp alone would come too late.
    bearable = block.continuous_force * sqrt(heat + maximum(1.0 - heat, 0.0) / block.heat_gain)
    limit = minimum(continuous + cool * (block.force_limit - continuous), bearable)
    if has(block, "cut_out_variance"):
        limit = where(block.variance > block.cut_out_variance, 0.0, limit)
    return limit


@inline
def rated(block: Block, force: Pack, free: Pack, admittance: Pack) -> Pack:
    """The `force`, cut where the output would pass the rating. The velocity is `free` less `admittance` times it."""
    # The body's yielding takes power as a copper loss does, so the cut force is the root of one quadratic.
    loss, most = block.copper_loss + admittance, block.rated_power / block.generating_efficiency
    power = force * (free - loss * force)
    over, power = power > most, minimum(power, most)
    divisor = abs(free) + sqrt(maximum(free * free - 4.0 * loss * power, 0.0))
    return where(over, copysign(2.0 * power / where(over, divisor, 1.0), force), force)


@inline
def limited(block: Block, row: int, force: Pack, free: Pack, admittance: Pack) -> Pack:
    """What the heat, the cut-out and then the rating leave of a `force`. The velocity is as for `rated`."""
    limit = derated(block, row)
    return rated(block, clip(force, -limit, limit), free, admittance)


@inline
def warm(block: Block, row: int, force: Pack) -> None:
    """Take the heat through a step under this `force`."""
    load = force / block.continuous_force
    block.winding_heat[row] += block.heat_gain * (load * load - block.winding_heat[row])


@inline
def tally(block: Block, row: int, force: Pack, velocity: Pack, electrical: Pack) -> Pack:
    """Add one PTO's step to `TOTALS`. Returns the power that friction took."""
    rubbed = block.friction_force[row] * velocity
    block.total_pto_friction += rubbed
    block.total_copper -= generated(block, force, 0.0)
    block.total_at_rating += where(electrical < _AT_RATING * block.rated_power, 0.0, 1.0)
    block.peak_heat = maximum(block.peak_heat, block.winding_heat[row])
    return rubbed


def metrics(fields: Mapping[str, Any], steps: int, count: int) -> dict[str, Floats]:
    """From `TOTALS` over `steps` plant steps of `count` PTOs. A plant without a generator has none."""
    if "total_copper" not in fields:
        return {}
    return {
        "copper_power": fields["total_copper"] / steps,
        "friction_power": fields["total_pto_friction"] / steps,
        "rated_share": fields["total_at_rating"] / (count * steps),
        "peak_heat": fields["peak_heat"],
    }
