"""Recognising a source by its content, and caching what was read."""

import os
import warnings
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, Protocol

from wec_gym import _checks
from wec_gym._errors import InputError, InputTypeError
from wec_gym.hydro import quality_checks
from wec_gym.hydro.coefficients import Coefficients, choose
from wec_gym.hydro.device import Device
from wec_gym.hydro.io import capytaine, device_json, wamit
from wec_gym.hydro.io.source import DeviceFile, Selection
from wec_gym.seas.io.parsing import unpacking

MAX_BYTES = 500_000_000


class Format(Protocol):
    """The module that reads one format of device file."""

    DESCRIPTION: str

    def matches(self, file: DeviceFile) -> bool: ...

    def parse(self, file: DeviceFile, selection: Selection, notes: list[str]) -> Coefficients:
        """The selected mode. Warnings for the user are appended to `notes`."""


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
    if water_density is not None:
        water_density = _checks.number("water_density", water_density, 500, 2000, "kg/m³")
    selection = Selection(body, mode, water_density)

    if source is None or isinstance(source, Device):
        device = source or _sphere()
        # A device is one mode already, so the default mode asks for nothing.
        choose([(device.name, device.mode)], body, device.mode if mode == "heave" else mode, [])
        return device if water_density is None else quality_checks.in_water(device, water_density)
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        if not path.is_file():
            raise FileNotFoundError(
                f"the device file {path} {'is not a file' if path.exists() else 'does not exist'}"
            )
        status = path.stat()
        try:
            device = _file(path.resolve(), status.st_size, status.st_mtime_ns, selection)
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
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


@cache
def _sphere() -> Device:
    return device_json.load(device_json.SPHERE)


@lru_cache(maxsize=32)
def _file(path: Path, size: int, modified: int, selection: Selection) -> Device:
    """`size` and `modified` keep a file that has changed from being served by the cache."""
    too_large = f"the file holds more than the limit of {MAX_BYTES // 10**6} MB"
    file = DeviceFile(path, unpacking.read_bytes(path, MAX_BYTES, too_large))
    if not file.data:
        raise InputError("the file is empty")
    for candidate in FORMATS:
        if candidate.matches(file):
            notes: list[str] = []
            return _finish(candidate.parse(file, selection, notes), selection.water_density, notes)
    raise InputError("neither " + " nor ".join(known.DESCRIPTION for known in FORMATS))


def _finish(raw: Coefficients, water_density: float | None, notes: list[str]) -> Device:
    device = quality_checks.build(raw, notes)
    return device if water_density is None else quality_checks.in_water(device, water_density)
