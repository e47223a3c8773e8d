"""Each kind of fault that once gave a wrong sea in silence. Any warning that a test does not expect fails it."""

import warnings
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from wec_gym.seas import read

FILES = Path(__file__).with_name("misread")
FIRST = "2020-01-01T00:00:00"


def figures(sea):
    states = sea.states
    found = {"records": len(states), "skipped": sea.skipped, "mean": states.hm0 @ states.weights}
    found |= {"hm0": states.hm0[0], "te": states.te[0], "tp": states.tp[0], "rate": 1 / getattr(sea, "dt", 1)}
    return (
        found
        if states.times is None
        else found | {"start": str(states.times[0]), "end": str(states.times[-1])}
    )


RIGHT = {
    "units_row_cm.txt": {"hm0": 0.0849},
    "units_row_ft.txt": {"hm0": 2.0},
    "units_row_m.txt": {"hm0": 2.0, "mean": 2.5},
    "amplitudes.csv": {"hm0": 1.998},
    "power_column.csv": {"mean": 2.333},
    "spotter_export.csv": {"records": 4, "mean": 2.5, "end": "2020-01-01T03:00:00"},
    "t10.csv": {"te": 8.12},
    "era5_periods.csv": {"te": 8.0},
    "erddap_units_row.csv": {"records": 4, "hm0": 1.5, "tp": 12.5},
    "clock_hhmm.csv": {"records": 12, "mean": 2.5, "end": "2020-01-03T18:00:00"},
    "hour_hhmm.csv": {"records": 12, "mean": 2.5, "end": "2020-01-03T18:00:00"},
    "since1950.csv": {"start": FIRST},
    "datenum.csv": {"start": FIRST},
    "swan_point.tab": {"records": 4, "start": FIRST, "end": "2020-01-01T18:00:00", "te": 9},
    "date_dash_hour.txt": {"start": FIRST, "end": "2020-01-01T01:00:00"},
    "displacement.csv": {"rate": 2.5, "hm0": 2.870},
    "fill_999999.csv": {"records": 3, "skipped": 1},
    "quoted_line_break.csv": {"records": 12, "mean": 3.175},
    "tide.csv": {"hm0": 1.414, "te": 10},
}
NOTES = {"tide.csv": "tide or drift .* was removed", "era5_periods.csv": "keep their Te"}


@pytest.mark.parametrize("name", RIGHT)
def test_a_file_gives_its_right_values(name):
    with pytest.warns(UserWarning, match=NOTES[name]) if name in NOTES else warnings.catch_warnings():
        found = figures(read(FILES / name))
    for key, right in RIGHT[name].items():
        assert found[key] == (right if isinstance(right, str) else pytest.approx(right, rel=2e-3))


@pytest.mark.parametrize(
    ("name", "places", "choice"),
    [
        ("two_grid_points.csv", r"55/-8\.5.*55/-9.*point=", {"point": "55/351"}),
        ("two_stations.csv", "'North', 'South'.*station=", {"station": "north"}),
    ],
)
def test_several_places_are_refused_until_one_is_chosen(name, places, choice):
    with pytest.raises(ValueError, match=places):
        read(FILES / name)
    assert read(FILES / name, **choice).states.hm0.tolist() == [4] * 4
    with pytest.raises(ValueError, match=r"km from|no latitude"):
        read(FILES / name, point=(-9, 55))


@pytest.mark.parametrize(
    ("units", "per_degree", "turn"),
    [
        ("m2 s rad-1", np.pi / 180, 360),
        ("m2 s rad-1", np.pi / 180, 2 * np.pi),
        ("m^{2}.s.degree^{-1}", 1, 360),
        ("cm2/Hz/deg", 1e-4, 360),
    ],
)
def test_the_units_of_a_directional_spectrum_are_honoured(units, per_degree, turn):
    coordinates = {"freq": [0.05, 0.1, 0.15], "dir": np.arange(12) * turn / 12}
    density = np.outer([0.5, 4, 0.5], np.ones(12)) / 360 / per_degree
    assert read(xr.DataArray(density, coordinates, attrs={"units": units})).states.hm0 == pytest.approx([2])


def series(header, times, cells="2,10"):
    return f"{header}\n" + "".join(f"{time},{cells}\n" for time in times)


