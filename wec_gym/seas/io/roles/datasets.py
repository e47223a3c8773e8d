"""netCDF files and xarray objects: spectra, sea states or elevations, told apart by their variables."""

import re
import warnings
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.seas.io.options import Options
from wec_gym.seas.io.parsing.column_names import heading
from wec_gym.seas.io.parsing.units import HERTZ, METRES, density_unit
from wec_gym.seas.io.parsing.unpacking import input_errors
from wec_gym.seas.io.parts import Part, Reading, Samples, Spectra, States, check_densities
from wec_gym.seas.io.roles import spectra
from wec_gym.seas.io.roles.columns import Columns
from wec_gym.seas.io.roles.variables import Variables
from wec_gym.seas.measured.rose import BEARINGS, MAX_SHARES, Rose, as_shares
from wec_gym.support.errors import InputError

_MOMENTS = (("mean_wave_dir", "wave_spectrum_r1"), ("dmf", "dsprf"))  # NDBC's and wavespectra's.
_LOGARITHM = re.compile(r"\s*log10\s*\((.*?)(?:\+\s*(\d\.?\d*(?:e-?\d+)?))?\s*\)\s*", re.IGNORECASE)
_CALM = 0.1  # m. Such a height may have a spectrum that is rounded to zero.


def interpret(source: Any, options: Options) -> Reading:
    source = getattr(source, "dset", getattr(source, "_obj", source))  # What a `.spec` accessor wraps.
    if not hasattr(source, "coords"):
        raise InputError(f"it must be a Dataset or a DataArray, not a {type(source).__name__}")
    if not hasattr(source, "data_vars"):
        is_spectrum = any(heading(str(dim)).role == "frequency" for dim in source.dims)
        is_known = heading(str(source.name)).role == "density" or not is_spectrum
        source = source.to_dataset(name=source.name if is_known and source.name else "efth")
    # A dataset that was opened lazily reads its file only now.
    with input_errors("its values cannot be read"):
        variables = Variables(source, options)
        part = _part(variables, columns := Columns(variables, options))
    if variables.clock is not None:
        columns.used["time"] = variables.clock
    return Reading(part, columns.names, variables.place, variables.flagged)


def _part(variables: Variables, columns: Columns) -> Part:
    chosen, options, heights = columns.chosen, columns.options, columns.all("hs")
    if "weight" in chosen or "amplitude" in chosen:
        raise InputError("weights and amplitudes are read from tables alone; save them as CSV")
    found = [at for at in columns.all("density") if variables.axis(at, "frequency") is not None]
    if found and not (chosen.keys() & {"hs", "elevation"} or (options.period and heights)):
        # Of several, the one that is already summed over direction is the least to read.
        least = min(variables[at].size for at in found)
        main = columns.single("density", [at for at in found if variables[at].size == least]) or 0
        part = _spectra(variables, columns, _Spectrum(variables, main, options))
        around = [at for at in found if set(variables[main].dims) < set(variables[at].dims)]
        fullest = next((at for at in around if variables.axis(at, "direction") is not None), main)
        if options.directions == "ignore":
            return part
        return part._replace(rose=_rose(variables, _Spectrum(variables, fullest, options), options))
    role = "hs" if heights and "elevation" not in chosen else "elevation"
    if not (found := columns.all(role)):
        raise InputError(
            f"it has no spectrum, significant wave height or elevation among {columns.listing()}; "
            "name its variables, as in columns=hs:Height/tp:Period"
        )
    variables.settle(found[0], (), chosen.get("time"))
    main = columns.find(role) or 0
    if role == "hs":
        parameters, misfits = columns.sea_states(main)
        return States(variables.seconds, parameters, np.ones(parameters.shape[1]), misfits)
    elevations = columns.elevations(main)
    if rate := options.sample_rate or float(variables.dataset.get("xyzSampleRate", 0)):  # CDIP's.
        return Samples(np.arange(len(elevations)) / rate, elevations, False, False)
    if variables.seconds is None:
        raise InputError("it has elevations but no times; set sample_rate (Hz)")
    return Samples(variables.seconds, elevations, bool(np.nanmin(variables.seconds) > 1e8), True)


