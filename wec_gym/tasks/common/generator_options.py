"""The options of a PTO's generator: in SI at the stroke, as ratios that suit any device, or from a data sheet."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from wec_gym.plants.components.generator import Generator
from wec_gym.support.checks import choice
from wec_gym.support.errors import InputError, InputTypeError
from wec_gym.support.parameters import AUTO, Derived, Parameter, Source, resolve, unless
from wec_gym.support.specs import parse_spec

_ANY, _POSITIVE = (0.0, 1e15), (1e-9, 1e15)
_TIMES = (1e-3, 1e7)
_MOST_COPPER = 10.0  # Times what the best damper absorbs.
_THREE_PHASES = 1.5  # With the resistance of one phase, and the torque constant for the peak current.

_RATIOS = (
    Parameter("copper_loss", 0.1, "", "assumed", "Share that the best damper loses", (0, _MOST_COPPER)),
    Parameter("rotor_inertia", 0.1, "", "assumed", "Over the body's mass", (0, 100)),
    Parameter("viscous_friction", 0.05, "", "assumed", "Over the best damper", (0, 100)),
    Parameter("friction", 0.02, "", "assumed", "Over the force limit", (0, 1)),
    Parameter("continuous_force", 0.5, "", "assumed", "Over the force limit", (1e-3, 1), True),
)
_DATA_SHEET = (
    Parameter("gear_ratio", None, "rad/m", "assumed", "The shaft's turn over the stroke", (1e-6, 1e9), True),
    Parameter("torque_constant", None, "N m/A", "assumed", "For the peak current", (1e-9, 1e9), True),
    Parameter("resistance", 0.0, "Ω", "assumed", "Of one phase", (0, 1e9)),
    Parameter("dc", False, "", "assumed", "Whether it has one winding in place of three phases"),
    Parameter("rotor_inertia", 0.0, "kg m²", "assumed", "At the shaft", _ANY),
    Parameter("viscous_friction", 0.0, "N m s/rad", "assumed", "At the shaft", _ANY),
    Parameter("friction", 0.0, "N m", "assumed", "At the shaft", _ANY),
    Parameter("continuous_torque", None, "N m", "assumed", "That heats it to its limit", _POSITIVE, True),
)


class Sizes(NamedTuple):
    """Of a plant, to which the ratios refer: about its best damper, its mass and its force limit."""

    damper: float
    mass: float
    force: float


def parameters(force: str, length: str, mass: str) -> tuple[Parameter, ...]:
    """For a PTO with these units."""
    squared = f"({force})²" if " " in force else f"{force}²"
    return (
        Source(
            "generator", None, "", "assumed", "`typical` or `datasheet:...` sets the next five; None is ideal"
        ),
        Derived("copper_loss", AUTO, f"W/{squared}", "assumed", "Over the square of the force", (0, 1e6)),
        Derived("rotor_inertia", AUTO, mass, "assumed", "The rotor's, as the stroke feels it", _ANY),
        Derived("viscous_friction", AUTO, f"{force} s/{length}", "assumed", "Of the drive train", _ANY),
        Derived("friction", AUTO, force, "assumed", "Its Coulomb friction", _ANY),
        Derived(
            "continuous_force",
            AUTO,
            force,
            "assumed",
            "That heats the winding to its limit; None for no heat",
            _POSITIVE,
            True,
        ),
        Parameter(
            "thermal_time_constant",
            Generator().thermal_time_constant,
            "s",
            "assumed",
            "Of the winding",
            _TIMES,
            needs=(unless("continuous_force", None),),
        ),
        Parameter(
            "rated_power", None, "W", "assumed", "Each PTO's largest output; None for any", _POSITIVE, True
        ),
        CUT_OUT,
    )


CUT_OUT = Parameter(
    "cut_out", None, "m", "assumed", "The Hm0 above which the plant idles; None for never", (1e-3, 100), True
)


def resolved(values: Mapping[str, Any], sizes: Sizes) -> dict[str, Any]:
    """The values that `generator` gives to the options that were left to it."""
    found = described(values["generator"], sizes)
    return {name: value for name, value in found.items() if values[name] == AUTO}


def check_copper_loss(copper_loss: Any, sizes: Sizes) -> None:
    """Refuse one that can only come from wrong units."""
    if (worst := np.max(copper_loss)) > (most := _MOST_COPPER / sizes.damper):
        raise InputError(
            f"with a copper_loss of {worst:.3g}, a damper that suits this plant would burn "
            f"{worst * sizes.damper:.3g} times what it absorbs. Check its units, or the gear ratio; "
            f"the largest valid value is {most:.3g}"
        )


def described(spec: object, sizes: Sizes) -> dict[str, Any]:
    """The five options that a value of `generator` stands for."""
    if spec is None:
        return {ratio.name: None if ratio.optional else 0.0 for ratio in _RATIOS}
    if not isinstance(spec, str):
        raise InputTypeError(f"generator must be a text such as 'typical' or 'datasheet:...', not {spec!r}")
    kind, given = parse_spec(spec)
    if choice("generator", kind, ("typical", "datasheet")) == "datasheet":
        return _referred(resolve("entry of a data sheet", _DATA_SHEET, given))
    ratios = resolve("ratio of a generator", _RATIOS, given)
    units = 1 / sizes.damper, sizes.mass, sizes.damper, sizes.force, sizes.force
    return {name: ratio and ratio * unit for (name, ratio), unit in zip(ratios.items(), units, strict=True)}


def _referred(sheet: Mapping[str, Any]) -> dict[str, Any]:
    """From the shaft to the stroke."""
    gear, resistance, torque = sheet["gear_ratio"], sheet["resistance"], sheet["continuous_torque"]
    if gear is None:
        raise InputError(
            "a data sheet needs gear_ratio: the shaft's radians for each metre or radian of stroke"
        )
    if bool(resistance) != bool(sheet["torque_constant"]):
        raise InputError("a data sheet's copper loss needs both resistance and torque_constant")
    phases = 1.0 if sheet["dc"] else _THREE_PHASES
    return {
        "copper_loss": resistance and phases * resistance / (gear * sheet["torque_constant"]) ** 2,
        "rotor_inertia": gear**2 * sheet["rotor_inertia"],
        "viscous_friction": gear**2 * sheet["viscous_friction"],
        "friction": gear * sheet["friction"],
        "continuous_force": torque and gear * torque,
    }
