"""Recognising a source by its content, and caching what was read."""

import math
import os
import re
import warnings
from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np

from wec_gym.hydro import consistency, headings, mounting, phases, quality_checks
from wec_gym.hydro.coefficients import choose, heaving
from wec_gym.hydro.device import Device
from wec_gym.hydro.io import aqwa, bemio, capytaine, device_json, nemoh, wamit, wamit_numeric
from wec_gym.hydro.io.common import Given
from wec_gym.hydro.io.source import DeviceFile, companions, main_file
from wec_gym.hydro.mounting import Mounting
from wec_gym.hydro.multibody import CoupledDevice
from wec_gym.hydro.results import Results
from wec_gym.seas.io.parsing.unpacking import input_errors
from wec_gym.support import checks
from wec_gym.support.errors import InputError, InputTypeError


class Format(Protocol):
    """The module that reads one format of device file. `CONVENTION` is the time factor that its files usually have."""

    DESCRIPTION: str
    CONVENTION: str

    def matches(self, file: DeviceFile) -> bool: ...

    def parse(self, file: DeviceFile, given: Given, notes: list[str]) -> Results:
        """Warnings for the user are appended to `notes`."""


FORMATS: tuple[Format, ...] = (bemio, capytaine, nemoh, wamit_numeric, aqwa, wamit)
"""Tried in order."""


class _Request(NamedTuple):
    """The keywords of `read`, checked. Without a `mode` it asks for the heave of all bodies."""

    given: Given
    phase_convention: str | None
    hull_symmetry: str | None
    own_hydrostatics: bool
    body: str | None = None
    mode: str | None = None
    mounting: Mounting = Mounting()


def read(
    source: Any = None,
    *,
    body: str | int | None = None,
    mode: str = "heave",
    hinge: Any = None,
    rotation_centre: Any = None,
    mooring: Any = None,
    water_density: float | None = None,
    phase_convention: str | None = None,
    hull_symmetry: str | None = None,
    water_depth: float | None = None,
    length_scale: float | None = None,
    first_column: str | None = None,
    own_hydrostatics: bool = False,
) -> Device:
    """One `mode` of one `body`, with its radiation fit.

    Args:
        source: A file of Capytaine, WAMIT, BEMIO or AQWA; a Nemoh folder; Capytaine's dataset; a `Device`; or None for
            the default sphere.
        hinge: The point (x, z) or (x, y, z) about which the body turns, in the file's coordinates. Every rotation
            needs it, and with it the default mode is pitch.
        rotation_centre: The point about which the file's rotations were solved, if the file does not say.
        mooring: A stiffness matrix about that point, in surge, heave and pitch or in all six modes; or its diagonal.
        water_density: In kg/m³. It scales every mass and force from the source's own density.
        phase_convention: `"+iwt"` or `"-iwt"`, the time factor of the source's excitation force. By default it is the
            format's usual one, unless the phases in long waves show the other.
        hull_symmetry: Completes the file's wave headings: `"xz"` for a hull that is symmetric about that plane,
            `"xz-yz"` about both, and `"axial"` for a body of revolution. The Haskind relation checks it.
        water_depth: That of the solver's run, in m, or `inf`. By default it is the source's, unless Haskind's relation
            shows another.
        length_scale: Of WAMIT's numeric files: the run's ULEN, in m.
        first_column: What that of WAMIT's numeric files holds: `"period"`, `"frequency"`, `"wavenumber"` or
            `"finite-wavenumber"`, for IPEROUT from 1 to 4.
        own_hydrostatics: Whether you will give `Device.body` a mass and a stiffness. Then hydrostatics that the
            source's forces belie are dropped, and not refused.
    """
    if not isinstance(mode, str):
        raise InputTypeError(f"mode must be a name such as 'heave', not {mode!r}")
    if isinstance(body, bool) or not isinstance(body, str | int | None):
        raise InputTypeError(f"body must be a name or a number from 1, not {body!r}")
    body = None if body is None else str(body)
    held = Mounting.of(hinge, rotation_centre, mooring)
    given = Given(water_density, water_depth, length_scale, first_column)
    request = _request(source, given, phase_convention, hull_symmetry, own_hydrostatics)._replace(
        body=body, mode="pitch" if held.hinge and mode == "heave" else mode, mounting=held
    )
    if source is None or isinstance(source, Device):
        ready = source or _sphere()
        # A device is one mode already, so the default mode asks for nothing.
        choose([(ready.name, ready.mode)], body, ready.mode if mode == "heave" else mode, [])
        return mounting.remounted(ready, held).in_water(request.given.water_density)
    device: Device = _read(source, request, "a device is a path, an xarray Dataset or a Device")
    for note in device.notes:
        warnings.warn(f"{device.name}: {note}", stacklevel=2)
    return device


