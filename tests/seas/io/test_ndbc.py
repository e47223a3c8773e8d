"""The NDBC reader, on small files in each of NDBC's layouts."""

import gzip
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wec_gym.seas import read
from wec_gym.seas.io.parsing.decoding import MAX_BYTES

HEADER = "#YY  MM DD hh mm  .0500  .1000  .1500\n"
FIRST = "2016 02 28 23 40   0.25  12.50   1.00\n"
SECOND = "2016 02 29 00 40   0.00   8.75   2.10\n"
MODERN = HEADER + FIRST + SECOND
REALTIME_HEADER = "#YY  MM DD hh mm Sep_Freq  < spec_1 (freq_1) spec_2 (freq_2) spec_3 (freq_3) ... >\n"
REALTIME = (
    REALTIME_HEADER
    + "2016 02 29 00 40 9.999 0.000 (0.050) 8.750 (0.100) 2.100 (0.150)\n"
    + "2016 02 28 23 40 0.125 0.250 (0.050) 12.500 (0.100) 1.000 (0.150)\n"
)
TIMES = np.array(["2016-02-28T23:40", "2016-02-29T00:40"], "datetime64[s]")
DENSITIES = [[0.25, 12.5, 1.0], [0.0, 8.75, 2.1]]


def table(separator):
    return re.sub(" +", separator, MODERN)


@pytest.fixture
def save(tmp_path):
    def save(content):
        path = tmp_path / "buoy.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


