from pathlib import Path

import imageio_ffmpeg
import numpy as np
import pytest
from matplotlib.image import imread

import wec_gym
from wec_cli.main import execute

RUN = "run PicoOWC-v0 --duration 20 --warmup 60"


def test_list_names_every_env_and_its_policies(cli):
    listed = cli("list")
    assert all(word in listed for word in (*wec_gym.ENV_IDS, "transitioning", "envelope"))
    assert "open_above" in cli("list PicoOWC-v0")


def test_json_holds_each_episode(cli):
    document = cli(f"{RUN} --policy fixed:aperture=0.25 --episodes 2 --seed 5 --set tide=0.5 --json")
    expected = wec_gym.evaluate("PicoOWC-v0", lambda _: -0.5, seed=[5, 6], duration=20, warmup=60, tide=0.5)
    assert document["episodes"] == expected.episodes


@pytest.mark.parametrize("spec", ["mine.py:policy", "mine.py:Mine"])
def test_a_users_policy_may_print_without_spoiling_the_json(cli, spec):
    Path("mine.py").write_text(
        "print('loading')\n"
        "def policy(observation):\n    print('acting')\n    return [-1]\n"
        "class Mine:\n    def predict(self, observations, **_):\n        return [[-1]] * len(observations), None\n"
    )
    assert cli(f"{RUN} --policy {spec} --json")["episodes"] == cli(f"{RUN} --policy shut --json")["episodes"]


def test_the_trace_adds_up_to_the_metrics_and_the_plot_is_drawn(cli):
    document = cli(f"{RUN} --policy random --sea stationary --trace out/a.csv --plot out/a.png --json")
    trace = np.genfromtxt("out/a.csv", delimiter=",", names=True)
    assert trace["time"][[0, -1]].tolist() == [60.5, 80]
    assert trace["power"].mean() == pytest.approx(document["means"]["mean_power"])
    assert trace["reward"].mean() * 50e3 == pytest.approx(document["score"])
    assert imread("out/a.png").std() > 0.05


def test_a_video_has_one_frame_a_step(cli):
    cli("run PicoOWC-v0 --policy random --duration 3 --video a.mp4")
    assert imageio_ffmpeg.count_frames_and_secs("a.mp4")[0] == 6


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("run Pico --policy basic", "PicoOWC-v0"),
        ("run PicoOWC-v0", "--policy"),
        ("rn PicoOWC-v0", "rn"),
        (f"{RUN} --policy basik", "'basic'"),
        (f"{RUN} --policy fixed:aperture", "key=value"),
        (f"{RUN} --policy absent.py:policy", "does not exist"),
        (f"{RUN} --policy math:nothing", "nothing"),
        (f"{RUN} --policy math:sqrt", "the policy raised TypeError"),
        (f"{RUN} --policy basic --sea absent.txt", "absent.txt"),
        (f"{RUN} --policy basic --set tid=1", "'tide'"),
        (f"{RUN} --policy basic --set lr=1", "the valid ones are scenario, sea, duration"),
        (f"{RUN} --policy basic --set depth=9", "'water_depth'"),
        (f"{RUN} --policy fixed --set aperture=1", "--policy fixed:aperture=..."),
        (f"{RUN} --policy basic --set start=random", "--sea file:path=FILE,start=..."),
        (f"{RUN} --policy basic --episodes 0", "episodes"),
        (f"{RUN} --policy basic --episodes many", "--episodes"),
        (f"{RUN} --policy basic --plot a.doc", ".png"),
        ("run PicoOWC-v0 --policy basic --duration 1e6 --video a.mp4", "20,000 frames"),
        ("run PicoOWC-v0 --policy basic --duration 1e8 --plot a.png", "100,000,000 values"),
        (f"{RUN} --policy basic --episodes 100000 --trace a.nc --trace-step plant", "or run at most"),
        (f"{RUN} --policy basic --trace a.nc --trace-step fine", "plant"),
        (f"{RUN} --policy basic --trace-step plant", "without --trace"),
        (f"{RUN} --policy basic --set fatigue_exponent=5", "needs loads=True"),
    ],
)
def test_a_mistake_gets_one_line(refusal, line, cause):
    assert cause in refusal(line)
    assert not list(Path().iterdir())


def test_the_summary_names_the_plant_the_sea_and_the_units(cli):
    printed = " ".join(cli("run HeavingBuoy-v0 --policy sign-rule --sea stationary --duration 5").split())
    for part in (
        "stationary (Hs 1.4 m, Tp 7.9 s)",
        "control=latching",
        "stroke=1.9 m",
        "wave_power W/m",
        "peak_force N ",
    ):
        assert part in printed
    assert "peak_force N m" in " ".join(cli("run WavestarPI-v0 --policy fixed --duration 1").split())


@pytest.mark.parametrize("command", ["run", "tune --trials 1 --episodes 2 --workers 1"])
def test_playing_only_the_start_of_a_record_draws_a_note(command, capsys, tmp_path):
    (path := tmp_path / "sea.csv").write_text("time,Hs,Tp\n2020-01-01T00:00,2,12\n2020-01-01T01:00,3,12\n")
    line = [*command.split(), "PicoOWC-v0", "--policy", "fixed", "--duration", "60", "--sea"]
    assert execute([*line, str(path)]) == 0
    assert "the same 11 min of a sea of 2.0 h; --sea file:path=FILE,start=random" in capsys.readouterr().err
    assert execute([*line, f"file:path={path},start=random"]) == 0
    assert not capsys.readouterr().err


def test_an_array_reports_its_q_factor_and_the_smoothness_of_its_power(cli):
    line = "run BuoyArray-v0 --policy damper --duration 60 --warmup 20 --episodes 2 --set heading=90"
    result = cli(f"{line} --json")
    alone = cli(f"{line} --set interaction=false --json")
    assert result["q_factor"] == pytest.approx(result["means"]["mean_power"] / alone["means"]["mean_power"])
    assert "q_factor" not in alone
    shown = cli(line)
    assert all(name in shown for name in ("q_factor", "power_variation"))
