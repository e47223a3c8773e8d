"""An option that cannot act is refused where a user sets it, and nowhere else."""

import json
import shutil

import gymnasium as gym
import numpy as np
import pytest

import wec_agents
import wec_baselines
import wec_gym
from wec_agents.agent import SHIPPED
from wec_agents.training import model_selection, run
from wec_cli.main import execute
from wec_gym.engine.random import as_seeds
from wec_gym.envs.config import EnvConfig
from wec_gym.evaluation.evaluate import roll_out
from wec_gym.seas import MeasuredSpectra

BUOY, PICO = "HeavingBuoy-v0", "PicoOWC-v0"
BRIEF = {"duration": 20, "warmup": 0}
LATCHING = {"control": "latching"}
# The env, the option, the others under which it is idle, and a change under which it acts.
IDLE = [
    (BUOY, {"damping": 5e4}, {}, LATCHING),
    (BUOY, {"latch_limit": 1e3}, {"control": "force"}, LATCHING),
    (BUOY, {"actuator_lag": 1.0}, LATCHING, {"control": "pi"}),
    (BUOY, {"actuator_rate": 1e3}, {"discrete": True}, {"discrete": False}),
    (BUOY, {"drag_area": 9.0}, {}, {"sea": "realistic"}),
    (BUOY, {"impact_price": 9.0}, {"stroke": None}, {"stroke": 0.1}),
    (BUOY, {"randomize": {"damping": (1e4, 5e4)}}, {}, LATCHING),
    ("BuoyArray-v0", {"drag_depth": 9.0}, {}, {"randomize": {"drag_coefficient": (0, 1)}}),
    ("TwoBodyBuoy-v0", {"drag_area": 9.0}, {"drag_coefficient": 0}, {"drag_coefficient": "auto"}),
    ("LatchingBuoy-v0", {"impact_price": 9.0}, {"sea": "no-stops"}, {"sea": "stationary"}),
    (
        "LatchingOWC-v0",
        {"idle_loss_when_latched": False},
        {"idle_coefficient": 0},
        {"idle_coefficient": 1e-5},
    ),
    (PICO, {"gauge_distance": 30}, {}, {"gauge": True}),
    (PICO, {"gauge_gain": 0.2}, {}, {"gauge": True}),
    (PICO, {"gauge_reflection": 0.1}, {}, {"gauge": True}),
    (PICO, {"asymmetry_decay": 0.9}, {}, {"tide": 1}),
    (PICO, {"discount": 0.5}, {}, {"reward": "shaped"}),
]


@pytest.mark.parametrize(("env_id", "option", "others", "remedy"), IDLE)
def test_an_idle_option_is_refused_and_an_active_one_is_not(env_id, option, others, remedy):
    cause = f"{next(iter(option.get('randomize', option)))} has no effect with"
    with pytest.raises(ValueError, match=cause):
        gym.make(env_id, **option, **others)
    with pytest.raises(ValueError, match=cause):
        wec_gym.evaluate(env_id, lambda _: 0, **option, **others)
    gym.make(env_id, **option, **others | remedy)


@pytest.mark.parametrize(
    ("env_id", "option", "others"), [row[:3] for row in (*IDLE[:3], *IDLE[4:6], *IDLE[-5:-1])]
)
def test_what_is_refused_would_change_nothing(env_id, option, others):
    scores = []
    for config in (EnvConfig(env_id, {**BRIEF, **others, **changed}) for changed in ({}, option)):
        action = np.full(len(config.action_signals), 0.2)
        scores.append(roll_out(config, lambda _, action=action: action, as_seeds([0])).score)
    assert scores[0] == pytest.approx(scores[1], rel=1e-5)


def test_the_control_that_a_policy_asks_for_counts(capsys):
    assert execute(["run", BUOY, "--policy", "damper", "--set", "damping=5e4"]) == 2
    assert "damping has no effect with control='pi'; it needs control='latching'" in capsys.readouterr().err
    assert execute(["run", BUOY, "--policy", "free", "--set", "damping=5e4", "--duration", "20"]) == 0
    assert execute(["train", BUOY, "--set", "control=pi", "--set", "damping=5e4"]) == 2
    assert execute(["tune", BUOY, "--policy", "damper", "--set", "damping=5e4"]) == 2
    assert capsys.readouterr().err.count("damping has no effect") == 2


