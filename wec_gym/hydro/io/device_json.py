"""A device with its fit as JSON, which is how the default sphere ships."""

import json
import math
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from wec_gym.hydro.device import Device, Fit
from wec_gym.hydro.hinge import Hinge
from wec_gym.support.files import check_format, write_text

FORMAT_VERSION = 1
SPHERE = Path(__file__).with_name("sphere.json")
FLAP = SPHERE.with_name("flap.json")
_COMPLEX = ("excitation", "excitations")


def write(device: Device, path: Path) -> None:
    document: dict[str, Any] = {"format_version": FORMAT_VERSION} | vars(device)
    document["fit"] = vars(device.fit)
    document["hinge"] = device.hinge and device.hinge._asdict()
    for name in _COMPLEX:
        if document[name] is not None:
            document[name] = [document[name].real, document[name].imag]
    document["water_depth"] = device.water_depth if math.isfinite(device.water_depth) else None
    lines = (
        f' "{name}": {json.dumps(value, default=np.ndarray.tolist, allow_nan=False)}'
        for name, value in document.items()
    )
    write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


def load(path: Path) -> Device:
    document = json.loads(path.read_text(encoding="utf-8"))
    check_format(path, document, FORMAT_VERSION, required=True)
    del document["format_version"]
    for name in _COMPLEX:
        if document.get(name) is not None:
            real, imaginary = np.array(document[name])
            document[name] = real + 1j * imaginary
    document["position"] = tuple(document.get("position", (0.0, 0.0)))
    document["water_depth"] = document["water_depth"] or math.inf
    document["notes"] = tuple(document["notes"])
    document["fit"] = Fit(**_with_arrays(document["fit"]))
    if hinge := document.get("hinge"):
        points = {name: tuple(hinge[name]) for name in ("point", "centre_of_mass")}
        document["hinge"] = Hinge(**hinge | points)
    return Device(**_with_arrays(document))


shipped = cache(load)


def _with_arrays(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: np.array(value) if isinstance(value, list) else value for name, value in fields.items()}
