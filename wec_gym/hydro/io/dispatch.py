"""Recognising a source by its content, and caching what was read."""

import os
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, Protocol, TypeVar

import numpy as np

from wec_gym.hydro import phases, quality_checks
from wec_gym.hydro.coefficients import choose
from wec_gym.hydro.device import Device
from wec_gym.hydro.io import aqwa, bemio, capytaine, device_json, nemoh, wamit, wamit_numeric
from wec_gym.hydro.io.common import Results
from wec_gym.hydro.io.source import DeviceFile, Selection, companions, main_file
from wec_gym.hydro.multibody import CoupledDevice
from wec_gym.seas.io.parsing.unpacking import input_errors
from wec_gym.support import checks
from wec_gym.support.errors import InputError, InputTypeError

Result = TypeVar("Result")


class Format(Protocol):
    """The module that reads one format of device file. `CONVENTION` is the time factor that its files usually have."""

    DESCRIPTION: str
    CONVENTION: str

    def matches(self, file: DeviceFile) -> bool: ...

    def parse(self, file: DeviceFile, water_density: float | None, notes: list[str]) -> Results:
        """Warnings for the user are appended to `notes`."""


FORMATS: tuple[Format, ...] = (bemio, nemoh, wamit_numeric, aqwa, wamit)
"""Tried in order. Capytaine's files are not among them, since they are read as its datasets are."""


def read(
    source: Any = None,
    *,
    body: str | int | None = None,
    mode: str = "heave",
    water_density: float | None = None,
    phase_convention: str | None = None,
) -> Device:
    """One `mode` of one `body`, with its radiation fit.

    Args:
        source: A file of Capytaine, WAMIT, BEMIO or AQWA; a Nemoh folder; Capytaine's dataset; a `Device`; or None for
            the default sphere.
        water_density: In kg/m³. It scales every mass and force from the source's own density.
        phase_convention: `"+iwt"` or `"-iwt"`, the time factor of the source's excitation force. By default it is the
            format's usual one, unless the phases in long waves show the other.
    """
    if not isinstance(mode, str):
        raise InputTypeError(f"mode must be a name such as 'heave', not {mode!r}")
    if isinstance(body, bool) or not isinstance(body, str | int | None):
        raise InputTypeError(f"body must be a name or a number from 1, not {body!r}")
    body = None if body is None else str(body)
    water_density = _checked_density(water_density)
    selection = Selection(body, mode, water_density, _checked_convention(phase_convention, source))

    if source is None or isinstance(source, Device):
        device = source or _sphere()
        # A device is one mode already, so the default mode asks for nothing.
        choose([(device.name, device.mode)], body, device.mode if mode == "heave" else mode, [])
        return _in_water(device, water_density)
    if isinstance(source, str | os.PathLike):
        device = _from_path(source, _file, selection)
    elif hasattr(source, "data_vars"):
        device = _one(source, "device", capytaine.CONVENTION, selection, [])
    else:
        raise InputTypeError(
            f"a device is a path, an xarray Dataset or a Device, not {type(source).__name__}"
        )
    for note in device.notes:
        warnings.warn(f"{device.name}: {note}", stacklevel=2)
    return device


def read_coupled(
    source: Any, *, water_density: float | None = None, phase_convention: str | None = None
) -> CoupledDevice:
    """The heave of all of up to eight bodies, at every wave heading, with a radiation fit that is passive as a matrix.

    The arguments are as for `read`, but a `CoupledDevice` takes the place of a `Device`.
    """
    water_density = _checked_density(water_density)
    selection = Selection(None, "heave", water_density, _checked_convention(phase_convention, source))
    if isinstance(source, CoupledDevice):
        return _in_water(source, water_density)
    if isinstance(source, str | os.PathLike):
        device = _from_path(source, _coupled_file, selection)
    elif hasattr(source, "data_vars"):
        device = _coupled(source, "device", capytaine.CONVENTION, selection, [])
    else:
        raise InputTypeError(
            f"a device of several bodies is a path, an xarray Dataset or a CoupledDevice, not {type(source).__name__}"
        )
    for note in device.notes:
        warnings.warn(note, stacklevel=2)
    return device


