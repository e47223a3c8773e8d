"""The option `loads` against NumPy on the plant's own trace, and against closed forms."""

import math

import gymnasium as gym
import numpy as np
import pytest

import wec_baselines
import wec_gym
from loads import reference
from wec_bench.studies.machines import loads as study
from wec_bench.studies.machines import runs
from wec_gym.envs.config import EnvConfig
from wec_gym.extend import Load
from wec_gym.extend.rollouts import held, random_actions, roll_out, scaled_sea, seconds
from wec_gym.plants.mbari import buoy as mbari
from wec_gym.seas import Jonswap, MeasuredSpectra, Regular
from wec_gym.tasks.loads.meter import LoadMeter

BUOY, LANES = "HeavingBuoy-v0", 33
DAMPER = {"kp": 4e5, "ki": 0.0}


@pytest.mark.parametrize(
    ("env_id", "options"),
    [
        (BUOY, {"fatigue_exponent": 4.5}),
        (BUOY, {"control": "latching"}),
        ("BuoyArray-v0", {}),
        ("ImpulseOWC-v0", {}),
        ("MbariBuoy-v0", {}),
    ],
    ids=str,
)
def test_the_metrics_are_those_of_the_trace_and_the_plant_is_untouched(env_id, options, tmp_path):
    # The scored time starts and ends within a control step.
    options = options | {"duration": seconds(env_id, 600.5), "warmup": seconds(env_id, 40.5)}
    options |= {"sea": scaled_sea(env_id, 1.5), "episodes": LANES}
    policy = wec_baselines.make("random", env_id)
    result = wec_gym.evaluate(
        env_id, policy, loads=True, trace=tmp_path / "a.nc", trace_step="plant", **options
    )
    trace, exponent = wec_gym.read_trace(tmp_path / "a.nc"), options.pop("fatigue_exponent", 3)
    duration = len(trace.time) * float(trace.time[1] - trace.time[0])
    names = [name.removeprefix("equivalent_") for name in result.means if name.startswith("equivalent_")]
    assert bool(names) != ("OWC" in env_id)
    for episode, metrics in enumerate(result.episodes):
        power = trace.power[episode].to_numpy()
        assert metrics["mean_power"] == pytest.approx(power.mean())
        assert metrics["peak_power"] == pytest.approx(max(power.max(), 0))
        # The histogram knows only that the percentile lies between two samples.
        low, high = np.percentile(power, [97.85, 98.15]).clip(0)
        assert 0.984 * low <= metrics["p98_power"] <= 1.016 * high
        assert metrics["peak_to_mean"] == pytest.approx(max(power.max() / power.mean(), 0))
        for name in names:
            load = trace[name][episode].to_numpy()
            equivalent = (reference.damage(load, exponent) / duration) ** (1 / exponent)
            assert metrics[f"equivalent_{name}"] == pytest.approx(equivalent, rel=1e-5)
            assert metrics[f"peak_{name}"] == pytest.approx(abs(load).max())
    for name, value in wec_gym.evaluate(env_id, policy, **options).means.items():
        assert result.means[name] == pytest.approx(value, rel=1e-12), name


def test_a_regular_wave_meets_the_closed_forms():
    found = runs.held(BUOY, DAMPER, 2, sea=Regular(2, 8), duration=800.0, loads=True)
    np.testing.assert_allclose(found["equivalent_force"], 2 * found["peak_force"] / 8 ** (1 / 3), rtol=3e-3)
    np.testing.assert_allclose(found["peak_to_mean"], 2, rtol=3e-3)
    np.testing.assert_allclose(found["p98_to_mean"], 2 * math.cos(0.01 * math.pi) ** 2, rtol=5e-3)
    for end in (found["peak_clearance"], -found["least_clearance"]):
        np.testing.assert_allclose(end, math.sqrt(2) * found["rms_clearance"], rtol=3e-3)
    assert not found["peak_stop_force"].any()


@pytest.mark.parametrize("heading", [0, 60])
def test_each_buoy_of_an_array_rides_its_own_wave(heading):
    """In a long wave a free buoy follows the surface, which lies 0.12 m off that at the origin."""
    free = dict.fromkeys(EnvConfig("BuoyArray-v0", {}).action_signals, 0.0)
    found = runs.held("BuoyArray-v0", free, 2, sea=Regular(2, 30, heading), duration=120.0, loads=True)
    assert found["peak_clearance"].max() < 0.02 < 0.9 < found["peak_position"].min()


def test_the_stops_bear_alike_at_both_ends_and_under_a_latch():
    force = study.launched(1.5)["peak_stop_force"]
    assert study.launched(-1.5)["peak_stop_force"] == pytest.approx(force)
    assert study.launched(1.5, control="latching", damping=1e-3)["peak_stop_force"] == pytest.approx(force)
    assert study.launched(0.8)["peak_stop_force"] == 0
    stiffer = study.launched(1.5, stop_stiffness=1e12)
    assert stiffer["stop_stiffness"] == 1e12
    assert stiffer["peak_stop_force"] == pytest.approx(
        100 * 7.56e6, rel=0.02
    )  # The other forces no longer count.


