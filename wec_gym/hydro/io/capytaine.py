"""Capytaine's datasets and netCDF files. They are in SI units and the exp(−iωt) convention."""

import math
from typing import Any

import numpy as np

from wec_gym.hydro import coefficients, phases
from wec_gym.hydro.coefficients import Coefficients, CoupledCoefficients
from wec_gym.hydro.io.common import check_size
from wec_gym.hydro.io.source import DeviceFile, Selection
from wec_gym.seas.io.parsing.unpacking import NETCDF_MARKS, input_errors, open_netcdf
from wec_gym.seas.water import GRAVITY
from wec_gym.support.errors import InputError

DESCRIPTION = "Capytaine's netCDF"
CONVENTION = phases.MINUS
_AXES = ("radiating_dof", "influenced_dof")
_DAMAGED = "the results are damaged, or not of the types and shapes that Capytaine writes"
_FREQUENCY_NAMES = ("omega", "freq", "period", "wavenumber", "wavelength")


def matches(file: DeviceFile) -> bool:
    return file.data.startswith(NETCDF_MARKS)


def opened(file: DeviceFile) -> Any:
    return open_netcdf(file.data, file.data[:4])[0]


def from_dataset(
    dataset: Any, name: str, selection: Selection, notes: list[str]
) -> tuple[Coefficients, list[Coefficients]]:
    """The chosen mode, and the translations of all bodies. `name` stands in for a body that has none."""
    # A file's variables are read only here, as they are used.
    with input_errors(_DAMAGED):
        return _coefficients(dataset, name, selection, notes)


def coupled_from_dataset(
    dataset: Any, name: str, water_density: float | None, notes: list[str]
) -> CoupledCoefficients:
    """The heave of every body, at every heading."""
    with input_errors(_DAMAGED):
        dataset, labels, modes = _labelled(dataset, name, water_density, notes)
        chosen = coefficients.heaving(modes, notes)
        cases, headings = [dataset], np.zeros(1)
        if "wave_direction" in dataset.variables:
            headings = np.degrees(np.atleast_1d(dataset["wave_direction"].values))
        if "wave_direction" in dataset.dims:
            cases = [dataset.isel(wave_direction=index) for index in range(len(headings))]
        head_on = cases[coefficients.head_on(headings.tolist(), [])]
        bodies = [_mode(head_on, labels, modes, index, water_density) for index in chosen]
        heaves, count = [labels[index] for index in chosen], len(bodies[0].frequencies)
        pairs = [
            [cases[0].sel(influenced_dof=row, radiating_dof=column) for column in heaves] for row in heaves
        ]
        added_mass, damping = (
            np.transpose([[_series(pair[variable], count).real for pair in row] for row in pairs], (2, 0, 1))
            for variable in ("added_mass", "radiation_damping")
        )
        forces = [
            [_excitation(case.sel(dict.fromkeys(_AXES, label)), count) for label in heaves] for case in cases
        ]
        return CoupledCoefficients(
            bodies, added_mass, damping, headings, np.transpose(forces, (2, 0, 1)).conj()
        )


def _coefficients(
    dataset: Any, name: str, selection: Selection, notes: list[str]
) -> tuple[Coefficients, list[Coefficients]]:
    body, mode, water_density, _ = selection
    dataset, labels, modes = _labelled(dataset, name, water_density, notes)
    if "wave_direction" in dataset.dims:
        headings = np.degrees(dataset["wave_direction"].values).tolist()
        dataset = dataset.isel(wave_direction=coefficients.head_on(headings, notes))
    chosen = coefficients.choose(modes, body, mode, notes)
    raw, *witnesses = (
        _mode(dataset, labels, modes, index, water_density)
        for index in (chosen, *coefficients.translations(modes))
    )
    return raw, witnesses


def _labelled(
    dataset: Any, name: str, water_density: float | None, notes: list[str]
) -> tuple[Any, list[str], list[tuple[str, str]]]:
    """One case of the results, the labels of its degrees of freedom, and the (body, mode) of each."""
    for needed in ("added_mass", "radiation_damping", *_AXES):
        if needed not in dataset.variables:
            has = ", ".join(map(str, list(dataset.data_vars)[:12])) or "no variables"
            raise InputError(f"not Capytaine's radiation results: {needed} is missing (it has {has})")
    dataset = _one_case(dataset, water_density, notes)
    sizes = dataset.sizes
    check_size(
        max(sizes.get(axis, 1) for axis in _FREQUENCY_NAMES),
        sizes.get(_AXES[0], 1),
        sizes.get("wave_direction", 1),
    )
    for axis in _AXES:
        labels = [_text(label) for label in np.atleast_1d(dataset[axis].values)]
        dataset = (dataset if axis in dataset.dims else dataset.expand_dims(axis)).assign_coords(
            {axis: labels}
        )
    influenced = list(map(str, dataset["influenced_dof"].values))
    labels = [label for label in map(str, dataset["radiating_dof"].values) if label in influenced]
    for key in ("body_name", "body"):
        if key in dataset.variables and dataset[key].size == 1:
            name = _text(dataset[key].values.item())
    modes = [(label.rpartition("__")[0] or name, label.rpartition("__")[2]) for label in labels]
    if _scalar(dataset, "rho") is None and water_density is None:
        notes.append(f"the file states no water density; assuming {coefficients.WATER_DENSITY:g} kg/m³")
    return dataset, labels, modes


