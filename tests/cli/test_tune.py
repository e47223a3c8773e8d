import numpy as np
import pytest

import wec_baselines
import wec_gym
from wec_baselines import registry, tuned_settings, tuning
from wec_gym.envs.config import EnvConfig
from wec_gym.evaluation.seeds import tuning_seeds
from wec_gym.support.specs import parse_spec


def test_tuning_matches_a_grid_search(cli):
    (row,) = cli("tune PicoOWC-v0 --policy fixed --sea stationary --duration 300 --episodes 4 --json")["rows"]
    policies = [
        wec_baselines.make("fixed", "PicoOWC-v0", aperture=value) for value in np.linspace(0, 0.5, 21)
    ]
    options = {"seed": tuning_seeds(4), "sea": "stationary", "duration": 300}
    best = max(wec_gym.evaluate("PicoOWC-v0", policy, **options).score for policy in policies)
    assert row["score"] == pytest.approx(best, rel=0.003)


def test_shipped_settings_become_the_default_of_that_sea_alone(cli, monkeypatch, tmp_path):
    monkeypatch.setattr(tuned_settings, "FOLDER", tmp_path)
    (row,) = cli("tune PicoOWC-v0 --policy fixed --sea stationary --episodes 2 --trials 6 --ship --json")[
        "rows"
    ]
    run = "run PicoOWC-v0 --policy fixed --duration 1 --warmup 0 --json --sea"
    for sea in ("stationary", "off-design", "jonswap:hs=3.5,tp=13,gamma=10"):
        assert cli(run, sea)["settings"] == row["settings"]
    assert cli(run, "transitioning")["settings"] != row["settings"]


def test_mistakes_are_named(refusal):
    assert "no setting left" in refusal("tune PicoOWC-v0 --policy shut")
    assert "--ship takes no env option" in refusal("tune PicoOWC-v0 --ship --duration 10")


@pytest.mark.parametrize("env_id", wec_gym.ENV_IDS)
def test_every_baseline_ships_tuned_for_every_scenario(env_id):
    nominal = EnvConfig(env_id, {})
    for sea in [None, *nominal.task.scenarios]:
        config = nominal.but(sea=sea)
        for name, held in map(parse_spec, registry.tuned_entries(env_id)):
            shipped = tuned_settings.settings(
                config, name, wec_baselines.Policy(name, config, held).env_options
            )
            assert set(shipped) == {setting.name for setting in tuning.searched(config, name, held)}, (
                sea,
                name,
            )
