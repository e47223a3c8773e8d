"""A user's mistake gets one line. A fault of ours is never passed off as one."""

import warnings

import numpy as np
import pytest

from wec_baselines.controllers.simple import Fixed
from wec_cli.main import execute
from wec_gym.envs.simulator import BatchSimulator
from wec_gym.seas.io.parsing import decoding

RUN = "run WavestarPI-v0 --policy fixed --duration 1"


@pytest.mark.parametrize("fault", [lambda *_: np.ones(2) + np.ones(3), lambda *_: len(None)])
@pytest.mark.parametrize(
    ("owner", "name", "line"),
    [(BatchSimulator, "step", RUN), (Fixed, "act", RUN), (decoding, "lines_of", "sea a.csv")],
)
def test_a_fault_shows_its_traceback(monkeypatch, capsys, tmp_path, fault, owner, name, line):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_text("hs,tp\n1,8\n")
    monkeypatch.setattr(owner, name, fault)
    assert execute(line.split()) == 1
    shown = capsys.readouterr().err
    assert shown.startswith("Traceback")
    assert shown.splitlines()[-1].startswith("wec-gym: internal error: ")


@pytest.mark.parametrize("line", ["--debug {}", "{} --debug"])
def test_debug_adds_the_traceback_to_a_mistake(refusal, capsys, line):
    mistake = f"{RUN} --set noise=-1"
    plain = refusal(mistake)
    assert execute(line.format(mistake).split()) == 2
    shown = capsys.readouterr().err
    assert shown.startswith("Traceback")
    assert shown.endswith(plain)


@pytest.mark.filterwarnings("always::UserWarning")
def test_each_command_gives_a_warning_once(monkeypatch, capsys, tmp_path):
    def lines(*_):
        for message in ("first", "second", "first"):
            warnings.warn(message, stacklevel=1)
        return ["hs,tp", "1,8"]

    (tmp_path / "a.csv").write_text("")
    monkeypatch.setattr(decoding, "lines_of", lines)
    for _ in range(2):
        assert execute(["sea", str(tmp_path / "a.csv")]) == 0
        assert capsys.readouterr().err == "wec-gym: warning: first\nwec-gym: warning: second\n"