@pytest.mark.parametrize(
    "content",
    [
        series("time,valid_time,hs,tp", ["2019-12-31,2020-01-01 00:00", "2019-12-31,2020-01-01 06:00"]),
        series("time,step (h),hs,tp", ["2019-12-31,24", "2019-12-31,30"]),
        series("processed,Epoch Time,hs,tp", ["2023-05-05,1577836800", "2023-05-06,1577858400"]),
        series("Time (UTC+2),hs,tp", ["2020-01-01 02:00", "2020-01-01 08:00"]),
        series(
            "local time,time UTC,hs,tp",
            ["2020-01-01 02:00,2020-01-01 00:00", "2020-01-01 08:00,2020-01-01 06:00"],
        ),
        series("hours since 1900-01-01 00:00:00,hs,tp", [1051896, 1051902]),
        series("# time is in days since 1858-11-17\ntime,hs,tp", [58849, 58849.25]),
        series("Date,Time,hs,tp", ["43831,0000", "43831,0600"]),
        series("Day,Hour,Month,Minute,Year,hs,tp", ["31,23,12,60,2019", "1,6,1,0,2020"]),
        series("Year,Month,Day,Hours,hs,tp", ["2020,1,1,0", "2020,1,1,6"]),
        series("year,doy,hour,hs,tp", ["2020,1,0", "2020,1,6"]),
        series("date,time,hs,tp", ["20200101,0", "20200101,60000"]),
        series("DateHeure,H13D,HM0,TP", ["2020-01-01 00:00:00", "2020-01-01 06:00:00"], "1.9,2,10"),
        series("time,hs,fp", ["2020-01-01 00:00", "2020-01-01 06:00"], "2,0.1"),
        series("time,Hs (swell),Hs,Tp_min,Tp", ["2020-01-01 00:00", "2020-01-01 06:00"], "1,2,4,10"),
        "YEAR M D H W10 HS TP TM\n2020 1 1 0 5 2 10 7\n2020 1 1 6 5 2 10 7\n",
        "AA MM DD HH Hm0 Tm02 Tp Hm0_V\n2020 1 1 0 2 6 10 1\n2020 1 1 6 2 6 10 1\n",
        "Valor nulo: -9999.9\nFecha (GMT)\tAltura Signif. del Oleaje(m)\tPeriodo Medio(s)\tPeriodo de Pico(s)\n"
        "2020 01 01 00\t2\t6\t10\n2020 01 01 06\t2\t-9999.9\t10\n",
        "YEAR MO DY HR MN   Hs   Tp   Dp\n      UTC          cm  sec  deg\n"
        "2020 01 01 00 00  200   10  270\n2020 01 01 06 00  200   10  270\n",
    ],
    ids=lambda content: content[:24],
)
def test_other_clocks_and_other_sources_names(load, content):
    found = figures(load(content))
    assert (found["start"], found["end"]) == (FIRST, "2020-01-01T06:00:00")
    assert (found["hm0"], found["tp"]) == pytest.approx((2, 10))


@pytest.mark.parametrize(
    ("content", "cause", "advised", "start"),
    [
        (series("time,hs,tp", [25567, 25568]), "since 1950", {"time_unit": "d since 1950-01-01"}, FIRST),
        (series("time (h),hs,tp", [1051896, 1051897]), "from when", {"time_unit": "h since 1900-1-1"}, FIRST),
        (series("stamp,hs,tp", [2020010100, 2020010101]), "time:1", {"columns": "time:1"}, FIRST),
        (series("year,month,hs,tp", ["2020,1", "2020,2"]), "dates to ignore", {"dates": "ignore"}, None),
        (series("when,hs,tp", ["2020-W01", "2020-W02"]), "dates to ignore", {"dates": "ignore"}, None),
        ("date,hs,tp\n2020-01-01,1,9\n2020-01-01,3,9\n", "share a time", {"dates": "ignore"}, None),
    ],
    ids=range(6),
)
def test_the_advice_on_times_leads_to_the_right_answer(load, content, cause, advised, start):
    with pytest.raises(ValueError, match=cause):
        load(content)
    found = figures(load(content, **advised))
    assert (found["records"], found.get("start")) == (2, start)


