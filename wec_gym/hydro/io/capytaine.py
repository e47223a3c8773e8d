"""Capytaine's datasets and netCDF files. They are in SI units and the exp(−iωt) convention."""

import math
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Complexes, Floats
from wec_gym.hydro import coefficients, phases
from wec_gym.hydro.io.common import Given, check_size
from wec_gym.hydro.io.source import DeviceFile
from wec_gym.hydro.results import Results
from wec_gym.seas.io.parsing.unpacking import NETCDF_MARKS, input_errors, open_netcdf
from wec_gym.seas.water import GRAVITY, wavenumber
from wec_gym.support.errors import InputError

DESCRIPTION = "Capytaine's netCDF"
CONVENTION = phases.MINUS
_AXES = ("influenced_dof", "radiating_dof")
_HEADING = "wave_direction"
_DAMAGED = "the results are damaged, or not of the types and shapes that Capytaine writes"
_LONG_WAVE = 0.12  # Wavenumber times the cube root of the volume.
_SAME_MASS = 0.02
_FREQUENCY_NAMES = ("omega", "freq", "period", "wavenumber", "wavelength")


def matches(file: DeviceFile) -> bool:
    return file.data.startswith(NETCDF_MARKS)


def parse(file: DeviceFile, given: Given, notes: list[str]) -> Results:
    with open_netcdf(file.data, file.data[:4])[0] as dataset:
        return from_dataset(dataset, file.name, given, notes)


@input_errors(_DAMAGED)
def from_dataset(dataset: Any, name: str, given: Given, notes: list[str]) -> Results:
    """`name` stands in for a body that has none."""
    for needed in ("added_mass", "radiation_damping", *reversed(_AXES)):
        if needed not in dataset.variables:
            has = ", ".join(map(str, list(dataset.data_vars)[:12])) or "no variables"
            raise InputError(f"not Capytaine's radiation results: {needed} is missing (it has {has})")
    dataset, modes = _square(_one_case(dataset, given, notes), name)
    gravity = _scalar(dataset, "g") or GRAVITY
    depth = _scalar(dataset, "water_depth") or given.water_depth or math.inf
    frequencies, density = _frequencies(dataset, gravity, depth), _scalar(dataset, "rho")
    if density is None and given.water_density is None:
        notes.append(f"the file states no water density; assuming {coefficients.WATER_DENSITY:g} kg/m³")
    headings = np.degrees(np.atleast_1d(dataset[_HEADING].values if _HEADING in dataset.variables else 0.0))
    check_size(len(frequencies), len(modes), len(headings))

    # After a sweep over forward speeds, the radiation has headings too.
    head_on = dataset.isel({_HEADING: coefficients.nearest_heading(headings, 0)}, missing_dims="ignore")
    added_mass, damping = (
        _series(head_on[key], len(frequencies), dict.fromkeys(_AXES, len(modes))).real
        for key in ("added_mass", "radiation_damping")
    )
    inertia = _matrix(head_on, "inertia_matrix", modes)
    inertia = np.where(abs(np.diagonal(inertia)) > 0, inertia, _matrix(head_on, "mass", modes))
    displaced = _by_body(head_on, modes, "disp_mass")
    volumes = _by_body(head_on, modes, "disp_volume", "volume")
    displaced = np.where(displaced > 0, displaced, volumes * (density or coefficients.WATER_DENSITY))
    centres = _by_body(head_on, modes, "center_of_buoyancy", "center_of_mass", shape=(3,))
    results = Results(
        modes=modes,
        frequencies=frequencies,
        added_mass=added_mass,
        damping=damping,
        headings=headings,
        excitation=_excitation(dataset, len(frequencies), len(headings), len(modes)).conj(),
        inertia=inertia,
        stiffness=_matrix(head_on, "hydrostatic_stiffness", modes),
        rotation_centres=_by_body(head_on, modes, "rotation_center", shape=(3,)),
        mass_centres=_by_body(head_on, modes, "center_of_mass", shape=(3,)),
        displaced_masses=displaced,
        positions=centres[:, 0] + 1j * centres[:, 1],
        water_depth=depth,
        water_density=density or given.water_density or coefficients.WATER_DENSITY,
        gravity=gravity,
    )
    if "Froude_Krylov_force" not in dataset or np.isfinite(displaced).all():
        return results
    pushes = _forces(dataset, ["Froude_Krylov_force"], *results.excitation.shape)
    return results._replace(displaced_masses=np.where(displaced > 0, displaced, _displaced(results, pushes)))


def _square(dataset: Any, name: str) -> tuple[Any, list[tuple[str, str]]]:
    """The results for the degrees of freedom that both radiate and feel a force, and the (body, mode) of each."""
    for axis in _AXES:
        labels = [_text(label) for label in np.atleast_1d(dataset[axis].values)]
        if axis not in dataset.dims:
            dataset = dataset.expand_dims(axis)
        dataset = dataset.assign_coords({axis: labels})
    influenced, radiating = (dataset[axis].values.tolist() for axis in _AXES)
    if not (labels := [label for label in radiating if label in influenced]):
        raise InputError("none of the results' radiating_dof is also an influenced_dof")
    for key in ("body_name", "body"):
        if key in dataset.variables and dataset[key].size == 1:
            name = _text(dataset[key].values.item())
    modes = [(label.rpartition("__")[0] or name, label.rpartition("__")[2].lower()) for label in labels]
    return dataset.sel(dict.fromkeys(_AXES, labels)), modes


def _text(label: Any) -> str:
    return (label.decode(errors="replace") if isinstance(label, bytes) else str(label)).strip()


