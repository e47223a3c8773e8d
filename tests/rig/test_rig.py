"""An export against the agent that it was made from, and what a rig may do to it."""

import json
import os
import runpy
import subprocess
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wec_agents
import wec_baselines
import wec_gym
from wec_agents import Agent, export_to_rig
from wec_agents.rig import export, texts
from wec_agents.rig.graph import Graph
from wec_agents.rig.step import BAD_READING, BLIND, DAMPING
from wec_baselines.supervisor import Supervisor
from wec_bench import load_policy
from wec_bench.exported import C_FLAGS, RUNNERS
from wec_cli.main import execute
from wec_gym.envs.config import EnvConfig
from wec_gym.support.errors import InputError, InputTypeError

BUOY, PICO, WAVESTAR = "HeavingBuoy-v0", "PicoOWC-v0", "WavestarPI-v0"
FAULT = {"fault_time": 10.0, "fault_sensor": 1, "sensor_dropout": 0.5}


def runners(agent, folder, **options):
    pytest.importorskip("onnxruntime")
    for target in RUNNERS:
        export_to_rig(agent, folder / target, target, **options)
    return [runner(folder / target) for target, runner in RUNNERS.items()]


def network(env_id, seed=0, extra=0, outputs=None, **fields):
    """Of random weights."""
    config, random = EnvConfig(env_id, fields.get("env_options", {})), np.random.default_rng(seed)
    sizes = config.observation_signals.size + extra, 8, outputs or len(config.action_signals)
    weights = [random.normal(0, 0.3, sizes[layer : layer + 2]).astype(np.float32) for layer in range(2)]
    return Agent(
        env_id, weights, [random.normal(0, 0.1, size).astype(np.float32) for size in sizes[1:]], **fields
    )


def assert_same_score(agent, policies, **options):
    run = partial(wec_gym.evaluate, agent.env_id, episodes=2, seed=5, **agent.env_options | options)
    own = [episode["score"] for episode in run(agent).episodes]
    assert all(own)
    for policy in policies:
        assert [episode["score"] for episode in run(policy).episodes] == pytest.approx(own, rel=1e-3)


def checked(folder, *flags):
    sources = [folder / "wec_agent.c", folder / "check.c"]
    subprocess.run(["cc", *C_FLAGS, *flags, *sources, "-lm", "-o", folder / "check"], check=True)
    # The leak checker needs ptrace, which a container may deny, and nothing here allocates.
    quiet = os.environ | {"ASAN_OPTIONS": "detect_leaks=0"}
    return partial(subprocess.run, [folder / "check"], cwd=folder, env=quiet, capture_output=True, text=True)


@pytest.fixture(scope="module")
def buoy(tmp_path_factory):
    """The folder of the shipped agent with its cross-check, and the C and the ONNX in it."""
    folder = tmp_path_factory.mktemp("rig")
    return folder, runners(wec_agents.load(BUOY), folder, **FAULT)


@pytest.mark.parametrize(
    ("env_id", "spec"), [(PICO, "trained"), (WAVESTAR, "ppo"), ("BuoyArray-v0", "trained"), (BUOY, "sac")]
)
def test_a_shipped_agent_keeps_its_score_in_the_loop(env_id, spec, tmp_path):
    agent = load_policy(spec, env_id)
    policies = runners(agent, tmp_path)
    assert_same_score(agent, policies, duration=60, warmup=10)
    assert not any(np.any(policy.statuses) for policy in policies)


def test_it_keeps_its_score_when_the_supervisor_trips_and_hands_back(tmp_path):
    shipped = wec_agents.load(WAVESTAR)
    error = np.zeros_like(shipped.biases[-1])
    error[:2] = -3, -1  # Too little damping, and too soft a spring.
    agent = replace(shipped, biases=[*shipped.biases[:-1], shipped.biases[-1] + error])
    policies = runners(agent, tmp_path)
    assert_same_score(agent, policies, duration=100, warmup=0)
    for policy in policies:
        assert {-DAMPING, DAMPING} <= set(np.diff(policy.statuses, axis=0).flat)


def test_it_keeps_its_score_when_a_sensor_fails(buoy):
    assert_same_score(wec_agents.load(BUOY), buoy[1], duration=100, warmup=10, **FAULT)


@pytest.mark.parametrize(
    "agent",
    [
        partial(
            network,
            PICO,
            extra=4,
            resonators=((23, 0.9, 0.3), (27, 0.8, -0.2)),
            mirror=(32, 33, 23),
            reach=0.5,
        ),
        partial(network, "LatchingBuoy-v0", outputs=2, output="argmax", env_options={"discrete": True}),
        partial(network, "LatchingBuoy-v0", output="sign", activation="tanh", scale=0.5, bound=1.0),
    ],
)
def test_each_kind_of_dense_agent_keeps_its_score(agent, tmp_path):
    assert_same_score(agent(), runners(agent(), tmp_path), duration=100, warmup=10)
    assert checked(tmp_path / "c", "-O0")().returncode == 0