@pytest.mark.parametrize(
    ("content", "doubt"),
    [
        ("hs,tp\n35,16\n2,9", "higher than any"),
        ("hs,tp\n2,60", "longer than wind waves"),
        ("hs,tp\n2,9\n,9\n,9", "only 1 of its 3 records"),
    ],
)
def test_an_implausible_result_is_never_silent(load, content, doubt):
    with pytest.warns(UserWarning, match=doubt):
        load(content)


def test_a_year_far_off_and_a_stray_height_are_refused(load):
    with pytest.raises(ValueError, match="year 3970"):
        load(series("days since 1950-01-01,hs,tp", [737791, 737792]))
    with pytest.raises(ValueError, match="marks a missing value"):
        load("hs,tp\n2,9\n2,9\n888,9")


def test_a_buoy_that_wanders_on_its_mooring_is_one_place(load):
    rows = [f"2020-01-01 {hour:02}:00,36.74{hour % 3},-121.88" for hour in range(12)]
    assert len(load(series("time,lat,lon,hs,tp", rows)).states) == 12


HEIGHTS = {"Hs": 1, "Hm0 [m]": 1, "VHM0": 1, "swh": 1, "waveHs": 1, "hs_cm": 100, "Hsig (ft)": 1 / 0.3048}
HEIGHTS |= {"sea_surface_wave_significant_height": 1, "Significant Wave Height (mm)": 1000}
PERIODS = ["Tp", "VTPK", "pp1d", "waveTp", "TPsmoo [sec]", "Peak Period (s)", "Periodo de Pico(s)"]
CLOCKS = {
    "time": datetime.isoformat,
    "Date": "{:%d.%m.%Y %H:%M}".format,
    "Time": "{:%Y%m%d.%H%M%S}".format,
    "Date|Time": "{0:%Y-%m-%d}|{0:%H%M}".format,
    "Year|Month|Day|Hour": "{0.year}|{0.month}|{0.day}|{0.hour}".format,
    "Epoch Time": lambda moment: f"{(moment - datetime(1970, 1, 1)).total_seconds():.0f}",
    "days since 1950-01-01": lambda moment: f"{(moment - datetime(1950, 1, 1)) / timedelta(1):.8f}",
}
OTHERS = [
    "Power (W)",
    "T (°C)",
    "W (m/s)",
    "Depth (m)",
    "H10",
    "T10",
    "Hs (swell)",
    "Tp_min",
    "S [psu]",
    "Hmax",
]
tables = st.fixed_dictionaries(
    {
        "states": st.lists(st.tuples(st.integers(5, 60), st.integers(60, 180)), min_size=2, max_size=6),
        "start": st.integers(0, 200_000).map(lambda hours: datetime(2000, 1, 1) + timedelta(hours=hours)),
        "height": st.sampled_from(list(HEIGHTS)),
        "period": st.sampled_from(PERIODS),
        "clock": st.sampled_from(list(CLOCKS)),
        "separator": st.sampled_from(",;\t"),
        "other": st.none()
        | st.sampled_from(OTHERS)
        | st.from_regex(r"[a-z]{0,6}q[a-z]{2,6}", fullmatch=True),
        "other_first": st.booleans(),
    }
)


@settings(max_examples=150, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(tables)
def test_no_spelling_and_no_other_column_changes_a_table(load, table):
    times = [table["start"] + timedelta(hours=3 * row) for row in range(len(table["states"]))]
    heights, periods = np.transpose(table["states"]) / 10
    rows = [[table["clock"], table["height"], table["period"]]]
    for time, height, period in zip(times, heights, periods, strict=True):
        rows.append([CLOCKS[table["clock"]](time), f"{height * HEIGHTS[table['height']]:.5f}", str(period)])
    for row, cell in zip(rows, [table["other"], *periods[::-1] / 2], strict=True) if table["other"] else ():
        row.insert(0 if table["other_first"] else 3, str(cell))
    states = load("\n".join("|".join(row).replace("|", table["separator"]) for row in rows)).states
    assert states.times.tolist() == times
    assert [*states.hm0, *states.tp] == pytest.approx([*heights, *periods], rel=1e-4)
