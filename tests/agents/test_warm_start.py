"""Going on from an agent, the options that it is told, and the open scenarios in its training."""

import json
import shutil
from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest

import wec_agents
from wec_agents.told import Told
from wec_agents.training import config, mixture, model_selection, request, run
from wec_agents.training.model_selection import GAIN, MERIT
from wec_gym.envs.config import EnvConfig
from wec_gym.tasks import faults, wecccomp

jax = pytest.importorskip("jax")
ENV, BUOY = "WavestarPI-v0", "HeavingBuoy-v0"
WARM = {"mixture": True, "start": "trained:seed=1"}


TOLD = Told("copper_loss", 2e-7, 0.0), Told("mass_factor", 2.0, 1.0)


def told_agent():
    from wec_agents.apg.network import Aids, agent_of, random_matrices

    generator, env = np.random.default_rng(0), EnvConfig(BUOY, {"control": "force"})
    aids = Aids(TOLD, wec_agents.load(BUOY).recurrence.redundancy)
    matrices = random_matrices(
        env, {"width": 8, "depth": 2, "resonators": 3, "gated_units": 2}, generator, aids
    )
    for matrix in (matrices.layers[0], matrices.skip, matrices.readouts):
        matrix += generator.normal(0, 0.1, matrix.shape)
    return replace(agent_of(env, matrices, aids), env_options={"control": "force"})


def actions_of(agent):
    observations, state = np.random.default_rng(0).normal(0, 0.5, (60, 3, 54)), None
    actions = []
    for observation in observations:
        action, state = agent.predict(observation, state, np.full(3, state is None))
        actions.append(action)
    return np.array(actions)


def test_a_start_acts_the_same_with_more_units_and_options_until_a_new_price_makes_it_gentle():
    from wec_agents.apg.network import Aids, agent_of, matrices_of

    start, env = told_agent(), EnvConfig(BUOY, {"control": "force", "copper_loss": 1e-7})
    told = [Told("fatigue_price", 9.0, 0.0), Told("mass_factor", 2.0, 1.0), Told("copper_loss", 8e-7, 0.0)]
    aids = Aids(told, start.recurrence.redundancy)
    grown = agent_of(env, matrices_of(start, 40, np.random.default_rng(0), aids), aids)
    assert len(grown.recurrence.empty(1).gated) == 40
    before = actions_of(start._told_of(env))
    np.testing.assert_allclose(actions_of(grown._told_of(env)), before, atol=1e-4)
    priced = actions_of(grown._told_of(env.but(fatigue_price=9.0)))
    np.testing.assert_allclose(np.arctanh(priced[0]), 0.4 * np.arctanh(before[0]), atol=1e-4)


def test_an_agent_is_told_what_policies_are_and_keeps_that_out_of_its_file(tmp_path):
    agent = told_agent()

    def attached(**options):
        return agent.for_env(gym.make(BUOY, control="force", **options))

    def folded(*shares):
        """The same network, with the options' effects in its own weights."""
        own, shares = agent.recurrence, np.float32(shares)
        skip, last, logarithm = np.vsplit(own.readouts @ shares[:, None], [len(own.skip), -1])
        weights, biases = [each.copy() for each in agent.weights], [each.copy() for each in agent.biases]
        biases[0] += shares @ own.shifts
        weights[-1][:, :1] = np.exp(logarithm) * (weights[-1][:, :1] + last)
        biases[-1][:1] *= np.exp(logarithm[0])
        plain = replace(own, told=(), skip=np.exp(logarithm) * (own.skip + skip))
        return replace(agent, weights=weights, biases=biases, recurrence=plain)

    attached(copper_loss=1e-7).save(tmp_path)
    assert "mass_factor" in EnvConfig(BUOY, {}).task.scenarios["off-design"].hidden
    for found, shares in [
        (wec_agents.load(tmp_path), (0, 0.5)),
        (attached(scenario="off-design"), (0, 0.5)),
        (attached(copper_loss=1e-7), (0.5, 0.5)),
        (attached(copper_loss=9e-7), (1, 0.5)),
        (attached(randomize={"copper_loss": (0, 1e-7)}), (0.25, 0.5)),
    ]:
        np.testing.assert_allclose(actions_of(found), actions_of(folded(*shares)), atol=1e-3)
    with pytest.raises(ValueError, match="shifts and readouts that fit"):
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
    assert {name: role.unit for name, role in after.items() if name not in before} == {"heat": units}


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


def test_heat_and_windup_cost_only_once_the_generator_derates():
    from wec_agents.apg import heat

    class Block(dict):
        __getattr__ = dict.__getitem__

    def cost(warmth, command):
        limits = {"force_limit": 8.0, "continuous_force": 2.0, "heat_gain": 1e-3, "action_span": [16.0]}
        return heat.cost(Block(limits, winding_heat=[warmth], command=[command]), 0.1)

    assert cost(0.7, 8.0) == 0
    # Half way to the highest heat, the limit is half way from 8 to 2.
    assert (cost(0.9, 5.0), cost(0.9, -7.0)) == pytest.approx((0.025, 0.025 + (2 / 8) ** 2), rel=1e-4)


def test_the_whole_mixture_has_a_gradient_for_every_told_option():
    from wec_agents.apg.learner import Apg

    training = config.config_for(
        ENV, None, 0, None, WARM | {"start": "trained", "n_envs": 32, "rollout_horizon": 64}
    )
    learner = Apg(ENV, training.learning_options, training.values, 1, training.start_agent)
    assert learner.agent().recurrence.redundancy is training.start_agent.recurrence.redundancy
    logged = learner.learn(10 * 32 * 64, 10 * 32 * 64)
    assert logged["reward"] > 0.5
    moved = abs(learner.agent().recurrence.readouts - training.start_agent.recurrence.readouts).mean(axis=0)
    assert moved.shape == (4,)  # Two options and two gains.
    assert (moved > 1e-4).all()
