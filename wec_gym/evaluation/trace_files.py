"""Traces as CSV and netCDF files.

Format 1 was a CSV of one episode. Format 2 adds the columns `episode` and `seed`, and netCDF.
"""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.evaluation.trace import Trace
from wec_gym.support.errors import InputError
from wec_gym.support.files import atomic, check_format

if TYPE_CHECKING:
    import xarray as xr

FORMAT_VERSION = 2
SUFFIXES = (".csv", ".nc")
MAX_BYTES = 4 * 2**30


def checked_path(path: str | os.PathLike[str]) -> Path:
    if (found := Path(path)).suffix.lower() not in SUFFIXES:
        raise InputError(f"a trace's name ends in {' or '.join(SUFFIXES)}, unlike {found}")
    if found.is_dir():
        raise InputError(f"a trace is a file, and {found} is a folder")
    return found


def write(trace: Trace, path: Path, options: Mapping[str, Any]) -> None:
    """`options` are the env's, as plain data."""
    with atomic(path) as scratch:
        if path.suffix.lower() == ".nc":
            _dataset(trace, options).to_netcdf(scratch, engine="h5netcdf")
        else:
            _write_csv(trace, scratch)


def _columns(trace: Trace, episode: int) -> dict[str, Floats]:
    return trace.columns(episode) | {"wave": trace.wave(episode)}


def _write_csv(trace: Trace, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        print(*trace.units, "format_version", "episode", "seed", sep=",", file=file)
        for episode, seed in enumerate(trace.seeds):
            row = "%.9g," * len(trace.units) + f"{FORMAT_VERSION},{episode},{seed}"
            np.savetxt(file, np.column_stack(list(_columns(trace, episode).values())), row)


def _dataset(trace: Trace, options: Mapping[str, Any]) -> "xr.Dataset":
    import xarray as xr  # It is slow to import.

    episodes = [_columns(trace, episode) for episode in range(len(trace.seeds))]
    # The CF conventions write a pure number's unit as 1.
    labels = {name: {} if unit is None else {"units": unit or "1"} for name, unit in trace.units.items()}
    return xr.Dataset(
        {
            name: (("episode", "time"), np.array([columns[name] for columns in episodes]), labels[name])
            for name in trace.units
            if name != "time"
        },
        {
            "time": ("time", episodes[0]["time"], labels["time"]),
            "episode": np.arange(len(episodes)),
            "seed": ("episode", np.array(trace.seeds, np.uint64)),
        },
        {
            "format_version": FORMAT_VERSION,
            "env": trace.config.env_id,
            "step": trace.step,
            "options": json.dumps(options),
        },
    )


def read_trace(path: str | os.PathLike[str]) -> "xr.Dataset":
    """A trace of this release or an earlier one, as an xarray dataset over `episode` and `time`.

    Only a netCDF file has the units and the env's options. A file may take up to 4 GiB.
    """
    import xarray as xr

    found = checked_path(path)
    try:
        if found.stat().st_size > MAX_BYTES:
            raise InputError(f"{found} is past the limit of {MAX_BYTES // 2**30} GiB")
        if found.suffix.lower() == ".csv":
            return _read_csv(found)
        with xr.open_dataset(found, engine="h5netcdf") as dataset:
            check_format(found, {"format_version": dataset.attrs["format_version"]}, FORMAT_VERSION)
            if dataset.nbytes > MAX_BYTES:
                raise InputError(f"{found} unpacks past the limit of {MAX_BYTES // 2**30} GiB")
            return dataset.load()
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"{found} is no trace of wec-gym: it lacks {error}") from None
    except (OSError, ValueError, IndexError) as error:
        raise InputError(f"cannot read the trace {found}: {error}") from error


def _read_csv(path: Path) -> "xr.Dataset":
    import pandas as pd

    table = pd.read_csv(path, dtype={"seed": np.uint64})
    version = int(table.pop("format_version").iloc[0])
    check_format(path, {"format_version": version}, FORMAT_VERSION)
    if version == 1:
        table["episode"] = 0
    seeds = {"seed": ("episode", table.pop("seed").groupby(table["episode"]).first())} if version > 1 else {}
    if table.isna().to_numpy().any() or table.groupby("episode").size().nunique() > 1:
        raise ValueError("it has been cut short, or has gaps")
    dataset = table.set_index(["episode", "time"]).astype(float).to_xarray()
    return dataset.assign_coords(seeds).assign_attrs(format_version=version)
