"""`wec-gym sea`."""

import math
from itertools import pairwise
from pathlib import Path

import pytest

from seas.samples import spectra

FILES = {
    "spectra": "YY MM DD hh .05 .10 .15\n96 01 01 00 1.0 8.0 1.0\n96 01 01 01 999 999 999\n96 01 01 02 4.0 32.0 4.0\n",
    "sea states": "hs,te,weight\n1,8,3\n3,10,1\n",
    "elevation": "".join(f"{step / 2},{math.sin(step / 3)}\n" for step in range(400)),
}


def test_json_follows_the_contract(cli):
    Path("a.txt").write_text(FILES["spectra"])
    Path("b.txt").write_text(FILES["spectra"].replace("96 01", "96 02"))
    document = cli("sea a.txt b.txt --json")
    assert (document["format_version"], document["records"], document["skipped"]) == (1, 4, 2)
    assert (document["start"], document["end"]) == ("1996-01-01T00:00:00Z", "1996-02-01T02:00:00Z")
    assert document["mean_hm0"] == pytest.approx(1.5 * 8**0.5)
    assert document["first"] == pytest.approx({"hm0": 8**0.5, "te": 32 / 3, "tp": 10})


@pytest.mark.parametrize("kind", FILES)
def test_each_kind_is_summarised_and_drawn(cli, kind):
    Path("sea.txt").write_text(FILES[kind])
    assert f"sea.txt: {kind}, " in cli("sea sea.txt --plot sea.svg")
    assert "mean density" in Path("sea.svg").read_text(encoding="utf-8")


def test_set_settles_what_a_file_leaves_open(cli, refusal):
    Path("sea.csv").write_text(FILES["sea states"].replace("te", "period"))
    assert "set period to tp, te or tz" in refusal("sea sea.csv")
    assert "nearest valid one is 'period'" in refusal("sea sea.csv --set perod=te")
    assert cli("sea sea.csv --set period=te --json")["mean_hm0"] == pytest.approx(1.5)


def test_the_summary_names_the_columns_that_it_used(cli):
    Path("sea.csv").write_text("Hm0,Te,Tz,Hours/year\n1,8,6,3\n3,10,7,1\n")
    assert "Columns: hs from 'Hm0', te from 'Te', weight from 'Hours/year'\n" in cli("sea sea.csv")
    Path("sea.csv").write_text("1,8\n3,10\n")
    assert "count equally" in cli("sea sea.csv --set columns=hs:1/tp:2")
    assert cli("sea sea.csv --set columns=hs:1/tp:2 --json")["columns"] == {"hs": "1", "tp": "2"}


def test_the_plot_has_brief_dates_and_no_false_stripes(cli, monkeypatch):
    drawn = []
    monkeypatch.setattr("wec_bench.plotting.save", lambda figure, path: drawn.append(figure))
    rows = (f"2005-12-{1 + hour // 24:02} {hour % 24:02}:00,2,{5 + hour % 12}\n" for hour in range(744))
    Path("sea.csv").write_text("time,hs,te\n" + "".join(rows))
    cli("sea sea.csv --plot sea.png")
    drawn[0].draw_without_rendering()
    series, diagram = drawn[0].axes[:2]
    boxes = [label.get_window_extent() for label in series.get_xticklabels()]
    assert all(left.x1 + 10 < right.x0 for left, right in pairwise(boxes))
    assert diagram.collections[0].get_array().filled(0).sum(axis=0).all()


def test_directions_are_reported_and_drawn(cli):
    spectra([270, 180]).to_netcdf("sea.nc")
    assert "from 225° on average; the device faces 270°" in cli("sea sea.nc --set facing=270 --plot sea.svg")
    assert "share of the power" in Path("sea.svg").read_text(encoding="utf-8")
    document = cli("sea sea.nc --set directions=ignore --set spreading=10 --json")
    assert document["directions"] == {"heading": 0, "spreading": 10}