def _one_case(dataset: Any, given: Given, notes: list[str]) -> Any:
    """Reduce a sweep over conditions to one of them."""
    chosen = {"water_depth": given.water_depth, "rho": given.water_density}
    usual = {"water_depth": math.inf, "rho": coefficients.WATER_DENSITY, "g": GRAVITY, "forward_speed": 0.0}
    for axis, default in usual.items():
        if axis in dataset.dims:
            values = dataset[axis].values
            index = int(np.argmin(abs(np.minimum(values, 1e9) - min(chosen.get(axis) or default, 1e9))))
            if len(values) > 1 and not chosen.get(axis):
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


def _by_body(dataset: Any, modes: list[tuple[str, str]], *names: str, shape: tuple[int, ...] = ()) -> Floats:
    """The first of these variables that the file has for each mode's body, which before 3.0 must be alone."""
    owners = [body for body, _ in modes]
    for variable in (dataset[name] for name in names if name in dataset.variables):
        if len(set(owners)) == 1 and variable.size == math.prod(shape):
            return np.tile(
                np.asarray(variable.values, float).reshape(1, *shape), (len(modes), *[1] * len(shape))
            )
        labels = [_text(label) for label in variable["body"].values] if "body" in variable.dims else []
        if set(owners) <= set(labels) and variable.size == len(labels) * math.prod(shape):
            table = np.asarray(variable.transpose("body", ...).values, float).reshape(-1, *shape)
            return table[[labels.index(owner) for owner in owners]]
    return np.full((len(modes), *shape), math.nan)


def _displaced(results: Results, pushes: Complexes) -> Floats:
    """The displaced mass of each mode's body, from the Froude-Krylov force in surge, which is ρ V g k in long waves.

    Unless told otherwise, Capytaine gives a body just that mass, so one that agrees is taken as the exact figure.
    """
    found, heading = {}, coefficients.nearest_heading(results.headings, 0)
    along = abs(math.cos(math.radians(results.headings[heading])))
    for index, (body, mode) in enumerate(results.modes):
        rows = np.flatnonzero((abs(pushes[:, heading, index]) > 0) & (results.frequencies > 0))
        if mode != "surge" or along < 0.5 or not len(rows):
            continue
        row = rows[results.frequencies[rows].argmin()]
        number = float(wavenumber(results.frequencies[row], results.water_depth, results.gravity))
        displaced, mass = (
            abs(pushes[row, heading, index]) / (results.gravity * number * along),
            results.masses[index],
        )
        reach = number * math.cbrt(displaced / results.water_density)
        if abs(mass / displaced - 1) < _SAME_MASS + reach < 2 * _LONG_WAVE:
            found[body] = mass
        elif reach < _LONG_WAVE:
            found[body] = displaced
    return np.array([found.get(body, math.nan) for body, _ in results.modes])


def _matrix(dataset: Any, name: str, modes: list[tuple[str, str]]) -> Floats:
    """Each entry's first finite value. Results that were joined may repeat it at every frequency."""
    if name not in dataset.variables:
        return np.full((len(modes), len(modes)), math.nan)
    table = _laid_out(dataset[name], dict.fromkeys(_AXES, len(modes))).real
    values = np.take_along_axis(table, np.isfinite(table).argmax(axis=0)[None], axis=0)[0]
    if set(_AXES).isdisjoint(dataset[name].dims):  # A plain mass is no moment of inertia.
        moving = [not mode.endswith(coefficients.ROTATIONS) for _, mode in modes]
        return np.where(np.diag(moving), values, math.nan)
    return np.asarray(values)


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


def _laid_out(variable: Any, sizes: dict[str, int]) -> Complexes:
    """`variable` as [all its other axes, *sizes], with real and imaginary parts joined."""
    if "complex" in variable.dims:
        parts = [_text(part).lower()[:2] for part in variable["complex"].values]
        real = parts.index("re") if "re" in parts else 0
        variable = variable.isel(complex=real, drop=True) + 1j * variable.isel(complex=1 - real, drop=True)
    others = {axis: size for axis, size in variable.sizes.items() if axis not in sizes}
    values = variable.variable.load().set_dims(others | sizes).values
    if values.dtype.names:  # The compound type in which netCDF4 stores complex numbers.
        values = values[values.dtype.names[0]] + 1j * values[values.dtype.names[1]]
    return np.asarray(values, complex).reshape(-1, *sizes.values())


def _series(variable: Any, frequencies: int, sizes: dict[str, int]) -> Complexes:
    """`variable` as [frequency, *sizes]."""
    if len(values := _laid_out(variable, sizes)) != frequencies:
        axes = ", ".join(str(axis) for axis in variable.dims if axis not in sizes)
        raise InputError(f"{variable.name} varies over {axes}; select one case with xarray")
    return values


def _excitation(dataset: Any, frequencies: int, headings: int, modes: int) -> Complexes:
    """As [frequency, heading, mode]."""
    parts = ["excitation_force"]
    if "excitation_force" not in dataset:
        parts = ["Froude_Krylov_force", "diffraction_force"]
    if missing := [part for part in parts if part not in dataset]:
        raise InputError(
            f"the results have no excitation force (neither excitation_force nor {' and '.join(missing)}); "
            "solve with a wave_direction"
        )
    return _forces(dataset, parts, frequencies, headings, modes)


def _forces(dataset: Any, parts: list[str], frequencies: int, headings: int, modes: int) -> Complexes:
    """The sum of these `parts`."""
    # Results that were joined may hold each force under the mode that radiates with it.
    own = dataset[_AXES[0]].variable
    forces = dataset[parts].sel({_AXES[1]: own}) if _AXES[1] in dataset[parts].dims else dataset
    sizes = {_HEADING: headings, _AXES[0]: modes}
    return np.asarray(sum(_series(forces[part], frequencies, sizes) for part in parts))