class _Spectrum:
    """A variable of densities, with its `frequencies` in Hz and any `directions` in degrees."""

    def __init__(self, variables: Variables, column: int, options: Options) -> None:
        self.column, self.name = column, variables.headings[column].name
        across, self.around = variables.axis(column, "frequency") or 0, variables.axis(column, "direction")
        if self.around is None and "dir" in variables[column].dims:
            raise InputError("its dimension 'dir' needs a coordinate in degrees")
        self.dims = [variables.checked(at).dims[0] for at in (across, self.around) if at is not None]
        title, values = variables.headings[across], variables[across].values.astype(float)
        self.axis = (
            options.frequency_unit or title.unit or ("rad/s" if title.name in spectra.ANGULAR else "hz")
        )
        self.is_ecmwf = self.name == "d2fd"  # It numbers its bins, and stores logarithms without saying so.
        numbered = self.is_ecmwf and not np.any(values % 1)
        self.frequencies = 0.03453 * 1.1 ** (values - 1) if numbered else values * HERTZ[self.axis]
        self.stated = str(variables[column].attrs.get("units", "")).strip()
        self._logarithm = _LOGARITHM.fullmatch(self.stated)
        self.stated = options.density_unit or (self._logarithm[1] if self._logarithm else self.stated)
        self.directions, self.in_radians, self.has_bearings = np.zeros(1), False, True
        if self.around is not None:
            unit, values = variables.headings[self.around].unit, variables[self.around].values.astype(float)
            is_small = len(values) > 3 and np.abs(values).max() < 6.3 and bool(np.any(values % 1))
            self.in_radians = unit == "rad" or (unit is None and is_small)
            self.directions = np.degrees(values) if self.in_radians else values
            if values[0] in (0, 1) and 3 < len(values) < 180 and np.all(np.diff(values) == 1):
                self.directions, self.has_bearings = 360 / len(values) * (values - 0.5), self.is_ecmwf
        self.widths = _widths(self.directions)

    def energies(self, values: Floats) -> Floats:
        """Of each bin, as [..., frequency, direction], if the densities are per degree."""
        values = values[..., None] if self.around is None else values
        if self._logarithm or self.is_ecmwf:
            values = np.maximum(10**values - float((self._logarithm and self._logarithm[2]) or 0), 0)
        if self.is_ecmwf:  # An empty bin is stored as missing, and so are all those of a cell under ice.
            values = np.where(
                np.isnan(values).all(axis=(-2, -1), keepdims=True), np.nan, np.nan_to_num(values)
            )
        values[(values < -9) | (values >= 1e9) | (values == 999) | (values == 9999)] = np.nan
        values *= self.widths
        return values


def _spectra(variables: Variables, columns: Columns, spectrum: _Spectrum) -> Spectra:
    """In m²/Hz, summed over any directions."""
    options, column, stated = columns.options, spectrum.column, spectrum.stated
    variables.settle(column, spectrum.dims, columns.chosen.get("time"))
    check_densities(variables.count * len(spectrum.frequencies))
    columns.used["density"] = column
    order = np.argsort(spectrum.frequencies)
    order = order[spectrum.frequencies[order] > 0]
    frequencies, density = spectrum.frequencies[order], density_unit(stated)
    densities = variables.records(column, spectrum.dims, lambda slab: spectrum.energies(slab).sum(axis=-1))
    densities = densities[:, order] * METRES[options.unit or (density.length if density else "m")] ** 2

    directional = len(spectrum.directions) > 1
    angles = {" deg": 1.0, " rad": np.pi / 180} if directional else {"": 1.0}
    scales = {rate + angle: turn / HERTZ[rate] for rate in HERTZ for angle, turn in angles.items()}
    # What a label leaves out: WAM's SPEC and ECMWF's are per radian, and wavespectra's efth is per degree.
    is_usual = spectrum.name == "efth" and {"freq", "dir"} & set(spectrum.dims)
    per_radian = spectrum.name in ("spec", "d2fd") or (spectrum.in_radians and not stated)
    usual = "rad" if per_radian else "deg" if is_usual else None
    said = (
        spectra.unit_said(stated, spectrum.axis, directional, usual, options)
        if density or not stated
        else None
    )
    outer = set(variables[column].dims) - set(spectrum.dims)
    heights = [
        at for at in columns.all("hs") if set(variables[at].dims) == outer and variables.headings[at].rank < 2
    ]
    own = columns.heights(heights[0]) if heights and not options.density_unit else None
    unscaled = spectra.hm0(frequencies, densities)
    examples = "m2/Hz/deg or m2/Hz/rad" if directional else "m2/Hz or m2s/rad"
    unit = spectra.settled(
        {name: unscaled * scale**0.5 for name, scale in scales.items()},
        said,
        own,
        variables.label(column) + f" in {stated[:40]!r}" * bool(stated),
        f"set density_unit, as in {examples}" + ", or period to use its sea states" * bool(heights),
    )
    if own is not None:
        densities[(unscaled == 0) & (own > _CALM)] = np.nan
    return Spectra(variables.seconds, frequencies, densities * scales[unit])


