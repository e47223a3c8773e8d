"""netCDF files and xarray objects: spectra, sea states or elevations, told apart by their variables."""

import re
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.seas.io.formats.columns import Columns
from wec_gym.seas.io.formats.variables import Mapped, Variables
from wec_gym.seas.io.merge import MAX_DENSITIES, Part, Reading, Samples, Spectra, States
from wec_gym.seas.io.options import Options
from wec_gym.seas.io.parsing.column_names import heading
from wec_gym.seas.io.parsing.decoding import SeaFile
from wec_gym.seas.io.parsing.units import HERTZ, METRES, Density, density_unit
from wec_gym.seas.io.parsing.unpacking import NETCDF_MARKS, input_errors, open_netcdf
from wec_gym.seas.measured.rose import BEARINGS, MAX_SHARES, Rose, as_shares
from wec_gym.support.errors import InputError

_MOST_MAPPED = 2**27  # Bytes.
_MOMENTS = (("mean_wave_dir", "wave_spectrum_r1"), ("dmf", "dsprf"))  # NDBC's and wavespectra's.


def from_path(path: Path, options: Options) -> Reading | None:
    """None unless it is netCDF. Only what is used is read, so the file may be of any size."""
    if (mark := _mark(path)) not in NETCDF_MARKS:
        return None
    dataset, store = open_netcdf(path, mark)
    with closing(store):
        stretches = 1 + path.stat().st_size // _MOST_MAPPED * mark.startswith(b"CDF")
        return interpret(dataset, options, Mapped(stretches, store.close) if stretches > 1 else None)


def parse(file: SeaFile, options: Options) -> list[Reading] | None:
    """For netCDF that was gzipped."""
    if not file.data.startswith(NETCDF_MARKS):
        return None
    dataset, store = open_netcdf(file.data, file.data[:4])
    with closing(store):
        return [interpret(dataset, options)]


def is_netcdf_file(path: Path) -> bool:
    return _mark(path) in NETCDF_MARKS


def _mark(path: Path) -> bytes:
    if not path.is_file():  # A pipe can be read only once.
        return b""
    with path.open("rb") as file:
        return file.read(4)


def interpret(source: Any, options: Options, mapped: Mapped | None = None) -> Reading:
    source = getattr(source, "dset", getattr(source, "_obj", source))  # What a `.spec` accessor wraps.
    if not hasattr(source, "coords"):
        raise InputError(f"it must be a Dataset or a DataArray, not a {type(source).__name__}")
    if not hasattr(source, "data_vars"):
        is_spectrum = any(heading(str(dim)).role == "frequency" for dim in source.dims)
        source = source.to_dataset(name="efth" if is_spectrum or source.name is None else source.name)
    # A dataset that was opened lazily reads its file only now.
    with input_errors("its values cannot be read"):
        variables = Variables(source, options, mapped)
        columns = Columns(variables, options)
        part = _part(variables, columns, source)
    if variables.clock is not None:
        columns.used["time"] = variables.clock
    return Reading(part, columns.names, columns.doubt, variables.place)


def _part(variables: Variables, columns: Columns, source: Any) -> Part:
    chosen, options = columns.chosen, columns.options
    if "weight" in chosen or "amplitude" in chosen:
        raise InputError("weights and amplitudes are read from tables alone; save them as CSV")
    spectra = [at for at in columns.all("density") if _axis(variables, at, "frequency") is not None]
    heights = columns.all("hs")
    if spectra and not (chosen.keys() & {"hs", "elevation"} or (options.period and heights)):
        # Of several, the one that is already summed over direction is the least to read.
        least = min(variables[at].size for at in spectra)
        density = columns.single("density", [at for at in spectra if variables[at].size == least])
        main = spectra[0] if density is None else density
        part = _spectra(variables, columns, main)
        return part._replace(
            rose=None
            if options.directions == "ignore"
            else _rose(variables, columns, [main, *spectra], source)
        )
    role = "hs" if heights and "elevation" not in chosen else "elevation"
    if not (found := columns.all(role)):
        raise InputError(
            f"it has no spectrum, significant wave height or elevation among {columns.listing()}; "
            "name its variables, as in columns=hs:Height/tp:Period"
        )
    _check(variables, found[0])
    variables.settle(found[0], (), chosen.get("time"))
    main = columns.single(role, columns.all(role)) or found[0]
    if role == "hs":
        parameters, misfits = columns.sea_states(main)
        return States(variables.seconds, parameters, np.ones(parameters.shape[1]), misfits)
    elevations = columns.elevations(main)
    rate = options.sample_rate or float(source.get("xyzSampleRate", 0))  # CDIP's.
    if rate:
        return Samples(np.arange(len(elevations)) / rate, elevations, False, False)
    if variables.seconds is None:
        raise InputError("it has elevations but no times; set sample_rate (Hz)")
    return Samples(variables.seconds, elevations, bool(np.nanmin(variables.seconds) > 1e8), True)


