"""Recognising a source by its content, and caching what was read."""

import os
import warnings
from collections.abc import Callable
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, Protocol, TypeVar

from wec_gym import _checks
from wec_gym._errors import InputError, InputTypeError
from wec_gym.hydro import quality_checks
from wec_gym.hydro.coefficients import Coefficients, CoupledCoefficients, choose
from wec_gym.hydro.device import Device
from wec_gym.hydro.io import capytaine, device_json, wamit
from wec_gym.hydro.io.source import DeviceFile, Selection
from wec_gym.hydro.multibody import CoupledDevice
from wec_gym.seas.io.parsing import unpacking

MAX_BYTES = 500_000_000

Result = TypeVar("Result")


class Format(Protocol):
    """The module that reads one format of device file."""

    DESCRIPTION: str

    def matches(self, file: DeviceFile) -> bool: ...

    def parse(self, file: DeviceFile, selection: Selection, notes: list[str]) -> Coefficients:
        """The selected mode. Warnings for the user are appended to `notes`."""

    def parse_coupled(
        self, file: DeviceFile, water_density: float | None, notes: list[str]
    ) -> CoupledCoefficients:
        """The heave of all bodies."""


FORMATS: tuple[Format, ...] = (capytaine, wamit)
"""Tried in order. Binary formats come first, so that their files are never decoded."""


def read(
    source: Any = None,
    *,
    body: str | int | None = None,
    mode: str = "heave",
    water_density: float | None = None,
) -> Device:
    """One `mode` of one `body`, with its radiation fit.

    `source` is a Capytaine netCDF file or dataset, a WAMIT .out file, a `Device`, or None for the default sphere.
    `water_density`, in kg/m³, scales every mass and force from the source's own density.
    """
    if not isinstance(mode, str):
        raise InputTypeError(f"mode must be a name such as 'heave', not {mode!r}")
    if isinstance(body, bool) or not isinstance(body, str | int | None):
        raise InputTypeError(f"body must be a name or a number from 1, not {body!r}")
    body = None if body is None else str(body)
    water_density = _checked_density(water_density)
    selection = Selection(body, mode, water_density)

    if source is None or isinstance(source, Device):
        device = source or _sphere()
        # A device is one mode already, so the default mode asks for nothing.
        choose([(device.name, device.mode)], body, device.mode if mode == "heave" else mode, [])
        return _in_water(device, water_density)
    if isinstance(source, str | os.PathLike):
        device = _from_path(source, _file, selection)
    elif hasattr(source, "data_vars"):
        notes: list[str] = []
        device = _finish(capytaine.from_dataset(source, "device", selection, notes), water_density, notes)
    else:
        raise InputTypeError(
            f"a device is a path, an xarray Dataset or a Device, not {type(source).__name__}"
        )
    for note in device.notes:
        warnings.warn(f"{device.name}: {note}", stacklevel=2)
    return device


def read_coupled(source: Any, *, water_density: float | None = None) -> CoupledDevice:
    """The heave of all of up to eight bodies, at every wave heading, with a radiation fit that is passive as a matrix.

    `source` and `water_density` are as for `read`, but a `CoupledDevice` takes the place of a `Device`.
    """
    water_density = _checked_density(water_density)
    if isinstance(source, CoupledDevice):
        return _in_water(source, water_density)
    if isinstance(source, str | os.PathLike):
        device = _from_path(source, _coupled_file, water_density)
    elif hasattr(source, "data_vars"):
        notes: list[str] = []
        raw = capytaine.coupled_from_dataset(source, "device", water_density, notes)
        device = _in_water(quality_checks.build_coupled(raw, notes), water_density)
    else:
        raise InputTypeError(
            f"a device of several bodies is a path, an xarray Dataset or a CoupledDevice, not {type(source).__name__}"
        )
    for note in device.notes:
        warnings.warn(note, stacklevel=2)
    return device


def _checked_density(given: float | None) -> float | None:
    return None if given is None else _checks.number("water_density", given, 500, 2000, "kg/m³")


@cache
def _sphere() -> Device:
    return device_json.load(device_json.SPHERE)


def _from_path(source: Any, reader: Callable[[Path, int, int, Any], Result], choice: Any) -> Result:
    """The `reader` also gets the size and the time of the file, so that its cache serves none that has changed."""
    path = Path(source).expanduser()
    if not path.is_file():
        raise FileNotFoundError(
            f"the device file {path} {'is not a file' if path.exists() else 'does not exist'}"
        )
    status = path.stat()
    try:
        return reader(path.resolve(), status.st_size, status.st_mtime_ns, choice)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _open(path: Path) -> tuple[Format, DeviceFile]:
    too_large = f"the file holds more than the limit of {MAX_BYTES // 10**6} MB"
    file = DeviceFile(path, unpacking.read_bytes(path, MAX_BYTES, too_large))
    if not file.data:
        raise InputError("the file is empty")
    for candidate in FORMATS:
        if candidate.matches(file):
            return candidate, file
    raise InputError("neither " + " nor ".join(known.DESCRIPTION for known in FORMATS))


@lru_cache(maxsize=32)
def _file(path: Path, size: int, modified: int, selection: Selection) -> Device:
    notes: list[str] = []
    reader, file = _open(path)
    return _finish(reader.parse(file, selection, notes), selection.water_density, notes)


@lru_cache(maxsize=8)
def _coupled_file(path: Path, size: int, modified: int, water_density: float | None) -> CoupledDevice:
    notes: list[str] = []
    reader, file = _open(path)
    device = quality_checks.build_coupled(reader.parse_coupled(file, water_density, notes), notes)
    return _in_water(device, water_density)


def _finish(raw: Coefficients, water_density: float | None, notes: list[str]) -> Device:
    return _in_water(quality_checks.build(raw, notes), water_density)


def _in_water(device: quality_checks.Kind, water_density: float | None) -> quality_checks.Kind:
    return (
        device
        if water_density in (None, device.water_density)
        else quality_checks.in_water(device, water_density)
    )
