"""The options and the logged signals that the tasks for a user's own device share."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from wec_gym.support.parameters import AUTO, Derived, Parameter, Source, only_with, unless
from wec_gym.tasks import faults, machinery
from wec_gym.tasks.base import Probe
from wec_gym.tasks.common import generator_options
from wec_gym.tasks.common.scales import Scales

ANY = (1e-9, 1e15)
WATER_DENSITY = Derived(
    "water_density", AUTO, "kg/m³", "derived", "The file's; another scales it", (500, 2000), True
)
READING = (
    Source(
        "phase_convention",
        None,
        "",
        "derived",
        "`+iwt` or `-iwt`, the file's time factor; None checks its usual one",
    ),
    Source(
        "hull_symmetry",
        None,
        "",
        "assumed",
        "`xz`, `xz-yz` or `axial`, which completes the file's wave headings",
    ),
    Source("water_depth", None, "m", "derived", "Of the solver's run, or `inf`; None checks the file's"),
    Source("length_scale", None, "m", "derived", "Of WAMIT's numeric files: the run's ULEN"),
    Source(
        "first_column",
        None,
        "",
        "derived",
        "Of those files: `period`, `frequency`, `wavenumber` or `finite-wavenumber`",
    ),
)
"""How to read a file. They are settled in the device that comes of it."""
MOUNTING = (
    Source(
        "hinge", None, "m", "assumed", "The point (x, z) about which the body turns; every rotation needs it"
    ),
    Source(
        "rotation_centre", None, "m", "derived", "About which the file's rotations were solved; the file's"
    ),
    Source("mooring", None, "", "assumed", "A stiffness matrix about that point, which adds to the file's"),
)
FREEDOM_NAMES = ("body", "mode", *(option.name for option in MOUNTING))
"""Of the options that pick one freedom from a file."""
READING_NAMES = (WATER_DENSITY.name, *(option.name for option in READING))
"""Of those that `hydro.read` and `hydro.read_coupled` share."""
ON_A_HINGE = (
    Source("centre_of_mass", None, "m", "derived", "Of a body on a hinge; the file's"),
    Derived(
        "inertia",
        AUTO,
        "kg m²",
        "derived",
        "About that centre; the file's, in proportion to `mass`",
        (0, 1e15),
    ),
)
RIGID = (
    Derived(
        "mass", AUTO, "kg", "derived", "Without added mass; the file's, or the displaced mass", ANY, True
    ),
    Derived("stiffness", AUTO, "N/m", "derived", "Hydrostatic, with any mooring; the file's", ANY, True),
)
STOP_STIFFNESS = Derived(
    "stop_stiffness",
    AUTO,
    "N/m",
    "assumed",
    "For the stops' force alone; the power of ten nearest to 100 times the body's",
    ANY,
    needs=(only_with("loads", True), unless("stroke", None)),
)
PTO = (
    Derived("force_limit", AUTO, "N", "assumed", "Of the PTO; None for no limit", ANY, True),
    Derived("stroke", AUTO, "m", "assumed", "From rest to each end stop; None for no stops", ANY, True),
    STOP_STIFFNESS,
    Parameter("efficiency", 0.8, "", "assumed", "Of the PTO; motoring costs its inverse", (0.05, 1)),
    *generator_options.parameters("N", "m", "kg"),
    machinery.FATIGUE_PRICE,
    *faults.of_a_pto("N"),
)
DAMPING = Derived(
    "damping",
    AUTO,
    "N s/m",
    "assumed",
    "Of the PTO under latching control",
    ANY,
    needs=(only_with("control", "latching"),),
)
IMPACT_PRICE = Parameter(
    "impact_price",
    1.0,
    "",
    "assumed",
    "Cost of each joule that a stop takes",
    (0, 1e3),
    needs=(unless("stroke", None),),
)
FACTORS = (
    Parameter("mass_factor", 1.0, "", "assumed", "On `mass`; nothing else follows it"),
    Parameter("stiffness_factor", 1.0, "", "assumed", "On `stiffness`, likewise"),
)
INITIAL_POSITION = Parameter(
    "initial_position", 0.0, "m", "assumed", "From which the body is let go, as in a decay test", (-1e3, 1e3)
)
LONGEST_LAG = 10.0


def reading(values: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords that `hydro.read` and `hydro.read_coupled` share."""
    density = values["water_density"]
    return {option.name: values[option.name] for option in READING} | {
        "water_density": None if density == AUTO else density,
        "own_hydrostatics": values["stiffness"] not in (None, AUTO),
    }


def turning(parameters: Iterable[Parameter]) -> tuple[Parameter, ...]:
    """With a rotation's units in place of a translation's."""
    units = {"N²": "(N m)²", "N": "N m", "m": "rad", "kg": "kg m²"}
    return tuple(
        each
        if each is generator_options.CUT_OUT  # A wave height.
        else replace(each, unit=re.sub(r"N²|\b(N|m|kg)\b", lambda found: units[found[0]], each.unit))
        for each in parameters
    )


def probe(name: str, label: str, unit: str, typical: float, marks: tuple[float, ...] = ()) -> Probe:
    """With the prefix that suits a `typical` value."""
    thousands = min(max(math.floor(math.log10(typical) / 3), -1), 2)
    return Probe(name, f"{label}, {('m', '', 'k', 'M')[thousands + 1]}{unit}", 1e3**-thousands, marks)


def either_side(limit: float | None) -> tuple[float, ...]:
    return () if limit is None else (-limit, limit)


def wear(scales: Scales) -> tuple[Probe, ...]:
    length, force = scales.units
    return (
        probe("rms_force", "rms force", force, scales.force),
        probe("impact_power", "impacts", "W", scales.power),
        Probe("peak_position", f"peak position, {length}"),
    )