def test_an_agent_is_told_the_options(tmp_path):
    agent, sensors = wec_agents.load(BUOY), np.array([0.5, 0.5, 1e5, 1.5, 6], np.float32)
    assert export_to_rig(agent, tmp_path, copper_loss=1e-7)["told"]["copper_loss"] == 1e-7
    config, policy = EnvConfig(BUOY, {"control": "force", "copper_loss": 1e-7}), RUNNERS["c"](tmp_path)
    signals = config.observation_signals
    histories = {
        name: [0] * (signals[name].samples - 1) + [value]
        for name, value in zip(signals, sensors, strict=True)
    }
    told, untold = (
        config.action_signals.to_si(each.predict(signals.from_si(**histories))[0])["force"]
        for each in (agent.for_config(config, None), agent)
    )
    assert policy.step(policy.fresh(), sensors)[0] == pytest.approx(told, rel=1e-4) != untold


def test_a_stable_baselines3_model_is_carried_once_it_is_an_agent(tmp_path):
    sb3 = pytest.importorskip("stable_baselines3")
    env = wec_agents.with_resonators(wec_agents.make_vec_env(PICO, 2))
    model = sb3.A2C("MlpPolicy", sb3.common.vec_env.VecNormalize(env), seed=0, device="cpu")
    model.env.reset()
    with pytest.raises(InputTypeError, match=r"wec_agents\.export\(model"):
        export_to_rig(model, tmp_path)
    agent = wec_agents.export(model, PICO)
    assert_same_score(agent, runners(agent, tmp_path), duration=100, warmup=10)


@pytest.mark.parametrize("options", [{}, FAULT])
def test_the_supervisor_decides_as_the_one_in_python(options, tmp_path):
    """The PTO keeps losing, so there are further trips and halvings, while each sensor in turn dies and is biased."""
    agent = network(BUOY, env_options={"control": "force"})
    policies = runners(agent, tmp_path, supervise=True, **options)
    env = EnvConfig(BUOY, agent.env_options | options).view
    signals, frequency, steps = env.observation_signals, env.port.natural_frequency, np.arange(6000)
    phases = frequency * env.control_period * steps
    readings = np.column_stack(
        [np.sin(phases), frequency * np.cos(phases), -1e5 * np.cos(phases), *[0 * steps] * 2]
    )
    readings[(steps % 1800 > 300), 2] *= -1
    for sensor, name in enumerate(("position", "velocity", "force")):
        readings[40 + 60 * sensor : 60 + 60 * sensor, sensor] = 0.0
        readings[220 + 200 * sensor : 400 + 200 * sensor, sensor] += 0.6 * signals[name].scale
    readings = readings.astype(np.float32)

    supervisor, expected = Supervisor(env, 1), []
    for row in readings:
        histories = {name: [value] * signals[name].samples for name, value in zip(signals, row, strict=True)}
        supervisor.intervenes(signals.from_si(**histories)[None])
        expected.append(supervisor.corrected({"force": np.nan})["force"][0])
    damping = ~np.isnan(expected)
    assert np.count_nonzero(np.diff(damping)) >= 3
    for policy in policies:
        commands, statuses = zip(*map(partial(policy.step, policy.fresh()), readings), strict=True)
        assert np.array_equal(statuses, DAMPING * damping)
        assert np.ravel(commands)[damping] == pytest.approx(np.array(expected)[damping], rel=1e-4, abs=1.0)


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(st.lists(st.lists(st.floats(width=32), min_size=5, max_size=5), min_size=1, max_size=12))
def test_no_reading_spoils_the_command_or_the_memory(buoy, rows):
    for policy in buoy[1]:
        memory = policy.fresh()
        for row in np.array(rows, np.float32):
            command, status = policy.step(memory, row)
            assert abs(command) <= 8e5
            assert np.isfinite(memory).all()
            assert status & BAD_READING or np.isfinite(row).all()


def test_a_blind_agent_exerts_no_force_until_its_sensors_return(buoy):
    sound = np.array([0.5, 0.5, 1e5, 1.5, 6], np.float32)
    blind, gaugeless = sound.copy(), sound.copy()
    blind[:2] = gaugeless[2:] = np.nan
    for policy in buoy[1]:
        rows = [sound, gaugeless, gaugeless, blind, blind, sound]
        commands, statuses = zip(*map(partial(policy.step, policy.fresh()), rows), strict=True)
        assert statuses == (0, *[BAD_READING] * 3, BAD_READING + BLIND, 0)
        assert np.flatnonzero(np.ravel(commands) == 0).tolist() == [4]


