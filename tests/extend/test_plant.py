"""A plant from the user's own package."""

import json
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest

import wec_agents
import wec_baselines
import wec_bench
import wec_gym
from wec_cli.main import execute
from wec_gym import hydro
from wec_gym.extend import check_task, checks, replay
from wec_gym.extend.rollouts import roll_out
from wec_gym.seas import Regular

ENV = "Spar-v0"


def test_the_example_is_short_and_passes_the_checks_and_its_closed_form(source):
    assert len(source.splitlines()) < 100
    check_task("spar:Spar-v0")
    frequency, damping, area = 2 * np.pi / 8, 1e5, np.pi
    force = 1025 * 9.81 * area * np.exp(-(frequency**2) / 9.81 * 8)
    impedance = 4e3 + damping + 1j * 1025 * area * (8 * frequency - 9.81 / frequency)
    result = wec_gym.evaluate(ENV, lambda _: [1.0], episodes=1, sea=Regular(2, 8), duration=80)
    assert result.score == pytest.approx(damping * abs(force / impedance) ** 2 / 2, rel=1e-3)
    assert ENV not in wec_gym.ENV_IDS


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("kinetic + fields", "2 * kinetic + fields"), "energy balances: `absorbed` differs"),
        (("scale=0.5, noise=0.005),", "scale=500, noise=0.005),"), "the sensor position has an rms"),
        (
            ('kinetic = fields["mass"]', "kinetic = 8 * 1025 * np.pi"),
            "energy balances with other options: with radius=0.5",
        ),
        (("reading[1]", "reading[2]"), "sense reaches past"),
        (("command[0]", "command[1]"), "advance reaches past"),
        (("wec.WAVES,", "wec.WAVES + 1,"), "reaches past"),
        (('Tp 8 s")', 'Tp 8 s", hidden={"drg": 1})'), "every scenario runs: stationary: unknown option"),
    ],
)
def test_the_checks_name_a_fault(variant, change, message):
    variant(change)
    with pytest.raises(AssertionError, match=message):
        check_task(ENV)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (('"plant_step": self', '"noise": 0.0, "plant_step": self'), "name 'noise' to two"),
        (("self.width =", "_ ="), "must set width"),
        (('Sensor("velocity"', 'Sensor("position"'), "distinct names"),
        (('Probe("position"', 'Probe("heave"'), "probe 'heave'"),
        (('Parameter("drag"', 'Parameter("noise"'), "every env has the option noise"),
    ],
)
def test_a_task_that_would_go_wrong_is_refused(variant, change, message):
    variant(change)
    with pytest.raises(ValueError, match=message):
        gym.make(ENV)


def test_a_chaotic_scheme_is_noticed(variant):
    # A force that follows the logistic map, which the action stirs.
    wander = "    block.memo = wec.clip(3.9 * block.memo * (1.0 - block.memo) + 1e-7 * damping, 0.01, 0.99)\n"
    variant(
        ("    inertia = 2.0", wander + "    force = force * (0.5 + block.memo)\n    inertia = 2.0"),
        ('state = ("position",', 'state = ("memo", "position",'),
    )
    with pytest.raises(AssertionError, match="grows to"):
        checks.the_scheme_is_not_chaotic(ENV)


def test_a_body_from_a_device_file_passes_the_checks_and_meets_the_frequency_domain():
    check_task("buoy:Ram-v0")
    # In so low a wave the ram never gives way, so it is a damper.
    device, frequency, damping = hydro.read(), np.array([2 * np.pi / 8]), 1 / 4e-7
    speed = 0.1 * device.wave_force(frequency) / (device.body().impedance(frequency) + damping)
    result = wec_gym.evaluate(
        "Ram-v0", lambda _: [1.0], episodes=1, sea=Regular(0.2, 8), duration=80, creep=4e-7
    )
    assert result.score == pytest.approx(damping * abs(speed.item()) ** 2 / 2, rel=0.01)


def test_a_bench_test_is_replayed_through_the_whole_plant_or_a_part():
    speeds = np.linspace(-0.1, 0.1, 41)
    run = replay("buoy:Ram-v0", {"velocity": speeds}, {"force": 2e5}, import_module("buoy").on_bench)
    assert run["power"] == pytest.approx(np.clip(speeds / 1e-7, -2e5, 2e5) * speeds)
    held = replay(
        "spar:Spar-v0", {"position": np.ones(5), "velocity": np.zeros(5)}, {"damping": 0.0}, drag=1e3
    )
    assert held["velocity"] == pytest.approx(np.full(5, -9.81 / 8 * 0.05), rel=0.01)
    with pytest.raises(ValueError, match="nearest valid one is 'velocity'"):
        replay(ENV, {"velocty": speeds}, {"damping": 0.0})
    with pytest.raises(ValueError, match="same length"):
        replay(ENV, {"velocity": speeds, "position": [0.0]}, {"damping": 0.0})