FORMS = {
    "historical": MODERN,
    "realtime": REALTIME,
    "four-digit header": MODERN.replace("#YY ", "YYYY"),
    "units row": HEADER + "#yr  mo dy hr mn  m2/Hz\n" + FIRST + SECOND,
    "newest first": HEADER + SECOND + FIRST,
    "two files joined": HEADER + FIRST + HEADER + SECOND,
    "gzip without its suffix": gzip.compress(MODERN.encode(), mtime=0),
    "CRLF": MODERN.replace("\n", "\r\n"),
    "CR": MODERN.replace("\n", "\r"),
    "blank lines": MODERN.replace("\n", "\n  \n"),
    "no last newline": MODERN.rstrip(),
    "DOS end mark": MODERN + "\x1a",
    "title in a code page": ("Bouée 7\n\n" + MODERN).encode("cp1252"),
    **{name: MODERN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "commas": table(","),
    "tabs": table("\t"),
    "semicolons and decimal commas": table(";").replace(".", ","),
    "quoted cells": re.sub(r"[^,\n]+", r'"\g<0>"', table(",")),
    "padded by a spreadsheet": table(",").replace("\n", ",,\n") + ",,,,\n",
    "times as floats": re.sub(r"(?<![.\d])(\d+)(?=,)", r"\1.0", table(",")),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_records(save, form):
    sea = read(save(FORMS[form]))
    np.testing.assert_array_equal(sea.times, TIMES)
    assert sea.frequencies.tolist() == [0.05, 0.1, 0.15]
    assert sea.densities.tolist() == DENSITIES
    assert sea.hm0 == pytest.approx(4 * np.sqrt([0.6875, 0.5425]))
    assert sea.skipped == 0


def test_old_files_have_two_digit_years_and_no_minutes(save):
    sea = read(save("YY MM DD hh  .050  .100\n99 12 31 23   .06  1.62\n00 01 01 00   .05   .79\n"))
    assert sea.times.astype(str).tolist() == ["1999-12-31T23:00:00", "2000-01-01T00:00:00"]
    assert sea.densities.tolist() == [[0.06, 1.62], [0.05, 0.79]]


@pytest.mark.parametrize(
    "row",
    [
        "2016,02,29,00,10,999.00,999.00,999.00",
        "2016,02,29,00,10,0.00,999.00,1.50",
        "2016,02,29,00,10,0.50,9999.0,1.50",
        "2016,02,29,00,10,0.50,MM,1.50",
        "2016,02,29,00,10,0.50,NaN,1.50",
        "2016,02,29,00,10,0.50,,1.50",
        table(",").splitlines()[-1],
    ],
)
def test_missing_and_repeated_records_are_skipped_and_counted(save, row):
    sea = read(save(table(",") + row))
    assert sea.densities.tolist() == DENSITIES
    assert sea.skipped == 1


def test_another_spectrum_at_the_same_time_is_no_repeat(save):
    with pytest.raises(ValueError, match="share a time"):
        read(save(table(",") + "2016,02,29,00,40,7.00,7.00,7.50"))


def test_a_density_of_99_is_a_storm_and_not_a_missing_value(save):
    assert read(save(MODERN.replace("12.50", "99.00"))).densities[0, 1] == 99


@pytest.mark.filterwarnings("ignore:.*it has a sea of")
@settings(derandomize=True, deadline=None, max_examples=40, database=None)
@given(
    st.dictionaries(
        st.integers(0, 25_000_000), st.lists(st.integers(0, 90_000), min_size=2, max_size=2), min_size=1
    )
)
def test_records_in_any_order_come_back_sorted(tmp_path_factory, records):
    times = {minute: np.datetime64("1975-01-01T00:00") + np.timedelta64(minute, "m") for minute in records}
    rows = {minute: [0.25, low / 100, high / 100] for minute, (low, high) in records.items()}
    lines = [f"{times[key].item():%Y %m %d %H %M} {' '.join(map(str, rows[key]))}" for key in records]
    path = tmp_path_factory.getbasetemp() / "shuffled.txt"
    path.write_text(HEADER + "\n".join(lines))
    spectra = read(path)
    np.testing.assert_array_equal(spectra.times, sorted(times.values()))
    assert spectra.densities.tolist() == [rows[key] for key in sorted(records)]


REFUSED = {
    "it is empty": "\n",
    "no row of numbers": "Dear reader,\nthere are no waves here.\n",
    "not a text file": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
    "gzip data is damaged": gzip.compress(MODERN.encode(), mtime=0)[:-20],
    "a header but no records": HEADER,
    "columns (WDIR WSPD GDR GST ...) are not wave frequencies": "#YY MM DD hh mm WDIR WSPD GDR GST GTIME\n",
    "columns (ALPHA1_1 (FREQ_1) ...) are not": "#YY MM DD hh mm alpha1_1 (freq_1)\n",
    "expected a frequency in the header, not 'notes'": MODERN.replace(".1500", "notes"),
    "whole numbers only, as NDBC's direction files do": HEADER + "2016 02 28 23 40 136 134 310\n",
    "all of its 1 records are missing": HEADER + "2016 02 28 23 40 999.00 999.00 999.00\n",
    "line 3: it has 2 densities for 3 frequencies": MODERN[:-7],
    "line 3: '2015 02 29 00 40' is not a date": HEADER + FIRST + SECOND.replace("2016", "2015"),
    "line 2: '2.016 02 28 23 40' is not a date": MODERN.replace("2016", "2.016"),
    "line 2: the density -12.5 is negative": MODERN.replace("12.50", "-12.50"),
    "line 2: expected a density, not '#DIV/0!'": MODERN.replace("12.50", "#DIV/0!"),
    "line 2: it has a time but no spectrum": REALTIME.replace(">\n", ">\n2016 02 29 01 40\n"),
    "frequencies must be two or more rising values": MODERN.replace(".1000", ".2000"),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_is_one_line_that_names_the_file_and_the_cause(save, cause):
    path = save(REFUSED[cause])
    with pytest.raises(ValueError, match=re.escape(cause)) as refusal:
        read(path)
    assert str(refusal.value).startswith(f"cannot use sea file {path}: ")
    assert "\n" not in str(refusal.value)


def test_a_folder_and_a_missing_file_are_named(tmp_path):
    with pytest.raises(ValueError, match="it is a folder"):
        read(tmp_path)
    with pytest.raises(FileNotFoundError, match=r"absent\.txt does not exist"):
        read(tmp_path / "absent.txt")


def test_a_tilde_is_the_home_folder_or_else_part_of_the_name(save, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    save(MODERN)
    assert read("~/buoy.txt").name == "buoy.txt"
    with pytest.raises(FileNotFoundError, match="does not exist"):
        read("~$buoy.txt")


def test_the_size_limit_holds_for_plain_and_for_unpacked_text(save):
    path = save(MODERN)
    with path.open("r+b") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(ValueError, match="limit of 200 MiB"):
        read(path)
    with pytest.raises(ValueError, match="limit of 200 MiB"):
        read(save(gzip.compress(MODERN.encode()) + gzip.compress(b" " * 2**20) * 200))


def test_start_reaches_the_sea(save):
    assert read(save(MODERN)).length == 7200
    assert read(save(MODERN), start="2016-02-29").length == 3600


def test_files_with_other_bins_join_by_list_pattern_or_concatenation(tmp_path):
    old = "YY MM DD hh  .040  .080  .120  .160  .200\n96 01 01 00  .50  9.00  3.00  1.00  .25\n"
    for name, content in {"a.txt": MODERN, "b.txt": old, "both.dat": MODERN + old}.items():
        (tmp_path / name).write_text(content)
    for source in ([tmp_path / "a.txt", tmp_path / "b.txt"], tmp_path / "*.txt", tmp_path / "both.dat"):
        states = read(source).states
        assert states.hm0 == pytest.approx(4 * np.sqrt([0.55, 0.6875, 0.5425]))
        assert states.tp == pytest.approx([12.5, 10, 10])
        assert states.weights == pytest.approx([1 / 3] * 3)  # Twenty years of gap weigh nothing.


def test_by_record_gives_each_seed_its_own_record_for_good(save):
    sea = read(save(MODERN)).by_record()
    waves = [sea.elevation(20_000, 1.0, seed) for seed in range(3)]
    assert np.var(waves, axis=1) == pytest.approx([0.6875, 0.5425, 0.6875], rel=0.03)
    assert abs(np.corrcoef(waves[0], waves[2])[0, 1]) < 0.1


@pytest.mark.parametrize("values", [np.arange(40.0) * 7, np.linspace(0.3, 0.9, 40)])
def test_directions_with_decimals_are_refused_too(save, values):
    header = "#YY MM DD hh mm " + " ".join(f"{0.02 + 0.01 * index:.3f}" for index in range(40))
    with pytest.raises(ValueError, match="direction files"):
        read(save(f"{header}\n2016 02 28 23 40 " + " ".join(f"{value:.2f}" for value in values)))
