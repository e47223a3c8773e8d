"""netCDF files and xarray objects: spectra, sea states or elevations, told apart by their variables."""

import re
import warnings
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.seas.io.parsing.units import HERTZ, METRES, density_unit
from wec_gym.seas.io.parsing.unpacking import input_errors
from wec_gym.seas.io.parts import Part, Samples, Spectra, check_densities
from wec_gym.seas.io.roles import spectra, states
from wec_gym.seas.io.roles.variables import Variables
from wec_gym.seas.measured.rose import BEARINGS, MAX_SHARES, Rose, as_shares
from wec_gym.support.errors import InputError

_MOMENTS = (("mean_wave_dir", "wave_spectrum_r1"), ("dmf", "dsprf"))  # NDBC's and wavespectra's.
_LOGARITHM = re.compile(r"\s*log10\s*\((.*?)(?:\+\s*(\d\.?\d*(?:e-?\d+)?))?\s*\)\s*", re.IGNORECASE)
_CALM = 0.1  # m. Such a height may have a spectrum that is rounded to zero.


@input_errors("its values cannot be read")  # A dataset that was opened lazily reads its file only now.
def interpret(variables: Variables) -> Part:
    chosen, options, heights = variables.chosen, variables.options, variables.all("hs")
    if "weight" in chosen or "amplitude" in chosen:
        raise InputError("weights and amplitudes are read from tables alone; save them as CSV")
    found = [at for at in variables.all("density") if variables.axis(at, "frequency") is not None]
    if found and not (chosen.keys() & {"hs", "elevation"} or (options.period and heights)):
        # Of several, the one that is already summed over direction is the least to read.
        least = min(variables[at].size for at in found)
        main = variables.find("density", [at for at in found if variables[at].size == least]) or 0
        part = _Spectrum(variables, main).summed()
        around = [at for at in found if set(variables[main].dims) < set(variables[at].dims)]
        fullest = next((at for at in around if variables.axis(at, "direction") is not None), main)
        part.rose = None if options.directions == "ignore" else _Spectrum(variables, fullest).rose()
        return part
    role = "hs" if heights and "elevation" not in chosen else "elevation"
    if not (found := variables.all(role)):
        cause = f"it has no spectrum, significant wave height or elevation among {variables.listing()}"
        raise InputError(f"{cause}; name its variables, as in columns=hs:Height/tp:Period")
    seconds = variables.settle(found[0])
    if role == "hs":
        return states.of_columns(variables, seconds)
    rate = float(variables.dataset.get("xyzSampleRate", 0))  # CDIP's.
    dated = seconds is not None and bool(np.nanmin(seconds) > 1e8)
    return Samples(seconds, dated, variables.elevations(variables.find(role) or 0), rate)


