"""`wec-gym site`."""

import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest

from wec_bench import plotting
from wec_cli.main import execute
from wec_gym.site import tuning

LINE = "site PicoOWC-v0 --sea buoy.txt --set duration=20 --set warmup=10"


@pytest.fixture(autouse=True)
def brief_tuning(monkeypatch):
    monkeypatch.setattr(tuning, "EPISODES", 8)


@pytest.fixture(autouse=True)
def buoy(tmp_path):
    """Hours 20 to 29 from 31 January, of which one is marked missing and two are absent."""
    lines = ["YYYY MM DD hh .060 .070 .080 .090 .100"]
    for hour, level in ((20, 1), (21, 8), (22, 999), (23, 10), (24, 12), (27, 9), (28, 11), (29, 80)):
        day = "01 31" if hour < 24 else "02 01"
        shape = [1] * 5 if level == 999 else [0.2, 0.5, 1, 0.5, 0.2]
        lines.append(f"2001 {day} {hour % 24:02} " + " ".join(f"{level * size:.2f}" for size in shape))
    (tmp_path / "buoy.txt").write_text("\n".join(lines))


def test_the_files_agree_and_workers_change_nothing(cli):
    Path("mine.py").write_text("import numpy as np\npolicy = lambda _: np.random.uniform(-1, 0, 1)\n")
    line = f"{LINE} --policy mine.py:policy --hourly --json"
    site = cli(f"{line} --workers 1 --out one")
    assert cli(f"{line} --workers 2 --out two") == site == json.loads(Path("one/site.json").read_text())
    assert (site["format_version"], site["baseline"]["spec"]) == (2, "basic")
    assert (site["sea"]["records"], site["sea"]["skipped"]) == (7, 1)
    assert [site["coverage"][name] for name in ("hours", "gaps", "gap_hours")] == [7, 2, 3]
    assert site["outside"]["time_share"] == pytest.approx(2 / 7)
    assert [(month["month"], month["hours"]) for month in site["months"]] == [("2001-01", 3), ("2001-02", 4)]

    power = site["policy"]["mean_power"]["value"]
    assert site["policy"]["energy_kwh"]["value"] == pytest.approx(7 * power / 1e3)
    assert site["policy"]["annual_energy_kwh"] is site["policy"]["annual_energy_if_idle_kwh"] is None
    parts = (site[part]["policy_energy_kwh"]["value"] for part in ("within_range", "outside_range"))
    assert sum(parts) == pytest.approx(7 * power / 1e3)
    assert sum(month["policy_energy_kwh"] for month in site["months"]) == pytest.approx(7 * power / 1e3)
    cells = csv.DictReader(Path("one/matrix.csv").read_text().splitlines())
    shares, powers = np.array([(cell["time_share"], cell["policy_power"]) for cell in cells], float).T
    assert shares @ powers == pytest.approx(power)
    assert {path.stem for path in Path("one").glob("*.png")} == {"scatter", "power", "gain", "months"}


def test_the_text_says_what_is_missing(cli):
    text = cli(f"{LINE} --policy basic --workers 1")
    for part in ("7 records used and 1 skipped", "2 gaps", "0.1% of the calendar", "28.6% of the time"):
        assert part in text
    assert re.search(r"energy in 7 h, kWh .*\n +within the valid range .*\n +outside it", text)
    assert "AEP" not in text
    assert len(list(Path("runs").glob("site-*/power.png"))) == 1


def test_a_list_keeps_its_weights_and_takes_the_readers_options(cli):
    Path("list.csv").write_text("Hs,period,weight\n2.1,11.1,3\n5.1,12.1,1\n")
    site = cli(f"{LINE.replace('buoy.txt', 'list.csv')} --policy basic --set period=te --workers 1 --json")
    assert (site["coverage"], site["te_edges"][0]) == (None, 11)
    assert site["outside"]["time_share"] == pytest.approx(0.25)
    power = site["policy"]["mean_power"]["value"]
    assert site["policy"]["annual_energy_kwh"]["value"] == pytest.approx(8.766 * power)
    assert site["gain"]["mean_power"]["difference"] == {"value": 0, "ci95": [0, 0]}


BUOY = "site HeavingBuoy-v0 --sea buoy.txt --set duration=20 --set warmup=5 --workers 1"


def test_the_headings_show_the_options_that_differ(cli):
    text = cli(f"{BUOY} --policy free")
    assert re.search(r"free \(latching\) +fixed \(pi\) +gain", text)
    assert re.search(r"free +fixed +gain", cli(f"{BUOY} --policy free --set control=latching"))
    Path("mine.py").write_text(
        "policy = lambda _: [0]\npolicy.env_options = {'control_period': 1, 'preview': 2}\n"
    )
    text = cli(f"{LINE} --policy mine.py:policy --workers 1")
    assert re.search(r"policy \(control_period=1, preview\) +basic \(control_period=0.5\) +gain", text)


def test_only_a_range_that_the_plant_declares_is_called_valid(cli):
    assert "Outside the plant's valid range (Hm0 1.4 to 3.9 m" in cli(f"{LINE} --policy basic --workers 1")
    text = cli(f"{BUOY} --policy fixed")
    assert "valid" not in text
    assert "default seas" in text
    assert "the device's size" in text


