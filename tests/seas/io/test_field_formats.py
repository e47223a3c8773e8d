"""Small files in the formats of hindcasts, buoys and WEC-Sim."""

import gzip
import json
import sys

import numpy as np
import pytest
import xarray as xr
from scipy.io import savemat

from wec_gym.seas import read
from wec_gym.seas.io import dispatch

HERTZ, DENSITY = [0.05, 0.1, 0.15], np.array([0.5, 4, 0.5])  # Of Hm0 2 m.
HOURS = ("time", [1051896, 1051897, 1051898], {"units": "hours since 1900-01-01"})


def grid():
    """As ERA5's. The height tells the cell, and one cell is land."""
    heights = np.array([[1.0, 2, 3], [4, 5, np.nan]]) + np.array([0, 0.1, 0.2])[:, None, None]
    dims = ("time", "latitude", "longitude")
    return xr.Dataset(
        {"swh": (dims, heights, {"units": "m"}), "mwp": (dims, 0 * heights + 9, {"units": "s"})},
        {"time": HOURS, "latitude": [54.0, 53.5], "longitude": [359.0, 359.5, 0.0]},
    )


@pytest.mark.parametrize("form", ["scipy", "h5netcdf", "gzip", "dataset", "in stretches"])
def test_one_point_of_a_grid(tmp_path, monkeypatch, form):
    source = tmp_path / "era5"
    packing = {"swh": {"dtype": "int16", "scale_factor": 0.01, "_FillValue": -32767}}
    grid().to_netcdf(source, engine="h5netcdf" if form == "h5netcdf" else "scipy", encoding=packing)
    if form == "gzip":
        source.write_bytes(gzip.compress(source.read_bytes()))
    if form == "in stretches":
        monkeypatch.setattr(dispatch, "_MOST_MAPPED", 100)
    source = xr.decode_cf(grid()) if form == "dataset" else source
    states = read(source, point="53.6/-0.45").states
    assert [*states.hm0, *states.te] == pytest.approx([5, 5.1, 5.2, 9, 9, 9])
    assert str(states.times[0]) == "2020-01-01T00:00:00"
    for point, cause in [
        (None, "grid of 2 by 3.*point="),
        ("53.5/0.1", "land.*point=53.5/359.5"),
        ("0/53", "km from"),
    ]:
        with pytest.raises(ValueError, match=cause):
            read(source, point=point)


def test_a_buoys_filled_depth_is_used_without_its_bad_records():
    def at_surface(values):
        return ("time", "DEPTH"), np.transpose([np.full(3, np.nan), values])

    flags = {"flag_values": [1, 4], "flag_meanings": "good_data bad_data"}
    buoy = xr.Dataset(
        {
            "VAVH": (*at_surface([1, 9, 3]), {"ancillary_variables": "VAVH_QC"}),
            "VAVH_QC": (*at_surface([1, 4, 1]), flags),
            "VTPK": at_surface([10] * 3),
        },
        {"time": HOURS},
    )
    assert read(buoy).states.hm0.tolist() == [1, 3]
    with pytest.raises(ValueError, match="2 values of 'DEPTH'"):
        read(buoy.fillna(2))


def test_cdip_has_spectra_and_parameters_on_the_clock_of_its_waves():
    buoy = xr.Dataset(
        {
            "waveEnergyDensity": (("waveTime", "waveFrequency"), [DENSITY] * 3, {"units": "meter^2 second"}),
            "waveHs": ("waveTime", [2.1] * 3, {"units": "meter"}),
            "waveTp": ("waveTime", [10] * 3, {"units": "second"}),
        },
        {
            "sstTime": ("sstTime", [0, 9], HOURS[2]),
            "waveTime": ("waveTime", *HOURS[1:]),
            "waveFrequency": HERTZ,
        },
    )
    assert read(buoy).states.hm0 == pytest.approx([2] * 3)
    assert read(buoy, period="tp").states.hm0 == pytest.approx([2.1] * 3)


def test_a_station_of_wavewatch_goes_by_its_name_or_its_position(tmp_path):
    density = np.multiply.outer(np.outer([1] * 3, [1, 4]), np.outer(DENSITY, [1 / (2 * np.pi)] * 4))
    xr.Dataset(
        {
            "efth": (("time", "station", "frequency", "direction"), density, {"units": "m2 s rad-1"}),
            "station_name": ("station", [b"inner", b"outer"]),
            "latitude": (("time", "station"), [[50, 51]] * 3),
            "longitude": (("time", "station"), [[2, 2]] * 3),
        },
        {"time": HOURS, "station": [1, 2], "frequency": HERTZ, "direction": [90, 0, 270, 180]},
    ).to_netcdf(path := tmp_path / "ww3.nc", engine="scipy")
    with pytest.raises(ValueError, match="'inner' at 50/2, 'outer' at 51/2"):
        read(path)
    for choice in ({"station": "outer"}, {"point": "50.9/2"}):
        assert read(path, **choice).states.hm0 == pytest.approx([4] * 3)


