"""Files that must agree with themselves, calms, quality flags, time zones and the order of places."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from wec_gym.seas import read
from wec_gym.support import hdf5

FILES = Path(__file__).with_name("misread")
HERTZ, DENSITY = [0.05, 0.1, 0.15], np.array([0.5, 4, 0.5])  # Of Hm0 2 m.
HOURS = ("time", [0, 1, 2], {"units": "hours since 2020-01-01"})


@pytest.mark.parametrize(
    ("name", "options", "right"),
    [
        ("wam_point_spectra.nc", {}, {"mean": 1.2}),
        ("swan_radians.nc", {}, {"mean": 2}),
        ("ecmwf_spectra_36_directions.nc", {}, {"mean": 2.5}),
        ("summed_over_direction.nc", {"density_unit": "m2/Hz"}, {"mean": 1.98}),
        ("amplitude_A.csv", {"columns": "amplitude:A"}, {"mean": 1.98}),
        ("calm_zero.csv", {}, {"skipped": 0, "calm": 1 / 3}),
        ("te_blank_tp_present.csv", {}, {"records": 24, "mean": 2, "te": 8.13}),
        ("qc_qartod.nc", {}, {"records": 3, "mean": 2}),
        ("list_first_hs_zero.csv", {}, {"records": 6, "te": 7.1}),
        ("weights_days.csv", {}, {"flux": 16.7}),
        ("spotter_period.csv", {"period": "tp"}, {"start": 1630901521, "records": 5}),
        ("spotter_period.csv", {}, {"start": 1630901521, "records": 5}),
        ("ww3_ounf.nc", {"period": "te"}, {"te": 8}),
        ("swan_table_three_points.tab", {"station": 1}, {"first": 3, "mean": 3.1}),
        ("swan_table_stationary.tab", {"station": 1}, {"records": 1, "first": 3}),
        ("era5_spectra_new_cds.nc", {}, {"first": 2, "last": 3}),
        ("ww3_pacific_station.spec", {}, {"first": 2, "last": 3}),
        ("spotter_without_moments.json", {}, {"first": 2, "last": 3}),
        ("ww3_logarithmic_ef.nc", {}, {"first": 2, "last": 3}),
        ("unlimited_time.nc", {}, {"records": 10, "mean": 2}),
        ("nora3_fpI.nc", {}, {"tp": 10}),
    ],
)
def test_a_file_gives_its_right_values(name, options, right):
    states = (sea := read(FILES / name, **options)).states
    hm0 = states.hm0
    found = {"records": len(hm0), "skipped": sea.skipped, "first": hm0[0], "last": hm0[-1]}
    means = {
        "mean": hm0,
        "te": states.te,
        "tp": states.tp,
        "calm": hm0 == 0,
        "flux": 0.49 * hm0**2 * states.te,
    }
    found |= {key: values @ states.weights for key, values in means.items()}
    found["start"] = None if states.times is None else states.times[0].astype(int)
    assert {key: found[key] for key in right} == pytest.approx(right, rel=0 if "start" in right else 0.015)


def test_wavewatch_has_its_te_whatever_its_standard_name():
    with pytest.warns(UserWarning, match="keep their Te"):
        assert read(FILES / "ww3_ounf.nc").states.te == pytest.approx(8)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("swan_action_density.hot", "action density"),
        ("summed_over_direction.nc", "set density_unit"),
        ("amplitude_A.csv", "'A' does not say what it holds.*amplitude:2"),
        ("swan_table_stationary.tab", "3 places.*station=1"),
        ("swan_1d.sp1", "one-dimensional"),
        ("cdip_all_flagged.nc", "quality flags.*waveFlagPrimary"),
        ("hang_small.nc", "HDF5"),
    ],
)
def test_a_refusal_names_the_cause(monkeypatch, name, cause):
    monkeypatch.setattr(hdf5, "PATIENCE", 0.5 if "hang" in name else hdf5.PATIENCE)
    with pytest.raises(ValueError, match=cause):
        read(FILES / name)


def directional(scale, units, height=2.0):
    density = scale * np.multiply.outer(np.outer([1, 1, 0], DENSITY), np.ones(12)) / 360
    return xr.Dataset(
        {
            "density": (("time", "frequency", "direction"), density, {"units": units}),
            "hs": ("time", [height, height, 0]),
        },
        {"time": HOURS, "frequency": HERTZ, "direction": np.arange(12) * 30.0},
    )


@pytest.mark.parametrize("units", ["", "m2 s", "m2/Hz/deg", "m2 s rad-1"])
@pytest.mark.parametrize("scale", [1, 180 / np.pi, 0.5 / np.pi, 90 / np.pi**2])
def test_a_files_own_height_settles_the_unit_of_its_spectra(scale, units):
    states = read(directional(scale, units)).states
    assert [*states.hm0, *states.te] == pytest.approx([2, 2, 0, *[states.te[0]] * 3])


@pytest.mark.parametrize("source", [directional(1, "m2/Hz/deg", 3), directional(1, "m2 s").drop_vars("hs")])
def test_a_unit_that_nothing_settles_is_asked_for(source):
    with pytest.raises(ValueError, match="set density_unit"):
        read(source)
    assert read(source, density_unit="m2/Hz/deg").states.hm0[0] == pytest.approx(2)


def test_a_height_in_the_title_checks_a_table(load):
    table = "f,A\n" + "".join(f"{f},{(0.9 * s) ** 0.5}\n" for f, s in zip(HERTZ, DENSITY, strict=True))
    assert load("# Hs = 6.0 m\n" + table).states.hm0 == pytest.approx([6])
    with pytest.raises(ValueError, match="own height is 9 m"):
        load("# Hs = 9 m\n" + table)


def test_calms_do_not_stand_for_a_file_without_periods(load):
    with pytest.raises(ValueError, match="all of its 2 records are missing"):
        load("hs,tp\n0,\n2,")


def series(header, *rows):
    return header + "".join(f"\n2020-01-13 0{hour}:00,{row}" for hour, row in enumerate(rows))


@pytest.mark.parametrize(
    ("content", "heights"),
    [
        (series("time,hs,tp", "2,9", "0,0", "0,", "1,9"), [2, 0, 0, 1]),
        (series("time,hs,tp,tz,gamma", "2,9,7,", "1,,7,2"), [2, 1]),
        ("YY MM DD hh .05 .10 .15\n20 1 1 0 .00 .00 .00\n20 1 1 1 .50 4.0 .50", [0, 2]),
        (",Hs,Te,Occurrence\n0,0.5,6,20\n1,1,7,30\n2,2,8,50", [0.5, 1, 2]),
        ("Hs,Te,Occurrence\nm,s,%\n0,5,20\n1,7,30\n2,8,50", [0, 1, 2]),
        (series("time,hs,tp,Quality", "2,9,9", "1,9,4"), [2, 1]),
        (series("time,hs_m,tp_s,hs_qc", "2,9,1.00", "7,9,4.00", "1,9,1.00"), [2, 1]),
        (series("time,hs,tp,hs_qartod_rollup_qc", "2,9,1", "7,9,4", "1,9,1"), [2, 1]),
        (series("time,VHM0,VHM0_QC,VTPK", "2,1,9", "7,4,9", "1,2,9"), [2, 1]),
        (series("time,Hs (m),Tp (s),QC flag", "2,9,PASS", "7,9,FAIL", "1,9,SUSPECT"), [2, 1]),
    ],
)
def test_only_missing_and_bad_records_are_dropped(load, content, heights):
    states = load(content).states
    assert states.hm0 == pytest.approx(heights)
    assert np.all((states.te > 4) & (states.te < 12))


@pytest.mark.parametrize(
    ("values", "meanings"), [("1, 4", "Good, Bad"), (np.int8([1, 4]), "ok probably_bad")]
)
def test_flags_in_other_spellings_and_without_a_link(values, meanings):
    flag = ("time", [1, 4, 1], {"flag_values": values, "flag_meanings": meanings})
    buoy = xr.Dataset(
        {"hs": ("time", [1, 5, 2]), "tp": ("time", [9] * 3), "hs_qc_agg": flag}, {"time": HOURS}
    )
    assert read(buoy).states.hm0.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("heading", "ahead"),
    [
        *{"Time (AEDT)": 11, "Time (MST)": -7, "Time (Europe/Berlin)": 1, "Time (est.)": 0}.items(),
        *{"time_pst": -8, "Time (UTC+05:30)": 5.5, "Time zone: America/Halifax\ntime": -4}.items(),
        *{"# Times: UTC+10\ntime": 10, "Time zone: Asia/Tokyo\nTime (UTC)": 0}.items(),
    ],
)
def test_a_time_zone_is_honoured(load, heading, ahead):
    first = load(series(f"{heading},hs,tp", "2,9", "1,9")).states.times[0]
    assert (np.datetime64("2020-01-13") - first) / np.timedelta64(1, "h") == ahead


@pytest.mark.parametrize(
    "heading",
    [
        "Time (IST)",
        "Time (CST)",
        "Time (LT)",
        "Local time",
        "Time (Europe/Lisboa)",
        "# All times are local\ntime",
    ],
)
def test_an_unclear_zone_is_asked_for(load, heading):
    content = series(f"{heading},hs,tp", "2,9", "1,9")
    with pytest.raises(ValueError, match="set time_zone"):
        load(content)
    assert str(load(content, time_zone="UTC-3").states.times[0]) == "2020-01-13T03:00:00"


def test_a_zone_in_the_cells(load):
    content = "time,hs,tp\n2020-01-13 11:00 {0},2,9\n2020-01-13 12:00 {0},1,9"
    for sea in (load(content.format("AEDT")), load(content.format("IST"), time_zone="UTC+11")):
        assert str(sea.states.times[0]) == "2020-01-13T00:00:00"


def test_a_zone_in_another_column(load):
    content = "date,time,time zone,hs,tp\n2020-01-13,11:00,AEDT,2,9\n2020-01-13,12:00,{},1,9"
    with pytest.raises(ValueError, match="set time_zone"):
        load(content.format("AEST"))
    beside = "date,time,hs,tp\n2020-01-13,11:00 IST,2,9\n2020-01-13,12:00 IST,1,9"
    for sea in (load(content.format("AEDT")), load(beside, time_zone="UTC+11")):
        assert str(sea.states.times[0]) == "2020-01-13T00:00:00"


def test_the_end_of_summer_time_loses_no_record(load):
    rows = "".join(f"\n2020-10-25 0{hour}:00,{at + 1},9" for at, hour in enumerate((0, 1, 1, 2)))
    times = load("Time (Europe/Lisbon),hs,tp" + rows).states.times
    assert (str(times[0]), *np.diff(times).astype(int)) == ("2020-10-24T23:00:00", 3600, 3600, 3600)


def test_swans_places_keep_their_order_without_coordinates(load):
    rows = [f"20210301.0{hour}0000 {place}.{hour} 10" for hour in (0, 1) for place in (3, 1, 2)]
    content = "\n".join(["% Run:A SWAN version:41.45", "% Time Hsig TPsmoo", *rows])
    assert load(content, station=3).states.hm0 == pytest.approx([2, 2.1])


@pytest.mark.parametrize(
    "content",
    ["Hs,Te,Time (h)\n1,7,60\n2,8,25\n3,9,15", series("date,hs,te,weight", "1,7,60", "2,8,25", "3,9,15")],
)
def test_a_series_that_could_be_a_list_is_asked_about(load, content):
    with pytest.raises(ValueError, match="could be a series") as refusal:
        load(content)
    assert load(content, columns=str(refusal.value).rpartition("=")[2]).states.weights[0] == pytest.approx(
        0.6
    )


def test_flags_hold_for_columns_that_the_user_names(load):
    content = series("time,Höhe,Periode,QC flag", "2,9,1", "7,9,4", "1,9,1")
    assert load(content, columns="hs:2/tp:3").states.hm0.tolist() == [2, 1]


@pytest.mark.parametrize(
    ("codes", "attributes"),
    [([1, 4, 1], {}), ([0, 6, 1], {"flag_masks": [1, 2], "flag_meanings": "suspect failed"})],
)
def test_a_flag_without_a_list_of_values(codes, attributes):
    variables = {"hs": ("time", [1, 5, 2]), "tp": ("time", [9] * 3), "hs_qc": ("time", codes, attributes)}
    assert read(xr.Dataset(variables, {"time": HOURS})).states.hm0.tolist() == [1, 2]