def _check(variables: Variables, column: int) -> None:
    variable, name = variables[column], variables.headings[column].text
    if not variable.size:
        raise InputError(f"it is empty, with the sizes {dict(variable.sizes)}")
    if variable.dtype.kind not in "biufO":
        raise InputError(f"its {name!r} must hold real numbers, not {variable.dtype}")


def _axis(variables: Variables, column: int, role: str) -> int | None:
    """The coordinate of that `role` along a dimension of the variable."""
    found = [at for at in variables.with_role(role, variables[column].dims) if variables[at].ndim == 1]
    own = [at for at in found if variables[at].dims == (variables.headings[at].text,)]
    return next(iter(own or found * (role == "frequency")), None)


def _spectra(variables: Variables, columns: Columns, column: int) -> Spectra:
    """In m²/Hz, summed over any directions."""
    options, variable = columns.options, variables[column]
    across, around = _axis(variables, column, "frequency"), _axis(variables, column, "direction")
    assert across is not None
    if around is None and "dir" in variable.dims:
        raise InputError("its dimension 'dir' needs a coordinate in degrees")
    axes = [across, *([] if around is None else [around])]
    for at in (column, *axes):
        _check(variables, at)
    inner = [variables[at].dims[0] for at in axes]
    variables.settle(column, inner, columns.chosen.get("time"))
    if variables.count * variables[across].size > MAX_DENSITIES:
        raise InputError(f"it holds more than the limit of {MAX_DENSITIES:,} densities")
    columns.used["density"] = column

    unit, frequencies, directions, is_era5 = _bins(variables, options, column)
    stated = str(variable.attrs.get("units", ""))
    if (density := density_unit(stated)) is None and stated.strip():
        raise InputError(f"{variables.label(column)} is in {stated[:40]!r}, which is no variance density")
    in_radians = (
        around is not None
        and directions is not None
        and _in_radians(variables.headings[around].unit, directions)
    )
    density = density or Density("m", in_radians + (unit == "rad/s"), 0, False)
    has_directions = directions is not None and len(directions) > 1
    # The first radian is that of the direction, unless the unit names degrees for it.
    per_radian = (
        has_directions
        and density.radians > 0
        and not density.degrees
        and (in_radians or unit == "hz" or bool(stated))
    )
    per_rate = density.radians > per_radian and not density.names_hertz
    if per_rate and unit == "hz" and not has_directions:
        columns.doubt = (
            f"{variables.label(column)} is read per rad/s, as its units {stated!r} say; "
            "if it is a sum over directions that kept them, set its units to 'm2 s'"
        )
    scale = METRES[options.unit or density.length] ** 2 * (2 * np.pi if per_rate else 1)
    widths = None if directions is None else _widths(np.degrees(directions) if in_radians else directions)
    if widths is not None and per_radian:
        widths = np.radians(widths)
    densities = scale * variables.records(column, inner, partial(_over_directions, widths, is_era5))
    _skip_undirected(variables, columns, densities, inner)
    order = np.argsort(frequencies)
    order = order[frequencies[order] > 0]
    return Spectra(variables.seconds, frequencies[order], densities[:, order])


def _bins(variables: Variables, options: Options, column: int) -> tuple[str, Floats, Floats | None, bool]:
    """The unit of a spectrum's frequencies, those in Hz, any directions, and whether it is ERA5's."""
    across, around = _axis(variables, column, "frequency"), _axis(variables, column, "direction")
    assert across is not None
    title = variables.headings[across]
    unit = (
        options.frequency_unit
        or title.unit
        or ("rad/s" if title.name in ("omega", "w", "angularfrequency") else "hz")
    )
    frequencies = variables[across].values.astype(float) * HERTZ[unit]
    directions = None if around is None else variables[around].values.astype(float)
    is_era5 = variables.headings[column].name == "d2fd"
    if (
        is_era5 and directions is not None and frequencies[0] == 1
    ):  # It numbers its bins, and stores logarithms.
        frequencies, directions = (
            0.03453 * 1.1 ** (frequencies - 1),
            360 / len(directions) * (directions - 0.5),
        )
    return unit, frequencies, directions, is_era5


