"""A run whose sea is a file meets what `wec-gym site` scores."""

import numpy as np
import pytest

from wec_agents.training import model_selection
from wec_agents.training.config import config_for
from wec_gym.envs.config import EnvConfig
from wec_gym.support.errors import InputError

BUOY = "HeavingBuoy-v0"


@pytest.fixture(autouse=True)
def record(tmp_path, monkeypatch):
    """A day of 1 m waves, and then a day of 3 m."""
    rows = (f"2020-01-0{1 + hour // 24}T{hour % 24:02}:00,{1 + 2 * (hour // 24)},9\n" for hour in range(48))
    (tmp_path / "days.csv").write_text("time,Hs,period\n" + "".join(rows))
    monkeypatch.chdir(tmp_path)


def training(earlier=None, env_id=BUOY, **changes):
    return config_for(env_id, "es", 0, None, changes, earlier)


def heights(options):
    sea, frequencies = EnvConfig(BUOY, options).sea, np.linspace(0.2, 4, 400)
    densities = sea.density(frequencies, 0.0, np.arange(200, dtype=np.uint64))
    return 4 * np.sqrt(np.trapezoid(densities, frequencies, axis=0))


@pytest.mark.parametrize(
    "sea", [{"sea": "days.csv", "period": "te"}, {"sea": "file:path=days.csv,period=te"}]
)
def test_training_and_validation_meet_the_whole_record(sea):
    made = training(**sea)
    ((_, validation),) = model_selection._trials(made).values()
    for options in (made.learning_options, validation):
        assert np.mean(heights(options) > 2) == pytest.approx(0.5, abs=0.1)


def test_a_start_that_is_asked_for_holds():
    made = training(sea="file:path=days.csv,period=te,start=2020-01-02")
    assert heights(made.learning_options) == pytest.approx(3, rel=0.02)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"sea": "days.csv", "period": "te"}, "exact"),
        ({"sea": "days.csv", "period": "te", "hydrostatics": "linear"}, "linear"),
        ({"sea": "days.csv", "period": "te", "env_id": "PicoOWC-v0"}, None),
        ({"sea": "jonswap:hs=2,tp=9"}, None),
        ({"sea": "stationary"}, None),
        ({}, None),
    ],
)
def test_only_a_site_brings_exact_hydrostatics(changes, expected):
    assert training(**changes).options.get("hydrostatics") == expected


def test_a_run_of_another_release_resumes_as_it_began():
    sea = "file:path=days.csv,period=te"
    today = training(sea=sea).request
    earlier = today | {"conditions": {"sea": sea}, "options": {"control": "latching"}}
    for stored in (today, earlier):
        assert training(stored, sea=sea).request == stored


@pytest.mark.parametrize(
    ("sea", "cause"),
    [
        ("jonswap:hs=2,tp=9", "option of a sea file"),
        ("file:path=days.csv,period=tp", "twice"),
        ("a,b.csv", "comma"),
    ],
)
def test_an_option_that_the_sea_cannot_take_is_refused(sea, cause):
    with pytest.raises(InputError, match=cause):
        training(sea=sea, period="te")


def test_the_user_is_told_what_a_gain_is_over():
    assert "over adaptive-pi and scheduled-pi," in model_selection.legend(training(env_id="WavestarPI-v0"))
