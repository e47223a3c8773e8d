"""Recognising a source by its content, and remembering what was read."""

import os
import warnings
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from wec_gym import _checks, _decoding
from wec_gym._errors import InputError, InputTypeError
from wec_gym.hydro import quality_checks
from wec_gym.hydro.coefficients import Coefficients, choose
from wec_gym.hydro.device import Device
from wec_gym.hydro.io import capytaine, device_json, wamit

MAX_BYTES = 500_000_000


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
            device = _file(path.resolve(), status.st_size, status.st_mtime_ns, body, mode, water_density)
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
    elif hasattr(source, "data_vars"):
        notes: list[str] = []
        device = _finish(
            capytaine.parse(source, "device", body, mode, water_density, notes), water_density, notes
        )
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
def _file(
    path: Path, size: int, modified: int, body: str | None, mode: str, water_density: float | None
) -> Device:
    content = _decoding.read_bytes(
        path, MAX_BYTES, f"the file holds more than the limit of {MAX_BYTES // 10**6} MB"
    )
    name = Path(path.name.removesuffix(".gz")).stem
    notes: list[str] = []
    for signature, engine in capytaine.ENGINES.items():
        if content.startswith(signature):
            with capytaine.open_dataset(content, engine) as dataset:
                raw = capytaine.parse(dataset, name, body, mode, water_density, notes)
            return _finish(raw, water_density, notes)
    text = _decoding.decode(content)
    if not wamit.recognise(text):
        raise InputError(
            "neither Capytaine's netCDF nor WAMIT's .out file" if content else "the file is empty"
        )
    return _finish(wamit.parse(text, name, body, mode, water_density, notes), water_density, notes)


def _finish(raw: Coefficients, water_density: float | None, notes: list[str]) -> Device:
    device = quality_checks.build(raw, notes)
    return device if water_density is None else quality_checks.in_water(device, water_density)
