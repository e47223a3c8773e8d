"""Names for the array types in use."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Singles: TypeAlias = NDArray[np.float32]
Complexes: TypeAlias = NDArray[np.complex128]
Keys: TypeAlias = NDArray[np.uint64]
Flags: TypeAlias = NDArray[np.bool_]
Records: TypeAlias = NDArray[Any]
Block: TypeAlias = Any
"""One element of `Records` inside a kernel: its fields are attributes, and a lane field is a pack."""


def is_xarray(source: object) -> bool:
    """Whether `source` is of xarray or wavespectra, without importing either."""
    return type(source).__module__.partition(".")[0] in ("xarray", "wavespectra")
