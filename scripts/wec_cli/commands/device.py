"""`wec-gym device`."""

import math
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from wec_bench import markup, plotting
from wec_cli import env_options, terminal
from wec_cli.output import coupled_device
from wec_gym import hydro
from wec_gym.hydro.device import stated
from wec_gym.hydro.hinge import shown
from wec_gym.support import checks
from wec_gym.support.errors import InputError
from wec_gym.tasks.common.device_options import FREEDOM_NAMES, READING_NAMES

FORMAT_VERSION = 1
_RIGID = ("mass", "stiffness", "centre_of_mass", "inertia")
_SET_HELP = (
    "mass, stiffness, mooring, water_density, water_depth, phase_convention or hull_symmetry. "
    "For WAMIT's numeric files, length_scale and first_column. "
    "For a body that turns, hinge=X/Z, with rotation_centre, centre_of_mass and inertia."
)
_SHARED_FIELDS = ("water_depth", "water_density", "gravity", "frequencies", "added_mass", "damping")
_Report = tuple[dict[str, Any], Callable[[], None], Callable[[Path], None]]
"""A device as JSON, and how to print and to draw it."""


def command(
    file: Annotated[
        Path | None,
        typer.Argument(
            help="A file of Capytaine, WAMIT, BEMIO or AQWA, or a Nemoh folder; by default the shipped sphere."
        ),
    ] = None,
    body: Annotated[str | None, typer.Option(help="A name, or a number from 1.")] = None,
    mode: Annotated[
        str | None, typer.Option(help="Such as surge; by default heave, or pitch on a hinge.")
    ] = None,
    pairs: Annotated[list[str] | None, terminal.set_option(_SET_HELP)] = None,
    as_json: terminal.Json = False,
    plot: Annotated[Path | None, typer.Option(help="Draw the coefficients and their fit.")] = None,
    coupled: Annotated[
        bool, typer.Option("--coupled", help="Read the heave of all the file's bodies.")
    ] = False,
) -> None:
    """Read a device's hydrodynamic coefficients, and check their fit."""
    terminal.check_output(plot, "--plot", plotting.SUFFIXES)
    options = env_options.gather(pairs, body=body, mode=mode)
    document, show, draw = (_read_coupled if coupled else _read_one)(file, options)
    if plot:
        draw(plot)
    if as_json:
        terminal.print_json(document)
    else:
        show()
    if plot:
        terminal.note(f"Wrote {plot}")


def _read_one(file: Path | None, options: dict[str, Any]) -> _Report:
    checks.keywords("option", options, (*FREEDOM_NAMES, *READING_NAMES, *_RIGID))
    given = {name: options.pop(name) for name in _RIGID if name in options}
    numbers = {name: checks.number(name, given[name], 1e-9, 1e18) for name in _RIGID[:2] if name in given}
    device = hydro.read(file, **options, own_hydrostatics="stiffness" in given)
    document = _document(device, "mass", "stiffness", "mooring", "width", "headings")
    if device.hinge:
        hinge = device.hinge.carrying(*map(given.get, ("mass", "centre_of_mass", "inertia")))
        about_hinge = {
            "mass": hinge.mass,
            "inertia_about_hinge": hinge.whole_inertia,
            "stiffness": hinge.stiffness,
        }
        document |= {name: stated(value) for name, value in about_hinge.items()} | {"hinge": hinge.point}
    elif given.keys() & {"centre_of_mass", "inertia"}:
        raise InputError("centre_of_mass and inertia have no effect without a hinge")
    if document["stiffness"] is not None:
        document["stiffness"] += device.mooring
    document |= numbers
    try:
        period = 2 * math.pi / device.body(**given).natural_frequency()
    except InputError as lack:
        warnings.warn(f"no natural period: {lack}", stacklevel=1)
        period = None
    document |= {
        "name": device.name,
        "mode": device.mode,
        "natural_period": period,
        "excitation": abs(device.excitation).tolist(),
        "excitation_phase": np.angle(device.excitation, deg=True).tolist(),
    }
    return document, partial(_print_summary, device, document), partial(_plot, device, period)