def read_coupled(
    source: Any,
    *,
    water_density: float | None = None,
    phase_convention: str | None = None,
    hull_symmetry: str | None = None,
    water_depth: float | None = None,
    length_scale: float | None = None,
    first_column: str | None = None,
    own_hydrostatics: bool = False,
) -> CoupledDevice:
    """The heave of all of up to eight bodies, at every wave heading, with a radiation fit that is passive as a matrix.

    The arguments are as for `read`, but a `CoupledDevice` takes the place of a `Device`.
    """
    given = Given(water_density, water_depth, length_scale, first_column)
    request = _request(source, given, phase_convention, hull_symmetry, own_hydrostatics)
    if isinstance(source, CoupledDevice):
        return source.in_water(request.given.water_density)
    device: CoupledDevice = _read(
        source, request, "a device of several bodies is a path, an xarray Dataset or a CoupledDevice"
    )
    for note in device.notes:
        warnings.warn(note, stacklevel=2)
    return device


def _request(
    source: Any, given: Given, phase_convention: str | None, hull_symmetry: str | None, own_hydrostatics: bool
) -> _Request:
    density, depth, length, column = given
    of_a_file = given._asdict() | {"phase_convention": phase_convention, "hull_symmetry": hull_symmetry}
    del of_a_file["water_density"]
    for name, value in of_a_file.items():
        if value is not None and (source is None or isinstance(source, Device | CoupledDevice)):
            raise InputError(f"{name} applies to a file or a dataset, and this device has been read already")
    if density is not None:
        density = checks.number("water_density", density, 500, 2000, "kg/m³")
    if depth is not None:
        depth = math.inf if str(depth) == "inf" else checks.number("water_depth", depth, 0.01, 1e5, "m")
    if length is not None:
        length = checks.number("length_scale", length, 1e-3, 1e4, "m")
    if column is not None:
        checks.choice("first_column", column, wamit_numeric.COLUMNS)
    if hull_symmetry is not None:
        checks.choice("hull_symmetry", hull_symmetry, headings.SYMMETRIES)
    given = Given(density, depth, length, column)
    return _Request(given, phases.checked(phase_convention), hull_symmetry, bool(own_hydrostatics))


@cache
def _sphere() -> Device:
    return replace(device_json.load(device_json.SPHERE), axial=True)


def _read(source: Any, request: _Request, expected: str) -> Any:
    if hasattr(source, "data_vars"):
        notes: list[str] = []
        results = capytaine.from_dataset(source, "device", request.given, notes)
        return _device(results, capytaine, request, notes)
    if not isinstance(source, str | os.PathLike):
        raise InputTypeError(f"{expected}, not {type(source).__name__}")
    path = main_file(Path(source).expanduser())
    if not path.is_file():
        raise FileNotFoundError(
            f"the device file {path} {'is a folder without a Nemoh.cal' if path.is_dir() else 'does not exist'}"
        )
    home = path.parent.resolve() / path.name
    stamp = frozenset(
        (file, file.stat().st_size, file.stat().st_mtime_ns) for file in (home, *companions(home).values())
    )
    try:
        return _from_file(home, stamp, request)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


@lru_cache(maxsize=32)
def _from_file(path: Path, stamp: object, request: _Request) -> Device | CoupledDevice:
    """The `stamp` has the sizes and times of the run's files, so that the cache serves none that has changed."""
    file = DeviceFile.at(path)
    if not file.data:
        raise InputError("the file is empty")
    if file.suffix in (".owr", ".owd") or (
        file.suffix != ".out" and re.search("program: orca(wave|flex)", file.opening[:500])
    ):
        raise InputError(
            "OrcaWave's files are not read; export its results as an OrcaFlex vessel type in a .yml file, and convert "
            "that with BEMRosetta to WAMIT's .1, .3 and .hst or to BEMIO's .h5"
        )
    if (reader := next((known for known in FORMATS if known.matches(file)), None)) is None:
        raise InputError("it is neither " + " nor ".join(known.DESCRIPTION for known in FORMATS))
    damaged = (
        f"it seems to be {reader.DESCRIPTION}, but is damaged or has a number far too large for its place"
    )
    notes: list[str] = []
    with input_errors(damaged), np.errstate(all="ignore"):
        results = reader.parse(file, request.given, notes)
    return _device(results, reader, request, notes)


def _device(results: Results, reader: Format, request: _Request, notes: list[str]) -> Device | CoupledDevice:
    if reader is not wamit_numeric and (request.given.length_scale or request.given.first_column):
        raise InputError(f"length_scale and first_column apply only to {wamit_numeric.DESCRIPTION}")
    if request.mode is None:
        chosen = heaving(results.modes, notes)
    else:
        chosen = [choose(results.modes, request.body, request.mode, notes)]
    bodies = [results.modes[index][0] for index in chosen]
    with input_errors("its values are too extreme to be checked"), np.errstate(all="ignore"):
        results = consistency.in_right_depth(results, request.given.water_depth, notes)
        results = consistency.with_sound_hydrostatics(results, bodies, request.own_hydrostatics)
        results = phases.settled(results, reader.CONVENTION, request.phase_convention, notes)
    results = headings.completed(results, request.hull_symmetry)
    device: Device | CoupledDevice
    if request.mode is None:
        device = quality_checks.build_coupled(results, results.keeping(chosen), notes)
    else:
        device = quality_checks.build(results, mounting.freedom(results, chosen[0], request.mounting), notes)
    if request.hull_symmetry is not None:
        device.check_symmetry(request.hull_symmetry)
    return device.in_water(request.given.water_density)