def test_the_tuned_settings_and_the_hull_are_printed_and_can_be_given_again(cli):
    line = f"{BUOY} --policy damper:kp=3e5 --set profile=0/-1,5/-0.5,5/2"
    text, site = cli(f"{line} --out first"), json.loads(Path("first/site.json").read_text())
    (settings,) = re.findall(r"Tuned for this site: (\S+) for fixed", text)
    again = cli(f"{line} --baseline fixed:{settings} --json")["baseline"]
    assert (again["tuned"], again["score"]) == ({}, site["baseline"]["score"])
    assert list(site["baseline"]["tuned"]) == ["kp", "ki"]
    assert "the given profile, with a draught of 1 m" in text
    assert re.search(rf"keel dry +{site['policy']['keel_dry_share']:.1%}", text)


def test_a_run_that_dies_while_plotting_has_shown_its_numbers_and_can_be_rerun(cli, monkeypatch, capsys):
    def die(*_):
        raise RuntimeError("no font")

    line = f"{LINE} --policy basic --workers 1 --out mine --json"
    with monkeypatch.context() as patch:
        patch.setattr(plotting, "save", die)
        assert execute(line.split()) == 1
    shown = json.loads(capsys.readouterr().out)
    assert cli(line) == shown
    assert [json.loads(path.read_text()) for path in Path("mine").rglob("site.json")] == [shown] * 2
    assert Path("mine/gain.png").is_file()


def test_a_baseline_keeps_its_own_control_but_the_policy_does_not(cli, refusal):
    Path("mine.py").write_text("policy = lambda _: [0]\n")
    alone = cli(f"{BUOY} --policy damper --baseline damper --json")["policy"]
    assert alone["mean_power"]["value"] > 0
    for more in ("", "--baseline damper"):
        site = cli(f"{BUOY} --policy mine.py:policy --set control=force {more} --json")
        assert (site["policy"]["options"]["control"], site["baseline"]) == ("force", alone)
    assert "control='pi'" in refusal(f"{BUOY} --policy adaptive-pi --set control=force")


def test_a_sheltered_site_keeps_the_open_seas_cells(cli):
    Path("list.csv").write_text("Hs,period,weight\n2.1,11.1,3\n5.1,12.1,1\n")
    line = "site LatchingOWC-v0 --policy fixed --set duration=60 --set warmup=10 --workers 1 --sea"
    free = cli(f"{line} list.csv --set period=te --json")
    assert cli(f"{line} file:path=list.csv,period=te --json") == free
    text = cli(f"{line} sheltered:distance=500,depth=inf,path=list.csv --set period=te --out lee")
    for part in ("500 m behind a row", "depth=inf", "spreading=none", "those of the open sea"):
        assert part in text
    shadowed = json.loads(Path("lee/site.json").read_text())
    assert (shadowed["hm0_edges"], shadowed["matrices"]["rms_hm0"]) == (
        free["hm0_edges"],
        free["matrices"]["rms_hm0"],
    )
    assert shadowed["lee"]["open_rms_hm0"] == pytest.approx(np.sqrt(0.75 * 2.1**2 + 0.25 * 5.1**2))
    assert shadowed["policy"]["mean_power"]["value"] < 0.6 * free["policy"]["mean_power"]["value"]
    assert free["lee"] is None


@pytest.mark.parametrize(
    ("sea", "cause"),
    [
        ("jonswap:hs=2,tp=12", "a site needs a file"),
        ("sheltered:distance=500,hs=2,tp=12", "a site needs a file"),
        ("shelterd:distance=500,path=buoy.txt", "'sheltered'"),
        ("file:path=boy.txt", "boy.txt does not exist"),
        ("file:path=buoy.txt,start=2001-02-01", "no start"),
        ("file:path=buoy.txt --sea buoy.txt", "pattern"),
        ("file:path=buoy.txt,unit=m --set unit=m", "twice"),
    ],
)
def test_a_sea_that_is_no_site_is_refused(refusal, sea, cause):
    assert cause in refusal(f"site PicoOWC-v0 --policy basic --sea {sea}")


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ("--out .", "no run is overwritten"),
        ("--set sea=stationary", "--sea"),
        ("--set hourly=true", "hourly"),
        ("--baseline fixd", "fixd"),
        ("--baseline fixd --out runs/mine", "fixd"),
    ],
)
def test_mistakes_leave_no_run(refusal, more, cause):
    assert cause in refusal(f"{LINE} --policy basic {more}")
    assert not Path("runs").exists()


def test_a_coarse_diagram_is_drawn_without_its_empty_bins(cli, monkeypatch):
    labels = []

    def save(figure, _):
        axes = figure.axes[0]
        labels.append(
            [[tick.get_text() for tick in axis.get_ticklabels()] for axis in (axes.xaxis, axes.yaxis)]
        )

    monkeypatch.setattr(plotting, "save", save)
    Path("site.csv").write_text("Hs / Te,8,12\n1,5,7\n3,0,4\n")
    cli(f"{LINE.replace('buoy.txt', 'site.csv')} --policy shut --workers 1")
    assert labels == [[["8 to 8.5", "12 to 12.5"], ["1 to 1.2", "3 to 3.2"]]] * 3