def test_a_body_that_lies_against_a_stop_presses_with_the_static_force():
    options = {
        "sea": Regular(0, 8),
        "stroke": 0.5,
        "initial_position": 0.1,
        "loads": True,
        "force_limit": None,
    }
    task = EnvConfig(BUOY, options).task
    ki = task.actions[1].low
    found = runs.held(
        BUOY, {"kp": 1e6, "ki": ki}, 2, **options, stiffness_factor=0.5, warmup=200.0, duration=20.0
    )
    np.testing.assert_allclose(
        found["peak_stop_force"], found["peak_force"] - 0.5 * 0.5 * task.values["stiffness"], rtol=1e-3
    )


def test_a_sprung_stop_bears_its_spring_s_force(tmp_path):
    env_id, path = "MbariBuoy-v0", tmp_path / "a.nc"
    storm = {"sea": Jonswap(7, 9), "duration": 100, "warmup": 0, "episodes": 2, "trace_step": "plant"}
    result = wec_gym.evaluate(env_id, wec_baselines.make("fixed", env_id), loads=True, trace=path, **storm)
    stroke = wec_gym.read_trace(path).stroke
    pressed = np.maximum(stroke - mbari.STROKE, -stroke).max("time").clip(0)
    assert pressed.max() > 0
    np.testing.assert_allclose(result.values("peak_stop_force"), result.means["stop_stiffness"] * pressed)


def test_a_flat_sea_has_no_loads_and_a_storm_finite_ones():
    for sea, is_flat in ((Regular(0, 8), True), (Jonswap(14, 13), False)):
        found = runs.held(BUOY, DAMPER, 2, sea=sea, duration=300.0, loads=True, fatigue_exponent=20)
        for name in EnvConfig(BUOY, {"loads": True}).meter.units.keys() - {"stop_stiffness"}:
            assert np.isfinite(found[name]).all()
            assert found[name].any() != is_flat, name


def test_the_option_can_be_switched_and_full_info_has_it_throughout():
    envs = gym.make_vec(BUOY, 2, duration=10, info="full", reward="shaped")
    assert "equivalent_force" not in envs.reset(seed=0)[1]["metrics"]
    first = envs.reset(seed=0, options={"loads": True})[1]["metrics"]
    last = roll_out(envs, random_actions(BUOY, 40, 2), 0).metrics
    assert (first["equivalent_force"] == 0).all()
    assert (last["equivalent_force"] > 0).all()
    assert last["stop_stiffness"].tolist() == [1e8, 1e8]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"loads": "yes"}, "True or False"),
        ({"stop_stiffness": 1e9}, "needs loads=True"),
        ({"loads": True, "stroke": None, "stop_stiffness": 1e9}, "no effect with stroke=None"),
        ({"loads": True, "fatigue_exponent": 0.5}, "fatigue_exponent"),
        ({"loads": True, "duration": 6e8}, "at most 4,294,967,295 plant steps"),
    ],
)
def test_a_bad_option_is_refused(options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        gym.make(BUOY, **options)


@pytest.mark.parametrize("source", [("forse", 0), ("force", 1)])
def test_a_load_must_name_a_field(source):
    task = EnvConfig(BUOY, {}).task
    task.loads = (Load("mine", "N", 1.0, source),)
    with pytest.raises(wec_gym.InputError, match=f"row {source[1]} of '{source[0]}'"):
        LoadMeter(task, 3.0)


def test_a_site_adds_up_the_damage_of_its_seas():
    site = MeasuredSpectra(None, [0.09, 0.1, 0.11], [[0, 5, 0], [0, 5, 0], [0, 5, 0], [0, 45, 0]])
    policy = wec_baselines.make("damper", BUOY, kp=4e5)
    found = wec_gym.assess(BUOY, policy, site, loads=True, hydrostatics="linear", duration=300).policy
    calm, rough = found.loads.by_sea_state["equivalent_force"].mean(axis=0)
    assert rough == pytest.approx(3 * calm, rel=0.1)
    assert found.loads.overall["equivalent_force"] == pytest.approx(
        (0.75 * calm**3 + 0.25 * rough**3) ** (1 / 3), rel=0.02
    )
    assert found.loads.overall["peak_to_mean"] == pytest.approx(
        found.loads.by_sea_state["peak_power"].max() / found.mean_power.value
    )


def test_under_jax_the_damage_and_its_gradient_are_numba_s():
    jax, functional = pytest.importorskip("jax"), pytest.importorskip("wec_gym.functional")
    options = {"loads": True, "duration": 50, "stroke": 0.5, "scenario": "stationary"}
    env, other = functional.make(BUOY, 4, **options), gym.make_vec(BUOY, 4, **options)
    start, actions = env.reset(seed=1)[0], 0.3 * held(random_actions(BUOY, 20, 4), 10)
    scale = EnvConfig(BUOY, {}).task.loads[0].scale

    def in_jax(actions):
        fields = jax.lax.scan(lambda state, action: (env.step(state, action)[0], None), start, actions)[
            0
        ].fields
        return fields["fatigue_damage"].sum() + fields["peak_stop_force"].sum() / 1e4

    def in_numba(actions):
        metrics = roll_out(other, np.float32(actions), 1).metrics
        return (
            50 * ((metrics["equivalent_force"] / scale) ** 3).sum() + metrics["peak_stop_force"].sum() / 1e4
        )

    value, gradient = jax.value_and_grad(in_jax)(actions)
    assert value == pytest.approx(in_numba(actions), rel=1e-3)
    step = 1e-4 * gradient / abs(gradient).max()
    assert (gradient * step).sum() == pytest.approx(
        (in_numba(actions + step) - in_numba(actions - step)) / 2, rel=0.02
    )
