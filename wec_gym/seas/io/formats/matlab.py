"""MATLAB files of one matrix, such as WEC-Sim's spectrumData and elevationData. The matrix is read as a table."""

import io
import math
import warnings
from typing import Any

import numpy as np
import scipy

from wec_gym.engine.arrays import Floats
from wec_gym.seas.io.columns import Table
from wec_gym.seas.io.options import Options
from wec_gym.seas.io.parsing.column_names import heading
from wec_gym.seas.io.parsing.unpacking import input_errors
from wec_gym.support.errors import InputError
from wec_gym.support.hdf5 import check_hdf5

MAX_VALUES = 4_000_000
_SPECTRUM, _ELEVATION = ("Frequency (Hz)", "Density (m2/Hz)", "Phase (rad)"), ("Time (s)", "Elevation (m)")
_HEADERS = {"spectrumdata": _SPECTRUM, "elevationdata": _ELEVATION, "etadata": _ELEVATION}


def parse(data: bytes, file_name: str, options: Options) -> Table | None:
    if not (data.startswith(b"MATLAB ") and data[126:128] in (b"IM", b"MI")):
        return None
    with input_errors("its MATLAB file is damaged"):
        name, matrix = _matrix(data)
    columns = matrix if len(matrix) < matrix.shape[1] else matrix.T
    keys = [key for key in _HEADERS for text in (name, file_name) if text.lower().startswith(key)]
    header = _HEADERS[keys[0]] if keys and len(columns) <= len(_HEADERS[keys[0]]) else [""] * len(columns)
    if len(columns) == 3 and header == _SPECTRUM:
        warnings.warn(f"{file_name}: its phases are not used, since each seed draws its own", stacklevel=2)
    headings = [heading(text) for text in header[: len(columns)]]
    return Table(headings, options, columns.astype(str).tolist(), range(1, columns.shape[1] + 1))


def _matrix(data: bytes) -> tuple[str, Floats]:
    if data.startswith(b"MATLAB 7.3"):
        import h5py

        check_hdf5(data)
        with h5py.File(io.BytesIO(data)) as root:
            arrays = {name: item for name, item in root.items() if isinstance(item, h5py.Dataset)}
            name = _chosen({name: item.shape for name, item in arrays.items() if item.dtype.kind == "f"})
            return name, np.asarray(arrays[name], float)
    stream: Any = io.BytesIO(data)
    listed: Any = scipy.io.whosmat(stream)
    name = _chosen({name: shape for name, shape, kind in listed if kind in ("double", "single")})
    return name, scipy.io.loadmat(stream, variable_names=[name])[name].astype(float, casting="safe")


def _chosen(shapes: dict[str, tuple[int, ...]]) -> str:
    matrices = [name for name, shape in shapes.items() if len(shape) == 2 and math.prod(shape) > 3]
    matrices = [name for name in matrices if name.lower() in _HEADERS] or matrices
    if len(matrices) != 1:
        listing = f"{len(matrices)} matrices{': ' * bool(matrices)}{', '.join(matrices)[:200]}"
        advice = "save one, as spectrumData with Hz and m²/Hz, or as elevationData with seconds and metres"
        raise InputError(f"it holds {listing}; {advice}")
    if math.prod(shapes[matrices[0]]) > MAX_VALUES:
        raise InputError(f"{matrices[0]} has more than a MATLAB matrix's limit of {MAX_VALUES:,} values")
    return matrices[0]