def test_ids_and_tasks_are_checked():
    task = import_module("spar").SparTask
    for env_id, message in {
        "PicoOWC-v0": "taken",
        "CartPole-v1": "taken",
        "../a-v0": "a name and a version",
    }.items():
        with pytest.raises(ValueError, match=message):
            wec_gym.register(env_id, task)
    with pytest.raises(TypeError, match="subclass"):
        wec_gym.register("Other-v0", dict)
    with pytest.raises(ValueError, match="cannot import nowhere"):
        wec_gym.evaluate("nowhere:Spar-v0", lambda _: [0])
    wec_gym.register("LongSpar-v0", task, draught=12.0)
    assert gym.make("LongSpar-v0").unwrapped.options["draught"] == 12


def test_a_task_may_have_many_actions_and_sensors_whose_noise_stays_independent(variant):
    variant(
        ("power=3),)", 'power=3), *(wec.Action(f"a{n}", "", "", 0, 1) for n in range(4)))'),
        ("samples=24),", 'samples=24), *(wec.Sensor(f"s{n}", "", "", 1, 0.1) for n in range(18)),'),
        ("= block.velocity\n", "= block.velocity\n    block.reading[19] = block.command[4]\n"),
    )
    seen = roll_out(gym.make_vec(ENV, 64), np.tile([0, 0, 0, 0, 0.5], (100, 64, 1)), 0).observations[
        1:, :, -18:
    ]
    assert seen[..., -1].mean() == pytest.approx(0.75, abs=0.01)
    # A counter that stepped by 12 a tick would repeat one sensor's noise in another.
    env = gym.make_vec(ENV, 64, control_period=0.05)
    seen = roll_out(env, np.zeros((100, 64, 5)), 0).observations[1:, :, -18:]
    pairs = np.concatenate([seen[1:], seen[:-1]], axis=-1).reshape(-1, 36)
    assert abs(np.corrcoef(pairs.T) - np.eye(36)).max() < 0.06


