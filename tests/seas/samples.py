"""Small directional spectra."""

import numpy as np
import xarray

HERTZ, BEARINGS = np.arange(0.05, 0.3, 0.01), np.arange(0.0, 360, 15)
COMING, GOING = ({"standard_name": f"sea_surface_wave_{way}_direction"} for way in ("from", "to"))


def spectra(bearings, heights=None, attributes=COMING, name="direction"):
    """A record for each of `bearings`, which has all its energy there."""
    shape = np.exp(-(((HERTZ - 0.12) / 0.04) ** 2))[:, None]
    heights = heights or [1] * len(bearings)
    records = [
        height**2 * shape * (bearing == BEARINGS) / 15
        for bearing, height in zip(bearings, heights, strict=True)
    ]
    times = np.datetime64("2020-01-01T00:00") + np.arange(len(records)) * np.timedelta64(1, "h")
    return xarray.Dataset(
        {"efth": (("time", "freq", name), records)},
        {"time": times, "freq": HERTZ, name: (name, BEARINGS, attributes)},
    )
