"""A user's device against the frequency domain, in every control and at any scale."""

import json
import pickle
import warnings
from dataclasses import replace
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest

import wec_baselines
import wec_gym
from envs.common import assert_same
from wec_gym import hydro
from wec_gym.envs.config import EnvConfig
from wec_gym.extend.rollouts import held, roll_out
from wec_gym.seas import Jonswap, Regular

ENV = "HeavingBuoy-v0"
FILES = Path(__file__).resolve().parents[2] / "../shared/data/devices"
every_control = pytest.mark.parametrize("control", ["pi", "latching", "force"])


def from_file(name, **choice):
    if not (FILES / name).exists():
        pytest.skip(f"{name} is not at hand")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Of the files' own flaws, which the reader's tests cover.
        return hydro.read(FILES / name, **choice)


def froude_scaled(scale):
    """The sphere with every length times `scale`."""
    original, rate = hydro.read(), scale**-0.5
    sections = original.fit.sections * [scale**2, scale**2 * rate, rate, rate**2]
    return replace(
        original,
        name="model",
        frequencies=original.frequencies * rate,
        added_mass=original.added_mass * scale**3,
        damping=original.damping * scale**2.5,
        excitation=original.excitation * scale**2,
        mass=original.mass * scale**3,
        stiffness=original.stiffness * scale**2,
        water_depth=original.water_depth * scale,
        width=original.width * scale,
        fit=replace(
            original.fit, sections=sections, added_mass_infinity=original.fit.added_mass_infinity * scale**3
        ),
    )


def score(name, settings=None, **options):
    options = {"sea": "stationary", **options}
    config = EnvConfig(ENV, options)
    policy = wec_baselines.Policy(name, config, settings or {})
    return wec_gym.evaluate(ENV, policy, episodes=4, duration=config.duration / 3, **options).score


@pytest.mark.parametrize("source", [None, "sphere_hydrodynamics.nc", "sphere.out"])
def test_power_in_regular_waves_is_that_of_the_files_own_coefficients(source):
    device = hydro.read() if source is None else from_file(source)
    laws = [("pi", 2e5, 0.0), ("pi", 1e5, -3e5), ("latching", 1e5, 0.0)]
    for wanted in (0.6, 1.0, 1.4, 2.0):
        row = np.argmin(abs(device.frequencies - wanted))
        frequency = device.frequencies[row]
        reactance = frequency * (device.mass + device.added_mass[row]) - device.stiffness / frequency
        period = 2 * np.pi / frequency
        options = {"device": device, "sea": Regular(0.2, period), "efficiency": 1, "duration": 60 * period}
        for control, kp, ki in laws:
            impedance = device.damping[row] + kp + 1j * (reactance - ki / frequency)
            expected = kp / 2 * abs(0.1 * device.excitation[row] / impedance) ** 2
            action = {"kp": kp, "ki": ki} if control == "pi" else {"latch_time": 0}
            policy = wec_baselines.Policy("fixed", EnvConfig(ENV, {"control": control}), action)
            damping = {"damping": kp} if control == "latching" else {}
            found = wec_gym.evaluate(ENV, policy, episodes=2, **damping, **options)
            assert found.score == pytest.approx(expected, rel=0.02), (wanted, control, ki)


def rough_actions(env):
    """Each lane jumps about at its own pace, half of them between the extremes."""
    actions = np.random.default_rng(0).uniform(-1, 1, (800, *env.action_space.shape)).astype(np.float32)
    actions[:, ::2] = np.sign(actions[:, ::2])
    return np.stack([held(actions[:, lane], 1 + lane)[:800] for lane in range(32)], axis=1)


@every_control
def test_energy_balances_with_the_stops_and_the_force_limit_in_play(control):
    env = gym.make_vec(ENV, 32, control=control, sea=Jonswap(4, 7), force_limit=1e5, stroke=1, duration=200)
    metrics = roll_out(env, rough_actions(env), 0).metrics
    uses = metrics["mean_power"] + metrics["lost_power"] + metrics["storage_power"]
    np.testing.assert_allclose(uses, metrics["absorbed_power"], rtol=1e-6)
    np.testing.assert_allclose(metrics["score"], metrics["mean_power"] - metrics["impact_power"], atol=1e-6)
    assert metrics["impact_power"].min() > 0
    assert metrics["peak_position"].max() == pytest.approx(1, abs=1e-12)
    assert metrics["peak_force"].max() == 1e5


@every_control
def test_a_flat_sea_gives_no_energy(control):
    """The body starts displaced, or else a PI law and a latch would never move it."""
    env = gym.make_vec(ENV, 32, control=control, sea=Jonswap(0, 8), stroke=0.5, efficiency=1, duration=200)
    env.reset(seed=0)
    place, rate = ("position", "velocity") if control == "latching" else ("coordinate", "coordinate_rate")
    env._simulator.blocks[place], env._simulator.blocks[rate] = 0.4, 1.0
    for action in rough_actions(env):
        metrics = env.step(action)[4].get("metrics")
    assert metrics["impact_power"].max() > 0
    assert (metrics["mean_power"] + metrics["impact_power"] + metrics["storage_power"]).max() < 0


def test_motoring_costs_the_inverse_of_the_efficiency():
    policy = wec_baselines.make("fixed", ENV, kp=1e5, ki=-5e5)
    ideal, lossy = (
        wec_gym.evaluate(ENV, policy, duration=100, efficiency=factor).means for factor in (1, 0.5)
    )
    returned = ideal["motoring_power"]
    assert returned > 0.1 * ideal["mean_power"]
    assert lossy["mean_power"] == pytest.approx(0.5 * (ideal["mean_power"] + returned) - 2 * returned)


