"""Spectra in xarray, laid out as wavespectra does: `efth` over `freq` and perhaps `dir` and `time`."""

from typing import Any

import numpy as np

from wec_gym._errors import InputError
from wec_gym.seas.io.merge import MAX_DENSITIES, Spectra
from wec_gym.seas.io.parsing.unpacking import input_errors


def is_xarray(source: object) -> bool:
    """Whether `source` is of xarray or wavespectra, without importing either."""
    return type(source).__module__.partition(".")[0] in ("xarray", "wavespectra")


def spectra(source: Any) -> Spectra:
    """The spectra of `source` in m²/Hz, summed over any directions."""
    source = getattr(source, "dset", getattr(source, "_obj", source))  # What a `.spec` accessor wraps.
    if hasattr(source, "data_vars"):
        if "efth" not in source.data_vars:
            raise InputError(f"it has no variable 'efth', only {', '.join(map(str, source.data_vars))[:200]}")
        source = source["efth"]
    if not hasattr(source, "coords"):
        raise InputError(f"it must be a Dataset or a DataArray, not a {type(source).__name__}")
    if "freq" not in source.dims or "freq" not in source.coords:
        raise InputError(f"it needs a coordinate 'freq' in Hz, and has the dimensions {source.dims}")
    for values in (source, *(source[name] for name in ("freq", "dir") if name in source.coords)):
        if not values.size:
            raise InputError(f"it is empty, with the sizes {dict(source.sizes)}")
        if values.dtype.kind not in "biufO":
            raise InputError(f"its {values.name or 'efth'!r} must hold real numbers, not {values.dtype}")
    for name in set(source.dims) - {"freq", "dir", "time"}:
        if source.sizes[name] != 1:
            raise InputError(
                f"it has {source.sizes[name]} values of {name!r}; choose one with .isel({name}=0)"
            )
        source = source.isel({name: 0})
    if source.size // max(source.sizes.get("dir", 1), 1) > MAX_DENSITIES:
        raise InputError(f"it holds more than the limit of {MAX_DENSITIES:,} densities")
    # A dataset that was opened lazily reads its file only now.
    with input_errors("its values cannot be read as spectra"):
        return _load(source)


def _load(source: Any) -> Spectra:
    if "dir" in source.dims:
        source = _over_directions(source)
    source = source.sortby("freq")
    source = source.isel(freq=source["freq"].to_numpy() > 0).transpose(..., "freq")
    seconds = None
    if "time" in source.coords and source["time"].dtype.kind == "M":
        seconds = np.atleast_1d((source["time"].to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "s"))
    elif source.sizes.get("time", 1) > 1:
        raise InputError("its 'time' must hold dates as datetime64")
    return Spectra(seconds, np.array(source["freq"], dtype=float), np.array(source, dtype=float, ndmin=2))


def _over_directions(source: Any) -> Any:
    """Densities are per degree. As in wavespectra, a lone direction stands for the whole spectrum."""
    if "dir" not in source.coords:
        raise InputError("its dimension 'dir' needs a coordinate in degrees")
    directions, first = np.unique(source["dir"].to_numpy().astype(float) % 360, return_index=True)
    widths = np.ones(1)
    if len(directions) > 1:
        steps = np.diff(directions, append=directions[0] + 360)
        # A sector leaves one wide step, which holds no waves.
        steps = np.where(steps > 3 * steps.min(), np.quantile(steps, 0.5, method="lower"), steps)
        widths = (steps + np.roll(steps, 1)) / 2
    source = source.isel(dir=first)
    return (source * source["dir"].copy(data=widths)).sum("dir", skipna=False)