def test_a_site_takes_an_option_that_acts_for_either_policy():
    site = MeasuredSpectra(None, [0.09, 0.1, 0.11], [[0, 20, 0]])
    free, damper = wec_baselines.make("free", BUOY), wec_baselines.make("damper", BUOY, kp=3e5)
    options = {"damping": 5e4, "hydrostatics": "linear", **BRIEF}
    for policy, baseline in ((free, damper), (damper, free)):
        wec_gym.assess(BUOY, policy, site, baseline=baseline, **options)
    with pytest.raises(ValueError, match="damping has no effect"):
        wec_gym.assess(BUOY, damper, site, **options)


@pytest.mark.parametrize("control", ["pi", "latching"])
def test_an_env_is_rebuilt_from_its_own_options(control):
    options = dict(gym.make(BUOY, sea="realistic", control=control).unwrapped.options)
    assert gym.make(BUOY, **options).unwrapped.options == options
    gym.make(BUOY, **options | {"mass": 2.8e5, "stroke": 1})
    gym.make(
        BUOY, control=control, **{name: options[name] for name in ("damping", "latch_limit", "actuator_lag")}
    )


def test_a_later_change_is_judged_by_itself():
    env, envs = gym.make(BUOY, drag_coefficient=1, drag_area=9).unwrapped, gym.make_vec(BUOY, 2)
    env.drag_coefficient = 0
    env.efficiency = 0.5
    for change in (
        lambda: setattr(env, "drag_area", 20),
        lambda: env.reset(options={"drag_area": 20}),
        lambda: envs.set_attr("drag_area", 20),
    ):
        with pytest.raises(ValueError, match="drag_area has no effect"):
            change()
    assert wec_gym.evaluate(BUOY, wec_baselines.make("damper", env), **BRIEF).options["drag_area"] == 9


def test_a_stored_agent_keeps_an_idle_option(tmp_path):
    shutil.copytree(SHIPPED / BUOY / "ppo-0", tmp_path, dirs_exist_ok=True)
    stored = json.loads((tmp_path / "agent.json").read_text())
    stored["env_options"]["damping"] = 50000
    (tmp_path / "agent.json").write_text(json.dumps(stored))
    agent = wec_agents.load(tmp_path)
    assert agent.env_options == stored["env_options"]
    assert (
        wec_gym.evaluate(BUOY, agent.for_env(gym.make(BUOY, **agent.env_options)), **BRIEF).options["damping"]
        == 5e4
    )


def test_a_stored_run_keeps_an_idle_option(tmp_path, monkeypatch):
    pytest.importorskip("stable_baselines3")
    monkeypatch.setattr(model_selection, "EPISODES", 1)
    monkeypatch.setattr(run, "CHECKPOINTS", 1)
    changes = {"control": "pi", "damping": 5e4, "n_envs": 2, "n_steps": 4, "width": 4, **BRIEF}
    with monkeypatch.context() as earlier:
        earlier.setattr(EnvConfig, "check_asked", lambda *_: None)
        wec_agents.train(BUOY, "ppo", steps=8, out=tmp_path, **changes)
    assert wec_agents.train(BUOY, "ppo", steps=8, out=tmp_path, **changes).env_options["damping"] == 5e4


@pytest.mark.parametrize(
    ("env_id", "name", "settings", "others", "remedy"),
    [
        ("WavestarPI-v0", "scheduled-pi", {"phase_lead": 1}, {}, {"actuator_lag": 0.05}),
        ("LatchingBuoy-v0", "max-energy", {"caution": 4}, {"stroke": None}, {"stroke": 2}),
        ("PicoOWCFastValve-v0", "instant", {"margin": 0.02}, {"preview": 2}, {"preview": 0}),
    ],
)
def test_an_idle_setting_is_refused_where_the_env_is_known(env_id, name, settings, others, remedy):
    cause = f"the {name} setting {next(iter(settings))} has no effect"
    with pytest.raises(ValueError, match=cause):
        wec_baselines.make(name, gym.make(env_id, **others), **settings)
    with pytest.raises(ValueError, match=cause):
        wec_gym.evaluate(env_id, wec_baselines.make(name, env_id, **settings), **others)
    whole = wec_baselines.make(name, gym.make(env_id, **remedy), **settings).settings
    assert wec_baselines.make(name, gym.make(env_id, **others), **whole).settings == whole
