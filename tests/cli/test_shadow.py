import shlex
from pathlib import Path

import numpy as np
import pytest

from wec_gym.seas import Row
from wec_gym.seas.specs import as_sea


def test_the_map_is_written(cli, refusal):
    document = cli("shadow --sea regular:height=1,period=8 --set spreading=none --out a --json")
    assert document["transect"][0] < 0.6
    assert set(document["transect_without_diffraction"]) == {0}
    assert Path("a/shadow.png").exists()
    assert "'devices'" in refusal("shadow --set device=3")
    assert "too many" in refusal("shadow --set devices=200 --set spreading=2")


def test_a_sheltered_spec_drives_an_env(cli):
    shadowed, free = (
        cli(f"run LatchingOWC-v0 --policy free --duration 60 --json --sea {sea}")["means"]["wave_power"]
        for sea in ("sheltered:distance=500,hs=3,tp=12,spreading=100", "jonswap:hs=3,tp=12")
    )
    assert shadowed < 0.6 * free


def test_a_failure_leaves_only_the_folders_that_were_there(refusal):
    Path("mine").mkdir()
    for flags in ("", "--out mine", "--out mine/a/b"):
        assert "too many" in refusal(f"shadow --set devices=200 --set spreading=2 {flags}")
        assert list(Path().rglob("*")) == [Path("mine")]


@pytest.mark.parametrize(
    ("sea", "settings"),
    [
        ("jonswap:hs=1.23456789,tp=8,gamma=2", {}),
        ("pm:hs=2,tp=10", {"spreading": None, "depth": np.inf, "direction": 70.123456789}),
        ("my site.csv", {"spreading": None, "transmission": 0.3}),
        ("file:path=my site.csv,gamma=7", {"spreading": None}),
    ],
)
def test_the_printed_spec_is_the_maps_row_and_sea(cli, sea, settings):
    Path("my site.csv").write_text("Hs,Tp,weight\n2,9,1\n")
    flags = " ".join(f"--set {name}={value}" for name, value in settings.items())
    text = cli(f"shadow --distance 2000 --set devices=1 {flags} --sea", sea)
    flag, spec = shlex.split(text.splitlines()[-1])
    found = as_sea(spec)
    assert (flag, found.distance, found.offset) == ("--sea", 2000, 0)
    assert found.row == Row(**{"devices": 1, "spreading": 100} | settings)
    assert np.array_equal(found.sea.elevation(50, 1.0), as_sea(sea).elevation(50, 1.0))
    assert "Row: devices=1, length=250, gap=600" in text


@pytest.mark.parametrize("sea", ["regular:height=1,period=8", "a,b.csv"])
def test_no_spec_is_offered_for_a_sea_that_it_cannot_hold(cli, sea):
    Path("a,b.csv").write_text("Hs,Tp,weight\n2,9,1\n")
    text = cli(f"shadow --set devices=1 --set spreading=none --sea {sea}")
    assert "cannot hold this sea" in text
    assert "--sea" not in text
