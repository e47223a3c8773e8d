"""Going on from an agent, the options that it is told, and the open scenarios in its training."""

import json
import shutil
from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest

import wec_agents
from wec_agents.training import config, mixture, model_selection, request, run
from wec_agents.training.model_selection import GAIN, MERIT
from wec_gym.envs.config import EnvConfig
from wec_gym.tasks import faults, wecccomp

jax = pytest.importorskip("jax")
ENV, BUOY = "WavestarPI-v0", "HeavingBuoy-v0"
WARM = {"mixture": True, "start": "trained:seed=1"}


def first_stage():
    """A shipped agent, as if it had never been told anything."""
    agent = wec_agents.load(BUOY)
    untold = replace(agent.recurrence, told=(), shifts=None)
    return replace(agent, recurrence=untold, supervised=False, _shipped_in=None)


def actions_of(agent):
    observations, state = np.random.default_rng(0).normal(0, 0.5, (60, 3, 54)), None
    actions = []
    for observation in observations:
        action, state = agent.predict(observation, state, np.full(3, state is None))
        actions.append(action)
    return np.array(actions)


def told_agent():
    from wec_agents.told import Told

    agent = first_stage()
    shifts = np.random.default_rng(0).normal(size=(2, len(agent.biases[0]))).astype(np.float32)
    told = Told("copper_loss", 2e-7, 0.0), Told("mass_factor", 2.0, 1.0)
    return replace(agent, recurrence=replace(agent.recurrence, told=told, shifts=shifts))


def test_a_start_acts_the_same_with_more_units_and_options():
    from wec_agents.apg.network import agent_of, matrices_of
    from wec_agents.told import Told

    start, env = (
        told_agent(),
        EnvConfig(BUOY, {"control": "force", "copper_loss": 1e-7, "fatigue_price": 5.0}),
    )
    told = [Told("fatigue_price", 9.0, 0.0), Told("mass_factor", 2.0, 1.0), Told("copper_loss", 8e-7, 0.0)]
    grown = agent_of(env, matrices_of(start, 40, np.random.default_rng(0), told), told)
    assert len(grown.recurrence.empty(1).gated) == 40
    np.testing.assert_allclose(*(actions_of(each._told_of(env)) for each in (grown, start)), atol=2e-3)


def test_an_agent_is_told_what_policies_are_and_keeps_that_out_of_its_file(tmp_path):
    agent = told_agent()

    def attached(**options):
        return agent.for_env(gym.make(BUOY, control="force", **options))

    def shifted_by_hand(*shares):
        biases = [agent.biases[0] + np.float32(shares) @ agent.recurrence.shifts, *agent.biases[1:]]
        return replace(first_stage(), biases=biases)

    attached(copper_loss=1e-7).save(tmp_path)
    assert "mass_factor" in EnvConfig(BUOY, {}).task.scenarios["off-design"].hidden
    for found, shares in [
        (wec_agents.load(tmp_path), (0, 0.5)),
        (attached(scenario="off-design"), (0, 0.5)),
        (attached(copper_loss=1e-7), (0.5, 0.5)),
        (attached(copper_loss=9e-7), (1, 0.5)),
        (attached(randomize={"copper_loss": (0, 1e-7)}), (0.25, 0.5)),
    ]:
        np.testing.assert_allclose(actions_of(found), actions_of(shifted_by_hand(*shares)), atol=1e-3)
    with pytest.raises(ValueError, match="shifts that fit"):
        replace(agent, recurrence=replace(agent.recurrence, shifts=agent.recurrence.shifts[:1]))


def test_units_keep_their_roles_and_none_names_a_coming_fault():
    from wec_agents.apg.identification import Identification

    env = EnvConfig(ENV, {})
    first, whole = (
        mixture.env_of(env, {"mixture": True, "wide_seas": True, "conditions": conditions})
        for conditions in (mixture.FIRST_CONDITIONS, "")
    )
    start = wec_agents.load(ENV)
    units = len(start.recurrence.empty(1).gated)
    before = Identification(first, units, (), None).roles
    after = Identification(whole, units + 9, (), replace(start, about={"mixture": True})).roles
    assert {name: after[name] for name in before} == before
    assert before["force_limit"].high == env.options["force_limit"]
    assert {name: role.unit for name, role in after.items() if name not in before} == {
        f"{name} offset": units + index for index, name in enumerate(("position", "velocity", "force"))
    }


def test_conditions_pick_and_weigh_and_validation_follows_them():
    training = config.config_for(ENV, None, 1, None, WARM | {"conditions": "faults*10+ideal+wecccomp*2"})
    mixed = mixture.env_of(EnvConfig(ENV, {}), training.values)
    assert list(mixed.sea.weights) == mixed.randomization.weights == [4, 2, 2, 2, 2, 2, 2]
    assert model_selection.labels(training)[4:] == ["faults", "wecccomp-2"]
    validated = faults.expected(model_selection._open_trials(training)["faults"][1])
    assert validated == faults.expected(mixed.options) == [k for k in faults.KINDS if k != faults.HELD_OUT]


def test_a_baseline_near_zero_does_not_decide_the_merit(monkeypatch):
    training = config.config_for(BUOY, None, 1, None, WARM | {"conditions": "ideal+storm"})
    theirs = {f"{label}/score": 100.0 for label in model_selection.labels(training)}
    theirs |= {"storm/score": -1e-3, "storm/mean_power": 200.0}
    monkeypatch.setattr(model_selection, "_metrics", lambda label, *_: {f"{label}/score": 110.0})
    found = model_selection.validate(training, None, theirs)
    assert (found[GAIN], found[MERIT]) == pytest.approx((0.1, (4 * 0.1 + 0.55) / 5), rel=1e-4)


