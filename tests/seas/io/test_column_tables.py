"""Tables of sea states and of spectra, and spectra in xarray."""

import io
import re
import zipfile
from datetime import datetime

import numpy as np
import openpyxl
import pytest
import xarray as xr
from scipy.signal import periodogram

from wec_gym.seas import read
from wec_gym.seas.io.parsing import decoding
from wec_gym.seas.specs import as_sea
from wec_gym.support.errors import InputError

CLEAN = "time,hs,tp\n2020-01-13 00:00,1.5,8.5\n2020-01-13 01:00,2.25,10\n"


def workbook(*sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


ROWS = [
    ["Site A"],
    [],
    ["Date", "Hs (m)", "Tp (s)"],
    [datetime(2020, 1, 13), 1.5, 8.5],
    [datetime(2020, 1, 13, 1), 2.25, 10],
]
FORMS = {
    "clean": CLEAN,
    "UTF-16": CLEAN.encode("utf-16"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "spaces": CLEAN.replace(",", "  "),
    "title, blanks and footer": "Buoy 7, 2020\nDepth,40\n\n"
    + CLEAN.replace("\n", "\n,,\n")
    + "Mean,1.9,9.2\n",
    "long names": CLEAN.replace("time,hs,tp", "DATE/TIME,Significant Wave Height [m],Peak period (Tp)"),
    "units row": "time,hs,tp\n,cm,s\n2020-01-13 00:00,150,8.5\n2020-01-13 01:00,225,10\n",
    "unnamed last column": "time,hs,tp,\n2020-01-13 00:00,1.5,8.5,0\n2020-01-13 01:00,2.25,10,1\n",
    "units row of dashes": CLEAN.replace("tp\n", "tp\n-,-,-\n"),
    "full-width brackets": CLEAN.replace("hs", "Hs（m）"),
    "day first": CLEAN.replace("2020-01-13", "13/01/2020"),
    "month first": "date,time,hs,tp\n1/13/2020,12:00 AM,1.5,8.5\n1/13/2020,1:00 AM,2.25,10\n",
    "month names": CLEAN.replace("2020-01-13", "13-Jan-2020"),
    "offsets": "time,hs,tp\n2020-01-13T03:00+02:00,2.25,10\n2020-01-13T00:00Z,1.5,8.5\n",
    "digits": "time,hs_cm,tp_s\n2020011300,150,8.5\n2020011301,225,10\n",
    "parts": "Year,Month,Day,Hour,Hm0,Tp\n2020,1,13,0,1.5,8.5\n2020,1,13,1,2.25,10\n",
    "xlsx": workbook([["Notes"]], ROWS),
    "NDBC, two eras": "YY MM DD hh WD WVHT DPD APD\n20 01 13 00 999 1.50 8.50 5.0\n"
    "#YY MM DD hh mm WVHT DPD APD\n#yr mo dy hr mn m sec sec\n2020 01 13 01 00 2.25 10 MM\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_states(load, form):
    sea = load(FORMS[form])
    assert sea.states.times.astype(str).tolist() == ["2020-01-13T00:00:00", "2020-01-13T01:00:00"]
    assert [*sea.states.hm0, *sea.states.tp] == pytest.approx([1.5, 2.25, 8.5, 10])
    assert (sea.skipped, sea.length) == (0, 7200)


@pytest.mark.parametrize("cells", ["99.00,9", "2,99.0", "MM,9", ",9", "2,", "2,0", "-999,9"])
def test_missing_states_are_skipped(load, cells):
    sea = load(f"{CLEAN}2020-01-13 02:00,{cells}\n")
    assert (len(sea.states), sea.skipped) == (2, 1)


@pytest.mark.parametrize(
    ("content", "wanted"),
    [
        ("hs,tp\n2,9", {"tp": 9}),
        ("hs,te\n2,9", {"te": 9}),
        ("hs,tz\n2,9", {"tz": 9}),
        ("hs,tz,gamma\n2,9,1", {"tz": 9, "te": 9 * 0.8572 / 0.7104}),
        ("hs,te,tp\n2,9.3,10", {"te": 9.3, "tp": 10}),
    ],
)
def test_the_waves_have_the_period_that_the_file_states(load, content, wanted):
    sea = load(content)
    waves = sea.elevation(20_000, 0.2)
    hertz, density = (array[1:] for array in periodogram(waves, 5, "hann"))
    fine = np.linspace(0.3, 1, 2000)
    measured = {
        "te": density @ (1 / hertz) / density.sum(),
        "tz": np.sqrt(density.sum() / (density @ hertz**2)),
        "tp": 2 * np.pi / fine[sea.spectrum(fine).argmax()],
    }
    assert {name: measured[name] for name in wanted} == pytest.approx(wanted, rel=0.01)
    assert 4 * waves.std() == pytest.approx(2, rel=0.02)


def test_periods_that_no_jonswap_has_together_are_warned_of(load):
    with pytest.warns(UserWarning, match="set period"):
        assert load("hs,te,tp\n2,7,12").states.te == pytest.approx(7)
    assert load("hs,te,tp\n2,7,12", period="tp").states.tp == pytest.approx(12)


def test_seeds_draw_states_by_weight(load):
    sea = load("Hs,Tp,Probability (%)\n1,8,75\n2,8,0\n3,8,25\n")
    peaks = np.array([sea.spectrum(0.8, seed=seed) for seed in range(400)])
    heights, counts = np.unique(np.sqrt(peaks / peaks.min()).round(6), return_counts=True)
    assert heights.tolist() == [1, 3]
    assert counts / 400 == pytest.approx([0.75, 0.25], abs=0.06)


def spectrum(header, across=1.0, up=1.0):
    return header + "".join(
        f"\n{hertz * across},{density * up}" for hertz, density in ((0.05, 1), (0.1, 8), (0.15, 1))
    )


@pytest.mark.parametrize(
    "content",
    [
        spectrum("Frequency (Hz),S"),
        spectrum("frequency,density [m^2/Hz]"),
        spectrum("omega,S", 2 * np.pi, 0.5 / np.pi),
        spectrum("freq (rad/s),S (m² s/rad)", 2 * np.pi, 0.5 / np.pi),
        spectrum("w (rad/s),S (cm2/Hz)", 2 * np.pi, 1e4),
    ],
)
def test_a_spectrum_is_the_same_in_any_unit(load, content):
    states = load(content).states
    assert (states.hm0[0], states.tp[0]) == pytest.approx((4 * 0.5**0.5, 10))


@pytest.mark.parametrize(
    ("content", "options", "hm0"),
    [
        (CLEAN.replace("2020-01-13", "01/02/2020"), {"dates": "dmy"}, 1.5),
        ("hours,hs,tp\n0,2,9\n1,2,9\n2,2,9\n3,2,9", {"columns": "weight:1"}, 2),
        ("hs,period\n2,9", {"period": "te"}, 2),
        ("hs,T\n2,9", {"period": "tz"}, 2),
        ("hs,tp\n150,9", {"unit": "cm"}, 1.5),
        ("time,hs,tp\n0,2,9\n3,2,9", {"time_unit": "h"}, 2),
        ("hs_1,hs_2,tp\n1,2,9", {"columns": "hs:hs_2"}, 2),
        ("2,9\n3,10", {"columns": "hs:1/tp:2"}, 2),
        (spectrum("frequency,density"), {"frequency_unit": "Hz"}, 8**0.5),
        pytest.param(workbook(ROWS, ROWS[:3] + ROWS[4:]), {"sheet": 3}, 2.25, id="sheets"),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(load, tmp_path, content, options, hm0):
    ((key, value),) = options.items()
    with pytest.raises(ValueError, match=f"set {key} to|{key}="):
        load(content)
    assert as_sea(f"file:path={tmp_path / 'sea.csv'},{key}={value}").states.hm0[0] == pytest.approx(hm0)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN.replace("01-13 01", "13-01 01"), "line 3: '2020-13-01 01:00' is not a date"),
        (CLEAN.replace("2.25", "2,25"), "line 3: it has 4 cells for 3 columns"),
        (CLEAN.replace("2.25", "high"), "line 3: expected a number in column 'hs'"),
        ("hs,tp,weight\n1,8,-1", "line 2: -1 in column 'weight'"),
        ("hs,tp,weight\n1,8,", "column 'weight' is empty; set columns=weight:none"),
        pytest.param(workbook(ROWS)[:-50], "workbook is damaged", id="cut workbook"),
        pytest.param("\n" * (decoding.MAX_LINES + 1), "limit of 4,000,000 lines", id="lines"),
    ],
)
def test_a_bad_table_is_refused(load, content, cause):
    with pytest.raises(ValueError, match=re.escape(cause)):
        load(content)


def test_a_workbook_that_unpacks_past_the_limit_is_refused(load):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/workbook.xml", bytes(decoding.MAX_WORKBOOK_BYTES + 1))
    with pytest.raises(ValueError, match="limit of 64 MiB"):
        load(file.getvalue())


def test_only_the_chosen_sheet_counts_towards_the_limit_of_cells(load, monkeypatch):
    monkeypatch.setattr(decoding, "MAX_CELLS", 20)
    book = workbook(ROWS, ROWS * 3)
    assert load(book, sheet=2).states.hm0 == pytest.approx([1.5, 2.25], rel=0.01)
    with pytest.raises(InputError, match="cells"):
        load(book, sheet=3)


def test_xarray_spectra_with_or_without_direction_and_time():
    plain = xr.DataArray([1.0, 8.0, 1.0], {"freq": [0.05, 0.1, 0.15]}, name="efth")
    spread = plain * xr.DataArray([0.0, 1 / 180, 1 / 180, 0.0], {"dir": [270, 0, 90, 180]})
    times = np.array(["2020-01-01T01", "2020-01-01T00", "2020-01-01T02"], "datetime64[ns]")
    series = (spread * xr.DataArray([4, 1, np.nan], {"time": times})).expand_dims(site=[7])
    for source in (plain, spread, series.isel(time=1)):
        assert as_sea(source).states.hm0 == pytest.approx([8**0.5])
    sea = as_sea(series.to_dataset(name="efth"))
    assert (*sea.states.hm0, sea.skipped) == pytest.approx((8**0.5, 32**0.5, 1))
    with pytest.raises(ValueError, match=r"isel\(site=0\)"):
        read(plain.expand_dims(site=2))


@pytest.mark.parametrize(
    ("old", "new"), [(b"<v>8</v>", b"<v>x</v>"), (b'sheetId="1"', b'sheetId="x"'), (b"sheet.main+xml", b"x")]
)
def test_a_damaged_workbook_is_the_users_error(load, old, new):
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook([["hs", "tp"], [1, 8]]))) as whole,
        zipfile.ZipFile(file, "w") as damaged,
    ):
        for name in whole.namelist():
            damaged.writestr(name, whole.read(name).replace(old, new))
    with pytest.raises(InputError, match="workbook is damaged"):
        load(file.getvalue())


def test_odd_xarray_spectra_are_the_users_error():
    plain = xr.DataArray([1.0, 8.0, 1.0], {"freq": [0.05, 0.1, 0.15]}, name="efth")
    for source, cause in [
        (plain.variable, "not a Variable"),
        (plain.assign_coords(freq=["a", "b", "c"]), "'freq' must hold real numbers"),
        (plain.expand_dims(dir=[]), "is empty"),
        (plain.copy(data=np.array([1, "x", 1], dtype=object)), "cannot be read"),
    ]:
        with pytest.raises(InputError, match=cause):
            read(source)