def _read_coupled(file: Path | None, options: dict[str, Any]) -> _Report:
    if file is None:
        raise InputError("--coupled needs a file of several bodies")
    checks.keywords("option of --coupled", options, READING_NAMES)
    device = hydro.read_coupled(file, **options)
    document = _document(device, "masses", "stiffnesses", "widths", "headings") | {"names": device.names}
    return document, partial(coupled_device.show, device), partial(coupled_device.plot, device)


def _document(device: hydro.Device | hydro.CoupledDevice, *fields: str) -> dict[str, Any]:
    """What both kinds of device report, with the numbers in their own `fields`. What is not finite is None."""
    numbers = {name: np.array(getattr(device, name), float) for name in (*fields, *_SHARED_FIELDS)}
    return {
        "format_version": FORMAT_VERSION,
        "fit_error": device.fit.error,
        "passive": device.fit.passive,
        "sections": len(device.fit.sections),
        "added_mass_infinity": np.asarray(device.fit.added_mass_infinity).tolist(),
        "warnings": device.notes,
    } | {name: np.ma.masked_invalid(values).tolist() for name, values in numbers.items()}


def _units(device: hydro.Device) -> tuple[str, str, str, str]:
    """Of mass, damping, stiffness and excitation force."""
    return ("kg m²", "N m s/rad", "N m/rad", "N m/m") if device.rotational else ("kg", "N s/m", "N/m", "N/m")


def _title(device: hydro.Device) -> str:
    return f"{device.name}, {device.mode}" + (f" about {shown(device.hinge.point)}" if device.hinge else "")


def _print_summary(device: hydro.Device, document: dict[str, Any]) -> None:
    mass, _, stiffness, _ = _units(device)
    units = {
        "natural_period": "s",
        "mass": "kg",
        **({"inertia_about_hinge": mass} if device.hinge else {}),
        "added_mass_infinity": mass,
        "stiffness": stiffness,
        **({"mooring": stiffness} if device.mooring else {}),
        "width": "m",
        "water_depth": "m",
        "water_density": "kg/m³",
    }
    rows = []
    for name, unit in units.items():
        absent = "deep" if name == "water_depth" else "unknown"
        rows.append((name, unit, absent if document[name] is None else markup.figure(document[name])))
    rows.append(("fit_error", "%", f"{100 * device.fit.error:.2f}"))
    rows.append(("passive", "", "yes" if device.fit.passive else "no"))
    low, high = device.frequencies[[0, -1]]
    title = (
        f"{_title(device)}: {len(device.frequencies)} frequencies from {low:.3g} to {high:.3g} rad/s, "
        f"fitted with {document['sections']} sections"
    )
    terminal.print_table(title, ("quantity", "unit", "value"), rows, left=2)


def _plot(device: hydro.Device, period: float | None, path: Path) -> None:
    title = f"{_title(device)}: fit error {device.fit.error:.2%}"
    figure, grid = plotting.panels(2, 2, (10, 6.5), title, sharex=True)
    known, used = device.frequencies, device.fit.used
    dense = np.linspace(known[0], known[-1], 1500)
    impedance, force = device.fit.impedance(dense), device.wave_force(dense)
    phase = np.angle(force, deg=True)
    phase[1:][abs(np.diff(phase)) > 180] = np.nan  # No line across the wrap.
    mass, damping, _, force_unit = _units(device)
    curves = (
        (f"added mass, {mass}", device.added_mass, impedance.imag / dense),
        (f"excitation force, {force_unit}", abs(device.excitation), abs(force)),
        (f"radiation damping, {damping}", device.damping, impedance.real),
        ("force's lead on the wave, °", np.angle(device.excitation, deg=True), phase),
    )
    for axes, (label, values, model) in zip(grid.flat, curves, strict=True):
        axes.plot(known[used], values[used], "o", color=plotting.BLUE, markersize=3, label="file")
        if not used.all():
            axes.plot(known[~used], values[~used], "x", color=plotting.RED, label="left out")
        axes.plot(dense, model, color=plotting.ORANGE, linewidth=1.2, label="model")
        if period:
            resonance = f"resonance, {period:.3g} s"
            axes.axvline(2 * math.pi / period, color=plotting.GREY, linestyle=":", label=resonance)
        axes.set_ylabel(label)
    for axes in grid[-1]:
        axes.set_xlabel("frequency, rad/s")
    grid[0, 1].legend(frameon=False)
    plotting.save(figure, path)