def _rose(variables: Variables, columns: Columns, spectra: list[int], source: Any) -> Rose | None:
    """From the first of `spectra` that has directions, or else from a buoy's moments."""
    around = [at for at in spectra if _axis(variables, at, "direction") is not None]
    column = next(
        (at for at in around if set(variables[spectra[0]].dims) <= set(variables[at].dims)), spectra[0]
    )
    options, (_, frequencies, directions, is_era5) = (
        columns.options,
        _bins(variables, columns.options, column),
    )
    axes = [at for role in ("frequency", "direction") if (at := _axis(variables, column, role)) is not None]
    inner, names = [variables[at].dims[0] for at in axes], [title.text for title in variables.headings]
    alike = {name for at, name in enumerate(names) if set(variables[at].dims) == set(variables[column].dims)}
    moments = next((pair for pair in _MOMENTS if set(pair) <= alike), None)
    if not (moments if directions is None else len(directions) > 1):
        return None
    if variables.count * len(frequencies) * len(BEARINGS if directions is None else directions) > MAX_SHARES:
        columns.doubt = (
            f"its directions are left out, since they have more than the limit of {MAX_SHARES:,} values"
        )
        return None
    if directions is None:
        mean, width = (variables.records(names.index(name), inner) for name in moments or ())
        return Rose.of_moments(frequencies, mean, 1 - np.radians(width) ** 2 / 2 if "dmf" in names else width)
    if _in_radians(variables.headings[axes[1]].unit, directions):
        directions = np.degrees(directions)
    stated = (
        f"{names[axes[1]]} {variables[axes[1]].attrs} {source.attrs.get('Directional_convention')}".lower()
    )
    if "cartesian" in stated:  # SWAN's: where the waves go, anticlockwise from east.
        directions, stated = 270 - directions, "nautical"
    going = is_era5 or re.search(r"(\b|_)to[ _]direction", stated)
    coming = re.search(r"from[ _]direction|nautical|^dir ", stated)  # wavespectra names it dir.
    if options.facing is not None and not (options.directions or going or coming):
        raise InputError(
            "it does not say whether its waves come from its directions or go to them; set directions to from or to"
        )
    bearings = directions + 180 * (options.directions == "to" if options.directions else bool(going))
    shares: Any = variables.records(column, inner, partial(_shares, _widths(directions), is_era5))
    return Rose(bearings % 360, frequencies, np.nan_to_num(shares).reshape(len(shares), len(frequencies), -1))


def _shares(widths: Floats, logarithms: bool, values: Floats) -> Any:
    return as_shares(_over_directions(None, logarithms, values) * widths).reshape(*values.shape[:-2], -1)


def _skip_undirected(variables: Variables, columns: Columns, densities: Floats, inner: list[str]) -> None:
    """A record of a directional NDBC buoy without its directions is partly missing. wavespectra loses it too."""
    names = [title.text for title in variables.headings]
    if "mean_wave_dir" not in names or "density" in columns.chosen:
        return
    lacking = np.isnan(variables.records(names.index("mean_wave_dir"), inner)).all(axis=1) & (
        densities > 0
    ).any(axis=1)
    if 0 < lacking.sum() < len(densities) / 4:  # Otherwise the buoy was not a directional one throughout.
        densities[lacking] = np.nan
        columns.doubt = (
            f"{lacking.sum()} records that lack their directions are skipped; to keep them, "
            f"set columns=density:{names[columns.used['density']]}"
        )


def _in_radians(unit: str | None, directions: Floats) -> bool:
    return unit == "rad" or (
        unit is None
        and len(directions) > 3
        and np.abs(directions).max() < 6.3
        and bool(np.any(directions % 1))
    )


def _widths(degrees: Floats) -> Floats:
    """Of each direction's bin. As in wavespectra, a lone direction stands for the whole spectrum."""
    directions, first = np.unique(degrees.round(4) % 360, return_index=True)
    widths = np.zeros(len(degrees))
    steps = np.diff(directions, append=directions[0] + 360) if len(directions) > 1 else np.ones(1)
    # A sector leaves one wide step, which holds no waves.
    steps = np.where(steps > 3 * steps.min(), np.quantile(steps, 0.5, method="lower"), steps)
    widths[first] = (steps + np.roll(steps, 1)) / 2
    return widths


def _over_directions(widths: Floats | None, logarithms: bool, values: Floats) -> Floats:
    if logarithms:  # An empty bin is missing.
        values = np.nan_to_num(10**values)
    values[(values < -9) | (values >= 1e9) | (values == 999) | (values == 9999)] = np.nan
    return values if widths is None else values @ widths