@pytest.mark.parametrize(
    ("algo", "changes", "cause"),
    [
        ("ppo", {"start": "trained"}, "only apg"),
        (None, {"start": "ppo"}, "only from a recurrent"),
        (None, {"start": "trained:seed=7"}, "training seeds"),
        (None, {"start": "trained", "width": 7}, "width"),
        (None, {"start": "trained", "gated_units": 1}, "only grow"),
        (None, {"start": "trained", "control": "pi"}, "actions force"),
        (None, {"start": "trained", "preview": 2}, "sensors"),
        (None, {"conditions": "ideal"}, "without mixture"),
        (None, {"mixture": True, "conditions": "wecccomp"}, "condition"),
        (None, {"mixture": True, "conditions": "ideal*0"}, "weight of ideal"),
    ],
)
def test_what_cannot_be_trained_is_refused(algo, changes, cause):
    with pytest.raises(ValueError, match=cause):
        config.config_for(BUOY, algo, 0, None, changes)


def test_a_run_states_the_whole_cost_and_resumes_after_it_replaced_its_start(tmp_path, monkeypatch):
    from wec_agents.apg.learner import Apg

    def learn(self, until, total):
        self.steps = until
        self._matrices.skip[0] += 0.01
        return {"reward": 1.0}

    shutil.copytree(wec_agents.agent.SHIPPED / ENV / "trained-1", tmp_path / ENV / "trained-1")
    monkeypatch.setattr(wec_agents.agent, "SHIPPED", tmp_path)
    monkeypatch.setattr(Apg, "learn", learn)
    monkeypatch.setattr(model_selection, "reference", lambda _: {})
    points = iter([{GAIN: 0.3, MERIT: 5.0}, {GAIN: 0.1, MERIT: 7.0}, {GAIN: 0.2, MERIT: 6.0}])
    monkeypatch.setattr(model_selection, "validate", lambda *_: next(points))
    monkeypatch.setattr("wec_agents.apg.lanes.BatchSimulator.reset", lambda *_: None)
    monkeypatch.setattr("wec_agents.apg.lanes.members", lambda *_: ({}, {}))

    earlier = wec_agents.load(tmp_path / ENV / "trained-1").about
    asked = {"seed": 1, "steps": 400, "out": tmp_path / "run", **WARM}
    agent = wec_agents.train(ENV, **asked)
    about, steps = agent.about, earlier["steps"]
    assert (about["steps"], about["chosen_at_steps"], about["validation_gain"]) == (
        steps + 400,
        steps + 200,
        0.1,
    )
    assert about["curve"][:-2] == earlier["curve"]
    assert about["cpu_seconds"] == about["curve"][-1]["cpu_seconds"] > earlier["cpu_seconds"]
    assert about["commands"][-2:] == [earlier["command"], about["command"]]
    assert about["given"][-1] == "told options: copper_loss, wecccomp_score"
    assert not run.ship(replace(agent, about=about | {"chosen_at_steps": steps}))
    assert run.ship(agent)
    assert (
        wec_agents.load(tmp_path / ENV / "trained-1").about == about == wec_agents.train(ENV, **asked).about
    )
    with pytest.raises(ValueError, match="needs --seed 1"):
        run.Run(ENV, None, 2, 400, WARM, None).check_shippable()


def test_a_stopped_mixture_of_the_second_format_keeps_its_conditions(tmp_path):
    changes = {"mixture": True}
    stored = config.config_for(ENV, "residual", 0, 100, changes).request
    del stored["values"]["conditions"]
    (tmp_path / "run.json").write_text(json.dumps(stored | {"format_version": 2, "version": "0.2.0"}))
    resumed = run.Run(ENV, "residual", 0, 100, changes, tmp_path).training
    assert list(mixture.families(EnvConfig(ENV, {}), resumed.values)) == mixture.FIRST_CONDITIONS.split("+")
    assert request.read(tmp_path)["format_version"] == request.FORMAT_VERSION


def test_the_stand_in_for_wecccomp_has_the_slope_of_the_true_score():
    """Of a damper in Gaussian waves, as its gain and the motion grow."""
    from types import SimpleNamespace

    from wec_agents.apg import contest

    velocity, angle = np.random.default_rng(0).normal(size=(2, 200_000)) * [[0.3], [0.06]]

    def signals(gain, size):
        force = 10 * gain * size * velocity
        return force, size * angle, force * size * velocity

    def true(*factors):
        force, position, power = signals(*factors)
        high = [np.percentile(abs(each), 98) for each in (force, position, power)]
        below = wecccomp.denominator(high[0], high[1], power.mean() / high[2])
        return power.mean() / below, below

    def cost(factors):
        force, position, power = signals(*factors)
        terms = contest.terms(SimpleNamespace(output=power, substeps=1, force=[force], coordinate=[position]))
        return contest.costs(terms.T[..., None], contest.Means.empty(1))[0].mean()

    (score, below), step = true(1, 1), 1e-4
    slopes = [score * (true(*(1 + step * axis))[1] - below) / step for axis in np.eye(2)]
    np.testing.assert_allclose(jax.jit(jax.grad(cost))(np.ones(2)), slopes, rtol=0.03)