class _Spectrum:
    """A variable of densities, with its `frequencies` in Hz and any `directions` in degrees."""

    def __init__(self, variables: Variables, column: int) -> None:
        self.variables, self.options = variables, variables.options
        self.column, self.name = column, variables.headings[column].name
        across, self.around = variables.axis(column, "frequency") or 0, variables.axis(column, "direction")
        if self.around is None and "dir" in variables[column].dims:
            raise InputError("its dimension 'dir' needs a coordinate in degrees")
        self.dims = [variables.checked(at).dims[0] for at in (across, self.around) if at is not None]
        title, values = variables.headings[across], variables[across].values.astype(float)
        implied = "rad/s" if title.name in spectra.ANGULAR else "hz"
        self.axis = self.options.frequency_unit or title.unit or implied
        self.is_ecmwf = self.name == "d2fd"  # It numbers its bins, and stores logarithms without saying so.
        numbered = self.is_ecmwf and not np.any(values % 1)
        self.frequencies = 0.03453 * 1.1 ** (values - 1) if numbered else values * HERTZ[self.axis]
        units = str(variables[column].attrs.get("units", "")).strip()
        self._logarithm = _LOGARITHM.fullmatch(units)
        self.stated = self.options.density_unit or (self._logarithm[1] if self._logarithm else units)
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
            values = np.where(np.isnan(values) & ~np.isnan(values).all((-2, -1), keepdims=True), 0, values)
        values[(values < -9) | (values >= 1e9) | (values == 999) | (values == 9999)] = np.nan
        values *= self.widths
        return values

    def summed(self) -> Spectra:
        """In m²/Hz, over any directions."""
        variables, options, column, stated = self.variables, self.options, self.column, self.stated
        seconds, variables.used["density"] = variables.settle(column, self.dims), column
        check_densities(variables.count * len(self.frequencies))
        order = np.argsort(self.frequencies)
        order = order[self.frequencies[order] > 0]
        frequencies, density = self.frequencies[order], density_unit(stated)
        densities = variables.records(column, self.dims, lambda slab: self.energies(slab).sum(axis=-1))
        densities = densities[:, order] * METRES[options.unit or (density.length if density else "m")] ** 2

        directional = len(self.directions) > 1
        angles = {" deg": 1.0, " rad": np.pi / 180} if directional else {"": 1.0}
        scales = {rate + angle: turn / HERTZ[rate] for rate in HERTZ for angle, turn in angles.items()}
        # What a label leaves out: WAM's SPEC and ECMWF's are per radian, and wavespectra's efth is per degree.
        per_radian = self.name in ("spec", "d2fd") or (self.in_radians and not stated)
        per_degree = self.name == "efth" and {"freq", "dir"} & set(self.dims)
        usual = "" if not directional else "rad" if per_radian else "deg" if per_degree else None
        said = spectra.unit_said(density, self.axis, usual, is_sure=bool(options.density_unit))
        outer = set(variables[column].dims) - set(self.dims)
        beside = [at for at in variables.all("hs") if set(variables[at].dims) == outer]
        heights = [at for at in beside if variables.headings[at].rank < 2]
        own = variables.heights(heights[0]) if heights and not options.density_unit else None
        unscaled = spectra.hm0(frequencies, densities)
        readings = {name: unscaled * scale**0.5 for name, scale in scales.items()}
        label = variables.label(column) + f" in {stated[:40]!r}" * bool(stated)
        examples = "m2/Hz/deg or m2/Hz/rad" if directional else "m2/Hz or m2s/rad"
        advice = f"set density_unit, as in {examples}" + ", or period to use its sea states" * bool(heights)
        unit = spectra.settled(readings, said if density or not stated else None, own, label, advice)
        if own is not None:
            densities[(unscaled == 0) & (own > _CALM)] = np.nan
        return Spectra(seconds, frequencies, densities * scales[unit])

    def rose(self) -> Rose | None:
        """From the spectrum's own directions, or else from a buoy's moments."""
        variables, frequencies, directions = self.variables, self.frequencies, self.directions
        dims, meant = set(variables[self.column].dims), self.options.directions
        alike = {one.text: at for at, one in enumerate(variables.headings) if set(variables[at].dims) == dims}
        moments = next((pair for pair in _MOMENTS if set(pair) <= alike.keys()), ())
        if not (moments if self.around is None else len(directions) > 1 and self.has_bearings):
            return None
        if variables.count * len(frequencies) * len(BEARINGS if moments else directions) > MAX_SHARES:
            warnings.warn(f"directions are left out, past the limit of {MAX_SHARES:,} values", stacklevel=2)
            return None
        if self.around is None:
            mean, width = (variables.records(alike[name], self.dims) for name in moments)
            r1 = 1 - np.radians(width) ** 2 / 2 if "dmf" in moments else width
            return Rose.of_moments(frequencies, mean, r1)
        convention = variables.dataset.attrs.get("Directional_convention")
        stated = f"{self.dims[1]} {variables[self.around].attrs} {convention}".lower()
        if "cartesian" in stated:  # SWAN's: where the waves go, anticlockwise from east.
            directions, stated = 270 - directions, "nautical"
        going = self.is_ecmwf or re.search(r"(\b|_)to[ _]direction", stated)
        coming = re.search(r"from[ _]direction|nautical|^dir ", stated)  # wavespectra names it dir.
        if self.options.facing is not None and not (meant or going or coming):
            cause = "it does not say whether its waves come from its directions or go to them"
            raise InputError(f"{cause}; set directions to from or to")
        bearings = directions + 180 * (meant == "to" if meant else bool(going))
        shares: Any = variables.records(self.column, self.dims, lambda slab: as_shares(self.energies(slab)))
        return Rose(bearings % 360, frequencies, np.nan_to_num(shares))


def _widths(degrees: Floats) -> Floats:
    """Of each direction's bin. As in wavespectra, a lone direction stands for the whole spectrum."""
    directions, first = np.unique(degrees.round(4) % 360, return_index=True)
    widths = np.zeros(len(degrees))
    steps = np.diff(directions, append=directions[0] + 360) if len(directions) > 1 else np.ones(1)
    # A sector leaves one wide step, which holds no waves.
    steps = np.where(steps > 3 * steps.min(), np.quantile(steps, 0.5, method="lower"), steps)
    widths[first] = (steps + np.roll(steps, 1)) / 2
    return widths
