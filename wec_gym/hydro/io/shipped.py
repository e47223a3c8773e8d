"""The default devices of several bodies, with their fits, as NumPy archives."""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from wec_gym.hydro.device import Device, Fit
from wec_gym.hydro.multibody import CoupledDevice
from wec_gym.support.files import atomic, check_format

FORMAT_VERSION = 1
_FIT = "fit_"
_AXIAL = ("two_body", "lone_sphere")


def _path(name: str) -> Path:
    return Path(__file__).with_name(f"{name}.npz")


def write(device: CoupledDevice, name: str) -> None:
    arrays: dict[str, Any] = {
        key: value for key, value in vars(device).items() if key not in ("fit", "notes", "volumes", "axial")
    }
    arrays |= {_FIT + key: value for key, value in vars(device.fit).items()}
    with atomic(_path(name)) as scratch:
        np.savez_compressed(scratch, format_version=FORMAT_VERSION, **arrays)


def is_same_hull(device: Device | CoupledDevice, shipped: Device | CoupledDevice) -> bool:
    """In water of any density."""
    ours, theirs = (one.damping / one.water_density for one in (device, shipped))
    return ours.shape == theirs.shape and bool(np.allclose(ours, theirs, rtol=1e-9, atol=0))


@cache
def load(name: str) -> CoupledDevice:
    with np.load(_path(name)) as stored:
        check_format(_path(name), stored, FORMAT_VERSION)
        arrays = {key: value if value.ndim else value.item() for key, value in stored.items()}
    del arrays["format_version"]
    fit = Fit(**{key.removeprefix(_FIT): arrays.pop(key) for key in list(arrays) if key.startswith(_FIT)})
    return CoupledDevice(names=tuple(arrays.pop("names").tolist()), fit=fit, axial=name in _AXIAL, **arrays)