def test_the_command_loads_runs_tunes_and_trains_it(capsys):
    def command(line):
        assert execute([*line.split(), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    assert list(command("list spar:Spar-v0")["envs"][0]["policies"]) == ["fixed", "random"]
    assert command(f"run {ENV} --policy fixed --duration 60 --plot a.png --trace a.csv")["score"] > 0
    (row,) = command(f"tune {ENV} --duration 60 --episodes 2 --trials 6")["rows"]
    assert row["score"] > row["untuned_score"]
    pytest.importorskip("tensorboard")
    trained = command(f"train {ENV} --steps 1 --set duration=20 --set rollout_horizon=4 --out mine")
    assert "spar:Spar-v0" in trained["command"]
    assert wec_gym.evaluate(ENV, wec_agents.load("mine"), duration=20).score > 0


def test_an_agents_file_imports_nothing():
    wec_agents.load("WavestarPI-v0").save("agent")
    path = Path("agent/agent.json")
    path.write_text(path.read_text().replace('"WavestarPI-v0"', '"spar:Spar-v0"'))
    with pytest.raises(ValueError, match="unknown env"):
        wec_agents.load("agent")
    assert "spar" not in sys.modules


def test_workers_learn_of_the_plant_and_its_controller(tmp_path, monkeypatch):
    (tmp_path / "law.py").write_text(
        "import wec_baselines\n"
        "class Law(wec_baselines.Controller):\n"
        "    def act(self, observations): return {'damping': 3e4}\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    # Neither is registered by an import that the workers would make.
    wec_gym.register("Short-v0", import_module("spar").SparTask, draught=6.0)
    wec_baselines.register("Short-v0", "law", import_module("law").Law)
    here, there = (wec_bench.run_leaderboard("Short-v0", pool=wec_gym.Pool(size)).results for size in (1, 2))
    assert here == there
    assert {(row["status"], row["baseline"], row["share"]) for row in here["rows"]} == {("ok", True, None)}
    assert {row["policy"] for row in here["rows"]} == {"law", "fixed", "random"}


def test_gymnasiums_own_workers_find_it():
    import_module("spar")
    native, spawned = gym.make_vec(ENV, 2), gym.make_vec(ENV, 2, "async", {"context": "spawn"})
    try:
        np.testing.assert_array_equal(native.reset(seed=3)[0], spawned.reset(seed=3)[0])
    finally:
        spawned.close()


def test_a_cluster_without_the_package_says_so(cluster):
    import_module("spar")
    board = wec_bench.run_leaderboard(ENV, "fixed", pool=wec_gym.Pool(scheduler=cluster.address))
    assert "cannot import spar; install its package" in board.results["rows"][0]["error"]


SCORE = """
import wec_gym
from numba.core import event
with event.install_recorder("numba:compile") as recorder:
    score = wec_gym.evaluate("mine:Spar-v0", lambda _: [1.0], episodes=1, duration=60).score
print(score, any(entry.data["dispatcher"].py_func.__name__ == "step" for _, entry in recorder.buffer))
"""


def test_edited_physics_never_runs_stale(tmp_path, source):
    """The plant is linear, so twice the force gives four times the power."""
    package = tmp_path / "mine"
    package.mkdir()
    hooks = source.replace("return block.stiffness *", "return forces.gain() * block.stiffness *")
    (package / "__init__.py").write_text(
        hooks.replace("import wec_gym\n", "import wec_gym\nfrom . import forces\n")
    )
    forces = "from wec_gym.extend import inline\nGAIN = float(open('gain.txt').read())\n@inline\ndef gain(): return {}"

    def score(formula, gain):
        (package / "forces.py").write_text(forces.format(formula))
        (tmp_path / "gain.txt").write_text(gain)
        value, compiled = subprocess.check_output([sys.executable, "-B", "-c", SCORE], text=True).split()
        return float(value), compiled == "True"

    first, _ = score("GAIN", "1")
    assert score("GAIN", "1") == (first, False)
    assert score("2 * GAIN", "1")[0] == pytest.approx(4 * first, rel=1e-5)
    assert score("GAIN", "2")[0] == pytest.approx(4 * first, rel=1e-5)


def test_nor_does_it_in_a_notebook(variant):
    def score():
        return wec_gym.evaluate(ENV, lambda _: [1.0], episodes=1, duration=60).score

    def with_gain(value):
        return variant(
            ("return block.stiffness *", "return GAIN * block.stiffness *"),
            ("\nclass S", f"\nGAIN = {value}\nclass S"),
        )

    with_gain(1.0)
    first = score()
    cell = with_gain(2.0)
    assert score() == pytest.approx(4 * first, rel=1e-5)
    cell.GAIN = 3.0
    with pytest.raises(ValueError, match=r"variant\.excitation uses has changed"):
        score()


def test_the_options_for_learning_need_nothing_more_of_the_task():
    import_module("spar")
    options = {"duration": 10, "reward": "shaped", "discount": 1, "info": "full"}
    actions = np.full((40, 2, 1), 0.7, np.float32)
    envs = gym.make_vec(ENV, 2, randomize={"radius": (0.5, 2)}, **options)
    radius, lanes = envs.reset(seed=0)[1]["plant"]["radius"][1], roll_out(envs, actions, 0)
    plain = roll_out(gym.make(ENV, radius=radius, duration=10), actions[:, 1], 1)
    twin = roll_out(gym.make(ENV, radius=radius, duration=10), 0 * actions[:, 1], 1)
    ours, theirs = (run.metrics["score"] + run.metrics["storage_power"] for run in (plain, twin))
    assert lanes.rewards[:, 1].mean() * 2e3 == pytest.approx(ours - theirs)
    with pytest.raises(ValueError, match="cannot draw draught, which would change the waves' effect"):
        gym.make(ENV, randomize={"draught": (6, 9)})


def test_it_gets_the_delay_unless_it_has_a_parameter_of_that_name(variant):
    actions = np.repeat([[1.0], [-0.5]], 20, axis=0)
    variant()
    prompt, late = (roll_out(gym.make(ENV, actuator_delay=delay), actions, 0).powers for delay in (0, 1))
    assert late[0] == 0 < prompt[0]
    variant(
        ("parameters = (", 'parameters = (wec.Parameter("actuator_delay", 0.5, "s", "assumed", "Its own"),')
    )
    env = gym.make(ENV, actuator_delay=1)
    assert env.unwrapped.options["actuator_delay"] == 1
    np.testing.assert_array_equal(roll_out(env, actions, 0).powers, prompt)


def test_it_runs_under_jax_unless_a_hook_branches_on_time(variant):
    functional = pytest.importorskip("wec_gym.functional")
    variant()
    env, actions = functional.make(ENV, 2), np.full((20, 2, 1), 0.3, np.float32)
    state, _ = env.reset(seed=3)
    for action, expected in zip(actions, roll_out(gym.make_vec(ENV, 2), actions, 3).rewards, strict=True):
        state, _, reward = env.step(state, action)
        assert reward == pytest.approx(expected, rel=1e-3, abs=1e-6)

    variant(
        ('"Spar-v0"', '"Timed-v0"'),
        ("block.reading[0] = block.position", "block.reading[0] = min(block.tick, 9)"),
    )
    timed = functional.make("Timed-v0", 2)
    with pytest.raises(ValueError, match="cannot trace a hook that uses Python's if, min"):
        timed.step(timed.reset()[0], actions[0])
