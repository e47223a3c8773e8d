"""The .h5 files of WEC-Sim's BEMIO, from its MATLAB and its older Python version. They are in exp(+iωt).

Added mass is in ρ, damping in ρω, and the excitation force and the stiffness in ρg, unless the file is `scaled`.
"""

import io
import math
import re
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.hydro import phases
from wec_gym.hydro.coefficients import RIGID_MODES
from wec_gym.hydro.io.common import (
    MAX_VALUES,
    Given,
    check_metres,
    check_size,
    density_in_force,
    joined,
    told_apart,
)
from wec_gym.hydro.io.source import DeviceFile
from wec_gym.hydro.results import Results
from wec_gym.seas.water import GRAVITY
from wec_gym.support.errors import InputError
from wec_gym.support.hdf5 import check_hdf5

DESCRIPTION = "BEMIO's .h5"
CONVENTION = phases.PLUS


def matches(file: DeviceFile) -> bool:
    if not file.data.startswith(b"\x89HDF"):
        return False
    return b"simulation_parameters" in file.data or (b"body0" in file.data and b"_dof" not in file.data)


def parse(file: DeviceFile, given: Given, notes: list[str]) -> Results:
    import h5py

    check_hdf5(file.data)
    with h5py.File(io.BytesIO(file.data)) as root:
        keys = sorted((key for key in root if re.fullmatch(r"body\d+", key)), key=lambda key: int(key[4:]))
        if not keys:
            raise InputError("BEMIO's file has no group body1")
        if "simulation_parameters" not in root or f"{keys[0]}/hydro_coeffs/am" in root:
            raise InputError(
                "it has BEMIO's layout of early 2015, which is not read; give the solver's own results, or convert "
                "them again with WEC-Sim's BEMIO"
            )
        bodies = [root[key] for key in keys]
        results = _results(root["simulation_parameters"], bodies, file.name, given.water_density, notes)
        # Only its later versions move AQWA's phases to the origin, and the file does not name its version.
        from_aqwa = "aqwa" in _text(root, "bem_data/code").lower()
    return results._replace(local_phases=from_aqwa and phases.are_local(results))


def _results(
    run: Any, bodies: list[Any], name: str, water_density: float | None, notes: list[str]
) -> Results:
    frequencies = _array(run, "w").ravel() if "w" in run else 2 * np.pi / _array(run, "T").ravel()
    headings = _array(run, "wave_dir").ravel() if "wave_dir" in run else np.zeros(1)
    counts = [int(_number(body, "properties/dof") or 6) for body in bodies]
    check_size(len(frequencies), sum(counts), len(headings))
    density = density_in_force(_number(run, "rho"), water_density, notes)
    gravity = _number(run, "g") or GRAVITY
    check_metres(gravity, "the solver")

    def stacked(path: str, columns: int) -> Floats:
        """As [frequency, mode, column]."""
        shapes = [(count, columns, len(frequencies)) for count in counts]
        parts = [
            _oriented(body, f"hydro_coeffs/{path}", shape) for body, shape in zip(bodies, shapes, strict=True)
        ]
        return np.concatenate(parts).transpose(2, 0, 1)

    if "hydro_coeffs/excitation/re" in bodies[0]:
        forces = stacked("excitation/re", len(headings)) + 1j * stacked("excitation/im", len(headings))
    else:
        forces = stacked("excitation/mag", len(headings)) * np.exp(
            1j * stacked("excitation/phase", len(headings))
        )
    scaled = _number(run, "scaled") or _number(run, "dimensional")
    mass, rate, force = (1, 1, 1) if scaled else (density, frequencies[:, None, None], density * gravity)
    names = told_apart([_text(body, "properties/name") for body in bodies], name)
    centres = np.repeat([_centre(body) for body in bodies], counts, axis=0)
    volumes = np.array([_number(body, "properties/disp_vol") for body in bodies], float)
    depth = _number(run, "water_depth") or 0
    return Results(
        modes=[
            (owner, RIGID_MODES[index] if index < 6 <= count else f"mode{index + 1}")
            for owner, count in zip(names, counts, strict=True)
            for index in range(count)
        ],
        frequencies=frequencies,
        added_mass=mass * stacked("added_mass/all", sum(counts)),
        damping=mass * rate * stacked("radiation_damping/all", sum(counts)),
        headings=headings,
        excitation=np.asarray(force * forces.transpose(0, 2, 1), complex),
        inertia=np.full((sum(counts),) * 2, math.nan),  # WEC-Sim takes that from its input file.
        stiffness=force * joined([_stiffness(*each) for each in zip(bodies, counts, strict=True)]),
        rotation_centres=centres,
        mass_centres=centres,
        displaced_masses=density * np.repeat(volumes, counts),
        positions=centres[:, 0] + 1j * centres[:, 1],
        water_depth=depth if depth > 0 else math.inf,
        water_density=density,
        gravity=gravity,
    )


def _values(group: Any, path: str) -> Any:
    if path not in group:
        raise InputError(f"BEMIO's file lacks {group.name}/{path}")
    if group[path].size > MAX_VALUES:
        raise InputError(f"{group.name}/{path} has more than the limit of {MAX_VALUES:,} values")
    return np.asarray(group[path][()])


def _array(group: Any, path: str) -> Floats:
    return np.asarray(_values(group, path), float)


def _number(group: Any, path: str) -> float | None:
    """None for what is absent, or a word such as "infinite"."""
    return (
        float(_array(group, path).ravel()[0]) if path in group and group[path].dtype.kind in "biuf" else None
    )


def _text(group: Any, path: str) -> str:
    words = _values(group, path).ravel().tolist() if path in group else []
    return "".join(word.decode(errors="replace") for word in words if isinstance(word, bytes)).strip("\0 ")


def _oriented(body: Any, path: str, shape: tuple[int, int, int]) -> Floats:
    """Some writers keep MATLAB's order of the axes, and some drop an axis of length one."""
    values = _array(body, path)
    for candidate in (values, values.T):
        if candidate.squeeze().shape == tuple(length for length in shape if length > 1):
            return candidate.reshape(shape)
    raise InputError(f"{body.name}/{path} has the shape {values.shape}, where {shape} is expected")


def _centre(body: Any) -> Floats:
    """The centre of gravity, about which WEC-Sim takes the rotations."""
    given = _array(body, "properties/cg").ravel()[:3] if "properties/cg" in body else np.zeros(0)
    return np.pad(given, (0, 3 - len(given)), constant_values=math.nan)


def _stiffness(body: Any, count: int) -> Floats:
    path = "hydro_coeffs/linear_restoring_stiffness"
    given = _array(body, path).squeeze()[:count, :count] if path in body else np.zeros((0, 0))
    return np.pad(given, (0, count - len(given)), constant_values=math.nan)