def test_the_vectors_pass_under_the_sanitizers_and_fail_once_changed(buoy):
    folder = buoy[0]
    check = checked(folder / "c", "-O0", "-fsanitize=address,undefined", "-fno-sanitize-recover=all")

    def statuses():
        with pytest.raises(SystemExit) as ended:
            runpy.run_path(str(folder / "onnx/check.py"))
        result = check()
        assert not result.stderr
        return result.returncode, ended.value.code

    assert statuses() == (0, 0)
    header, *lines = (folder / "c/vectors.csv").read_text().splitlines()
    rows = np.loadtxt(lines, delimiter=",")
    assert set(rows[:, -1]) == {0, DAMPING, BAD_READING, BAD_READING + BLIND}
    assert np.isfinite(rows[:, -2]).mean() > 0.8
    moved = rows.copy()
    moved[3, -2] += 4e3
    for wrong in (moved, rows[:-1]):
        for target in RUNNERS:
            np.savetxt(folder / target / "vectors.csv", wrong, delimiter=",", header=header, comments="")
        assert statuses() == (1, 1)


def test_the_c_needs_only_libm_and_refuses_fast_math(buoy):
    folder = buoy[0] / "c"
    build = partial(subprocess.run, cwd=folder, capture_output=True, text=True)
    build(["cc", *C_FLAGS, "-O0", "-fno-stack-protector", "-c", "wec_agent.c"], check=True)
    needed = {line.split()[-1].lstrip("_") for line in build(["nm", "-u", "wec_agent.o"]).stdout.splitlines()}
    # A compiler may clear or copy an array with these two, even where there is no C library.
    assert {"tanhf"} <= needed <= {"tanhf", "sqrtf", "powf", "fabsf", "memset", "memcpy"}
    assert "NaN reading" in build(["cc", "-ffast-math", "-E", "wec_agent.c"]).stderr


@pytest.mark.parametrize(
    ("agent", "arguments", "cause"),
    [
        (partial(wec_agents.load, "LatchingBuoy-v0"), {}, "Kalman filter"),
        (partial(network, BUOY, base="damper"), {}, "corrects damper"),
        (partial(network, PICO, env_options={"preview": 2.0}), {}, "preview of the true waves"),
        (partial(network, PICO, extra=1), {}, "33 inputs"),
        (partial(wec_baselines.make, "mpc", PICO), {}, "mpc is a controller in Python"),
        (lambda: np.tanh, {}, "only an agent"),
        (partial(network, PICO), {"supervise": True}, "force or PI control"),
        (partial(network, PICO), {"control_period": 1.0}, "was trained"),
        (partial(network, PICO), {"to": "rust"}, "target"),
        (partial(network, PICO), {"name": "../a"}, "name must"),
    ],
)
def test_what_cannot_be_carried_is_refused_by_its_cause(agent, arguments, cause, tmp_path):
    with pytest.raises((InputError, InputTypeError), match=cause):
        export_to_rig(agent(), tmp_path / "rig", **arguments)
    assert not any(tmp_path.iterdir())


def test_the_size_is_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(export, "MAX_WEIGHTS", 100)
    with pytest.raises(InputError, match="264 weights"):
        export_to_rig(network(PICO), tmp_path)


def test_a_users_words_stay_words(tmp_path):
    words = "*/ x /* ??/\n<script> [a](b) | `c` _d_ \\"
    facts = export_to_rig(replace(network(PICO), about={"note": words, "gain": float("nan")}), tmp_path)
    assert json.loads((tmp_path / "export.json").read_text())["about"] == {"note": words, "gain": "NaN"}
    facts["sensors"][0] |= dict.fromkeys(("name", "unit", "meaning"), words)
    (tmp_path / "wec_agent.h").write_text(texts.rendered("agent.h", facts | {"env_id": words}, None))
    assert checked(tmp_path, "-O0")().returncode == 0
    markdown = pytest.importorskip("markdown_it").MarkdownIt().enable("table")
    page = markdown.render(texts.rendered("page.md", facts | {"env_id": words, "target": "onnx"}, None))
    assert page.count("<td>*/ x /* ??/ &lt;script&gt; [a](b) | `c` _d_ \\</td>") == 3
    assert "<script>" not in page


def test_a_recorded_step_cannot_branch():
    with pytest.raises(TypeError, match="cannot branch"):
        bool(Graph(1).sensors > 0.0)


def test_the_command_writes_a_folder_and_overwrites_none(tmp_path, capsys):
    network(BUOY).save(tmp_path / "mine")
    line = [
        "export",
        BUOY,
        "--policy",
        str(tmp_path / "mine"),
        "--name",
        "calm",
        "--out",
        str(tmp_path / "rig"),
    ]
    assert execute(line) == 0
    assert "--supervise" in capsys.readouterr().err
    files = {path.name: path.read_bytes() for path in (tmp_path / "rig").iterdir()}
    assert files.keys() == {"calm.h", "calm.c", "check.c", "vectors.csv", "README.md", "export.json"}
    assert all(words in files["README.md"] for words in (b"every 0.25 s", b"two gains", b"no supervisor"))
    assert execute([*line, "--supervise"]) == 2
    assert "not an empty folder" in capsys.readouterr().err
    assert files == {path.name: path.read_bytes() for path in (tmp_path / "rig").iterdir()}