def test_a_forecast_is_dated_by_its_valid_time():
    run = xr.decode_cf(grid().isel(latitude=0, longitude=0)).rename(time="step")
    run = run.assign_coords(valid_time=("step", run.step.values), time=np.datetime64("2019-12-25", "ns"))
    assert str(read(run.drop_vars("step")).states.times[-1]) == "2020-01-01T02:00:00"


def rows(values, form="{}"):
    return "".join(form.format(value) + "\n" for value in values)


SPOTTER = {"varianceDensity": DENSITY.tolist()} | dict.fromkeys(
    ("direction", "directionalSpread", "a1", "b1", "a2", "b2"), (0.5,) * 3
)
INSTRUMENTS = {
    "run.spec": "SWAN   1\nTIME\n 1\nLONLAT\n 1\n 2.0 50.0\nAFREQ\n 3\n"
    + rows(HERTZ)
    + "NDIR\n 4\n0\n90\n180\n270\nQUANT\n 1\nVaDens\nm2/Hz/degr\n -99\n20200101.000000\nFACTOR\n"
    + f"{1 / 180}\n1 0 0 0\n8 0 0 0\n1 0 0 0\n",
    "ww3.spc": "'WAVEWATCH III SPECTRA'     3     4     1 'test'\n0.05 0.1 0.15\n1.5708 0.0 4.7124 3.1416\n"
    + "20200101 000000\n'buoy'  50.00   2.00  30.0 5.0 270.0 0.0 0.0\n"
    + rows([" ".join(map(str, DENSITY / 2 / np.pi))] * 4),
    "buoy.NONDIRSPEC": "TRIAXYS BUOY DATA REPORT\nTYPE = NON-DIRECTIONAL SPECTRUM\nDATE = 2020-01-01 00:00(UTC)\n"
    + "NUMBER OF FREQUENCIES = 4\nINITIAL FREQUENCY (Hz) = 0.0\nFREQUENCY SPACING (Hz) = 0.05\n"
    + "COLUMN 1 = FREQUENCY (Hz)\nCOLUMN 2 = SPECTRAL DENSITY (M^2/Hz)\n0 0\n0.05 0.5\n0.1 4\n0.15 0.5\n",
    "buoy}2020-01-01T00h00Z.spt": rows([1, 200, 9.0, 4.0, 20, 20, 7, 0, 0, 0, 0, 60])
    + rows(zip(HERTZ, DENSITY / 4, strict=True), "{0[0]},{0[1]},270,30,0,2"),
    "spotter.csv": "Power (W),Epoch Time,"
    + ",".join(f"{name}_{at}" for name in ("f", *SPOTTER) for at in range(3))
    + "\n0.1,1577836800,"
    + ",".join(str(value) for values in (HERTZ, *SPOTTER.values()) for value in values),
    "spotter.json": json.dumps(
        {
            "data": {
                "waves": [{"timestamp": "2019-12-31T23:00:00Z"}],
                "frequencyData": [{"timestamp": "2020-01-01T00:00:00Z", "frequency": HERTZ} | SPOTTER],
            }
        }
    ),
}


@pytest.mark.parametrize("name", INSTRUMENTS)
def test_the_formats_of_wavespectra(tmp_path, monkeypatch, name):
    (path := tmp_path / name).write_text(INSTRUMENTS[name])
    states = read(path).states
    assert (*states.hm0, *states.tp) == pytest.approx((2, 10), rel=1e-3)
    assert str(states.times[0]) == "2020-01-01T00:00:00"
    monkeypatch.setitem(sys.modules, "wavespectra", None)
    with pytest.raises(ValueError, match=r"wec-gym\[formats\]"):
        read(path)


def test_a_spotters_displacement(load):
    times = np.arange(500) * 0.4
    lines = [f"{1000 * t:.0f},{1577836800 + t},1,2,{1000 * np.sin(t * np.pi / 4):.1f}," for t in times]
    sea = load("millis,GPS_Epoch_Time(s),outx(mm),outy(mm),outz(mm)\n" + "I\n".join(lines))
    assert (sea.states.hm0[0], sea.length) == pytest.approx((8**0.5, 200), rel=1e-3)


def test_the_files_of_wec_sim(tmp_path):
    savemat(path := tmp_path / "sea.mat", {"spectrumData": np.c_[[*HERTZ, 0], [*DENSITY, 0], [1, 2, 3, 0]]})
    with pytest.warns(UserWarning, match="phases are not used"):
        assert read(path).states.hm0 == pytest.approx([2])
    times = np.arange(400) / 4
    savemat(path, {"elevationData": np.c_[times, np.sin(times * np.pi / 5)]})
    assert read(path).samples == pytest.approx(np.sin(times * np.pi / 5))
    savemat(path, {"one": np.eye(3), "other": np.eye(3)})
    with pytest.raises(ValueError, match="2 matrices: one, other"):
        read(path)

    (path := tmp_path / "waveStatistic.csv").write_text(",4,6,8,10\n1.5,0,0.1,0.1,0\n2.5,0,0.1,0.1,0\n")
    states = read(path).states
    assert (states.hm0.mean(), states.tp.mean()) == pytest.approx((2, 7))