def _mode(
    dataset: Any, labels: list[str], modes: list[tuple[str, str]], index: int, water_density: float | None
) -> Coefficients:
    label, (name, mode) = labels[index], modes[index]
    gravity = _scalar(dataset, "g") or GRAVITY
    depth = _scalar(dataset, "water_depth") or math.inf
    density = _scalar(dataset, "rho")
    frequencies = _frequencies(dataset, gravity, depth)
    selected = dataset.sel(dict.fromkeys(_AXES, label))
    heave = next(
        (
            other
            for other in map(str, dataset["influenced_dof"].values)
            if other.lower() == label.lower().removesuffix(mode.lower()) + "heave"
        ),
        None,
    )
    alone = len({owner for owner, _ in modes}) == 1
    displaced, place, heading = None, None, math.degrees(_scalar(dataset, "wave_direction") or 0)
    if alone:  # For several bodies the file has only their total.
        centres = [
            dataset[key].values
            for key in ("center_of_buoyancy", "center_of_mass")
            if key in dataset.variables
        ]
        if centre := next((list(centre) for centre in centres if centre.shape == (3,)), None):
            place = float(np.nan_to_num(coefficients.down_wave(complex(*centre[:2]), heading)))
        volume = _scalar(dataset, "disp_volume") or _scalar(dataset, "volume") or 0.0
        displaced = _scalar(dataset, "disp_mass") or volume * (density or coefficients.WATER_DENSITY) or None
    return Coefficients(
        name=name,
        mode=mode.lower(),
        frequencies=frequencies,
        added_mass=_series(selected["added_mass"], len(frequencies)).real,
        damping=_series(selected["radiation_damping"], len(frequencies)).real,
        excitation=_excitation(selected, len(frequencies)).conj(),
        mass=_diagonal(dataset, "inertia_matrix", label) or _diagonal(dataset, "mass", label),
        stiffness=_diagonal(dataset, "hydrostatic_stiffness", label),
        heave_stiffness=_diagonal(dataset, "hydrostatic_stiffness", heave),
        displaced_mass=displaced,
        water_depth=depth,
        water_density=density or water_density or coefficients.WATER_DENSITY,
        gravity=gravity,
        heading=heading,
        place=place,
    )


def _text(label: Any) -> str:
    return (label.decode(errors="replace") if isinstance(label, bytes) else str(label)).strip()


def _one_case(dataset: Any, water_density: float | None, notes: list[str]) -> Any:
    """Reduce a sweep over conditions to one of them."""
    preferred = {
        "water_depth": 1e9,
        "rho": water_density or coefficients.WATER_DENSITY,
        "g": GRAVITY,
        "forward_speed": 0.0,
    }
    for axis, target in preferred.items():
        if axis in dataset.dims:
            values = dataset[axis].values
            index = int(np.argmin(abs(np.minimum(values, 1e9) - target)))
            if len(values) > 1 and not (axis == "rho" and water_density):
                notes.append(f"the file has {len(values)} values of {axis}; using {values[index]:g}")
            dataset = dataset.isel({axis: index})
    if _scalar(dataset, "forward_speed"):
        raise InputError("the results are for a body with forward speed, and a moored one has none")
    return dataset


def _scalar(dataset: Any, name: str) -> float | None:
    if name not in dataset.variables or dataset[name].size != 1:
        return None
    value = float(dataset[name].values.item())
    return None if math.isnan(value) else value


def _diagonal(dataset: Any, name: str, label: str | None) -> float | None:
    if name not in dataset.variables or label is None:
        return None
    axes = [axis for axis in _AXES if axis in dataset[name].dims]
    if not axes and label.lower().endswith(coefficients.ROTATIONS):
        return None  # A plain mass is no moment of inertia.
    if any(label not in dataset[axis].values for axis in axes):
        return None
    values = dataset[name].sel(dict.fromkeys(axes, label)).values.ravel()
    return next((float(value) for value in values if np.isfinite(value)), None)


def _frequencies(dataset: Any, gravity: float, depth: float) -> Any:
    name = next((name for name in _FREQUENCY_NAMES if name in dataset.variables), None)
    if name is None:
        raise InputError(f"the results have no frequency axis ({', '.join(_FREQUENCY_NAMES)})")
    values = np.asarray(dataset[name].values, float).ravel()
    with np.errstate(divide="ignore", invalid="ignore"):
        if name in ("period", "wavelength"):
            values = 2 * np.pi / values
        if name in ("wavenumber", "wavelength"):
            return np.sqrt(gravity * values * np.tanh(values * min(depth, 1e9)))
    return 2 * np.pi * values if name == "freq" else values


def _series(variable: Any, count: int) -> Any:
    """`variable` along the frequencies, with real and imaginary parts joined."""
    if "complex" in variable.dims:
        parts = [_text(part).lower()[:2] for part in variable["complex"].values]
        real = parts.index("re") if "re" in parts else 0
        variable = variable.isel(complex=real, drop=True) + 1j * variable.isel(complex=1 - real, drop=True)
    values = variable.values
    if values.dtype.names:  # The compound type in which netCDF4 stores complex numbers.
        values = values[values.dtype.names[0]] + 1j * values[values.dtype.names[1]]
    if values.size != count:
        raise InputError(
            f"{variable.name} varies over {', '.join(map(str, variable.dims))}; select one case with xarray"
        )
    return np.asarray(values, complex).ravel()


def _excitation(selected: Any, count: int) -> Any:
    if "excitation_force" in selected:
        return _series(selected["excitation_force"], count)
    parts = ("Froude_Krylov_force", "diffraction_force")
    if missing := [part for part in parts if part not in selected]:
        raise InputError(
            f"the results have no excitation force (neither excitation_force nor {' and '.join(missing)}); "
            "solve with a wave_direction"
        )
    return _series(selected[parts[0]], count) + _series(selected[parts[1]], count)