def _checked_density(given: float | None) -> float | None:
    return None if given is None else checks.number("water_density", given, 500, 2000, "kg/m³")


def _checked_convention(given: str | None, source: Any) -> str | None:
    if given is not None and (source is None or isinstance(source, Device | CoupledDevice)):
        raise InputError(
            "phase_convention applies to a file or a dataset, and this device has been read already"
        )
    return phases.checked(given)


@cache
def _sphere() -> Device:
    return device_json.load(device_json.SPHERE)


def _from_path(
    source: Any, reader: Callable[[Path, object, Selection], Result], selection: Selection
) -> Result:
    """The `reader` also gets the sizes and times of the run's files, so that its cache serves none that has changed."""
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
        return reader(home, stamp, selection)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


@contextmanager
def _opened(path: Path, water_density: float | None, notes: list[str]) -> Iterator[tuple[Any, str, str]]:
    """The file's `Results` or dataset, a name for a body that has none, and the format's convention."""
    file = DeviceFile.at(path)
    if not file.data:
        raise InputError("the file is empty")
    if capytaine.matches(file) and not bemio.matches(file):
        with capytaine.opened(file) as dataset:
            yield dataset, file.name, capytaine.CONVENTION
        return
    if file.suffix in (".owr", ".owd") or (
        file.suffix != ".out" and re.search("program: orca(wave|flex)", file.opening[:500])
    ):
        raise InputError(
            "OrcaWave's files are not read; export its results as an OrcaFlex vessel type in a .yml file, and convert "
            "that with BEMRosetta to WAMIT's .1, .3 and .hst or to BEMIO's .h5"
        )
    if (reader := next((known for known in FORMATS if known.matches(file)), None)) is None:
        raise InputError(
            "it is neither "
            + " nor ".join([capytaine.DESCRIPTION, *(known.DESCRIPTION for known in FORMATS)])
        )
    damaged = (
        f"it seems to be {reader.DESCRIPTION}, but is damaged or has a number far too large for its place"
    )
    with input_errors(damaged), np.errstate(all="ignore"):
        results = reader.parse(file, water_density, notes)
    yield results, file.name, reader.CONVENTION


@lru_cache(maxsize=32)
def _file(path: Path, stamp: object, selection: Selection) -> Device:
    notes: list[str] = []
    with _opened(path, selection.water_density, notes) as opened:
        return _one(*opened, selection, notes)


@lru_cache(maxsize=8)
def _coupled_file(path: Path, stamp: object, selection: Selection) -> CoupledDevice:
    notes: list[str] = []
    with _opened(path, selection.water_density, notes) as opened:
        return _coupled(*opened, selection, notes)


def _one(source: Any, name: str, usual: str, selection: Selection, notes: list[str]) -> Device:
    if isinstance(source, Results):
        raw, witnesses = source.one_mode(selection, notes)
    else:
        raw, witnesses = capytaine.from_dataset(source, name, selection, notes)
    raw = phases.settled(raw, witnesses, usual, selection.phase_convention, notes)
    return _in_water(quality_checks.build(raw, notes), selection.water_density)


def _coupled(source: Any, name: str, usual: str, selection: Selection, notes: list[str]) -> CoupledDevice:
    if isinstance(source, Results):
        raw = source.heaving(notes)
    else:
        raw = capytaine.coupled_from_dataset(source, name, selection.water_density, notes)
    raw = phases.settled_together(raw, usual, selection.phase_convention, notes)
    return _in_water(quality_checks.build_coupled(raw, notes), selection.water_density)


def _in_water(device: quality_checks.Kind, water_density: float | None) -> quality_checks.Kind:
    return (
        device
        if water_density in (None, device.water_density)
        else quality_checks.in_water(device, water_density)
    )