def test_a_force_against_the_velocity_takes_what_a_damper_does():
    signals = EnvConfig(ENV, {"control": "force"})

    def damper(observation):
        return signals.action_signals.from_si(
            force=4e5 * signals.observation_signals.latest(observation, "velocity")
        )

    options = {"sea": Regular(1, 8), "episodes": 1, "warmup": 40, "duration": 80, "control_period": 0.05}
    expected = wec_gym.evaluate(ENV, wec_baselines.make("damper", ENV, kp=4e5), **options).score
    assert wec_gym.evaluate(ENV, damper, control="force", **options).score == pytest.approx(
        expected, rel=0.03
    )


@pytest.mark.parametrize("case", ["model", "rm3"])
def test_the_baselines_work_on_another_device(case):
    device = froude_scaled(1 / 50) if case == "model" else from_file("rm3_hydrodynamics.nc", body="float")
    free, damper = score("free", device=device), score("damper", device=device)
    assert damper > free > 0
    for name in ("fixed", "scheduled-pi", "adaptive-pi", "sign-rule", "max-energy", "max-amplitude", "phase"):
        assert score(name, device=device) > 1.1 * damper, name
    assert score("fixed", device=device, control="latching") > 1.1 * free


def test_power_follows_froudes_law():
    found = [
        wec_gym.evaluate(
            ENV,
            wec_baselines.make("damper", ENV, kp=3e5 * scale**2.5),
            device=froude_scaled(scale),
            sea=Regular(scale, 6 * scale**0.5),
            duration=600 * scale**0.5,
        ).score
        / scale**3.5
        for scale in (1, 1 / 50, 2)
    ]
    assert found == pytest.approx([found[0]] * 3, rel=0.005)


def test_the_water_density_scales_the_device_once():
    usual, lighter = (
        EnvConfig(ENV, {}),
        EnvConfig(ENV, {"water_density": 800, "sea": "off-design"}).but(noise=2),
    )
    assert lighter.options["stiffness"] / usual.options["stiffness"] == pytest.approx(800 / 1025)


def test_only_the_default_plant_takes_the_tuned_gains():
    def gains(tuned, **options):
        return dict(wec_baselines.Policy("fixed", EnvConfig(ENV, options), {"tuned": tuned}).settings)

    assert gains(True) != gains(False)
    for options in ({"device": froude_scaled(2)}, {"mass": 3e5}, {"stroke": None}, {"control": "latching"}):
        assert gains(True, **options) == gains(False, **options)
    assert score("fixed", {"tuned": False}) > 0.95 * score("fixed")


def test_a_baseline_asks_for_its_control():
    assert wec_baselines.make("phase", ENV).env_options["control"] == "latching"
    with pytest.raises(ValueError, match="needs an env made with control='pi'"):
        wec_baselines.make("damper", gym.make(ENV, control="force"))
    assert pickle.loads(pickle.dumps(wec_baselines.make("phase", ENV))).name == "phase"


@every_control
def test_off_design_changes_the_plant_but_not_the_signals(control):
    usual, worn = (EnvConfig(ENV, {"control": control, "sea": sea}) for sea in ("stationary", "off-design"))
    assert worn.task.ports[0].natural_period > 1.05 * worn.view.model.ports[0].natural_period
    for name in ("actions", "sensors", "time_step", "stroke"):
        assert getattr(worn.task, name) == getattr(usual.task, name)
    assert all(worn.options[name] == usual.options[name] for name in ("force_limit", "damping"))


@pytest.mark.parametrize("control", ["latching", "force"])
def test_observations_are_of_order_one_on_a_model(control):
    env = gym.make_vec(ENV, 32, control=control, device=froude_scaled(1 / 50))
    sizes = np.sqrt(np.mean(roll_out(env, rough_actions(env), 0).observations ** 2, axis=(0, 1)))
    assert 0.1 < sizes.min() <= sizes.max() < 5


def test_the_device_survives_changes_pickling_and_json():
    env = gym.make(ENV, device=froude_scaled(2), duration=10)
    copy, actions = pickle.loads(pickle.dumps(env)), np.zeros((5, 2), np.float32)
    assert_same(
        roll_out(copy, actions, 0, options={"noise": 2}), roll_out(env, actions, 0, options={"noise": 2})
    )
    result = wec_gym.evaluate(
        ENV, wec_baselines.make("fixed", env), device=copy.unwrapped.device, duration=10
    )
    assert "model" in json.loads(json.dumps(result.options))["device"]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_file_is_read_again_only_for_another_body(tmp_path):
    from_file("rm3_hydrodynamics.nc")
    path = tmp_path / "device.nc"
    path.write_bytes((FILES / "rm3_hydrodynamics.nc").read_bytes())
    first = EnvConfig(ENV, {"device": str(path), "body": 1, "sea": "off-design"}).but(noise=2)
    second = first.but(body=2)
    assert second.task.device.name != first.task.device.name
    path.unlink()
    assert second.but(noise=3).task.device is second.task.device


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"control": "latch"}, ValueError, "nearest valid one is 'latching'"),
        ({"device": "absent.nc"}, FileNotFoundError, "absent.nc does not exist"),
        ({"stroke": 0}, ValueError, "stroke must be from"),
        ({"mass": "heavy"}, TypeError, "mass must be a number"),
        ({"efficiency": 80}, ValueError, "nearest valid value is 1"),
    ],
)
def test_mistakes_are_named(options, error, message):
    with pytest.raises(error, match=message):
        gym.make(ENV, **options)