def _rose(variables: Variables, spectrum: _Spectrum, options: Options) -> Rose | None:
    """From the spectrum's own directions, or else from a buoy's moments."""
    frequencies, directions, dims = (
        spectrum.frequencies,
        spectrum.directions,
        set(variables[spectrum.column].dims),
    )
    alike = {title.text: at for at, title in enumerate(variables.headings) if set(variables[at].dims) == dims}
    moments = next((pair for pair in _MOMENTS if set(pair) <= alike.keys()), ())
    if not (moments if spectrum.around is None else len(directions) > 1 and spectrum.has_bearings):
        return None
    if variables.count * len(frequencies) * len(BEARINGS if moments else directions) > MAX_SHARES:
        warnings.warn(
            f"a sea's directions are left out, past the limit of {MAX_SHARES:,} values", stacklevel=2
        )
        return None
    if spectrum.around is None:
        mean, width = (variables.records(alike[name], spectrum.dims) for name in moments)
        return Rose.of_moments(
            frequencies, mean, 1 - np.radians(width) ** 2 / 2 if "dmf" in moments else width
        )
    convention = variables.dataset.attrs.get("Directional_convention")
    stated = f"{spectrum.dims[1]} {variables[spectrum.around].attrs} {convention}".lower()
    if "cartesian" in stated:  # SWAN's: where the waves go, anticlockwise from east.
        directions, stated = 270 - directions, "nautical"
    going = spectrum.is_ecmwf or re.search(r"(\b|_)to[ _]direction", stated)
    coming = re.search(r"from[ _]direction|nautical|^dir ", stated)  # wavespectra names it dir.
    if options.facing is not None and not (options.directions or going or coming):
        raise InputError(
            "it does not say whether its waves come from its directions or go to them; set directions to from or to"
        )
    bearings = directions + 180 * (options.directions == "to" if options.directions else bool(going))
    shares: Any = variables.records(
        spectrum.column,
        spectrum.dims,
        lambda slab: as_shares(spectrum.energies(slab)).reshape(*slab.shape[:-2], -1),
    )
    return Rose(bearings % 360, frequencies, np.nan_to_num(shares).reshape(len(shares), len(frequencies), -1))


def _widths(degrees: Floats) -> Floats:
    """Of each direction's bin. As in wavespectra, a lone direction stands for the whole spectrum."""
    directions, first = np.unique(degrees.round(4) % 360, return_index=True)
    widths = np.zeros(len(degrees))
    steps = np.diff(directions, append=directions[0] + 360) if len(directions) > 1 else np.ones(1)
    # A sector leaves one wide step, which holds no waves.
    steps = np.where(steps > 3 * steps.min(), np.quantile(steps, 0.5, method="lower"), steps)
    widths[first] = (steps + np.roll(steps, 1)) / 2
    return widths
