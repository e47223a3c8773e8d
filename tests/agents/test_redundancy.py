"""Mending a failed sensor's readings from the other signals."""

from dataclasses import replace

import numpy as np
import pytest

import wec_agents
import wec_gym
from wec_gym.envs.config import EnvConfig
from wec_gym.envs.simulator import BatchSimulator
from wec_gym.tasks import faults

BUOY = "HeavingBuoy-v0"


def seen_faults():
    conditions = faults.seen(EnvConfig(BUOY, {}).task.scenarios["faults"].options["randomize"])
    early = [each | {"fault_time": (10.0, 20.0)} for each in conditions]
    return EnvConfig(BUOY, {"control": "force", "scenario": "faults", "randomize": early, "duration": 130})


def test_fitted_filters_recover_the_true_motion_and_leave_sound_readings_alone():
    pytest.importorskip("jax")
    from wec_agents.apg import sensor_fit

    env, agent, lanes = seen_faults(), wec_agents.load(BUOY), 128
    redundancy = sensor_fit.fitted(env, env.noise, 3.0, agent, np.random.default_rng(0))
    agent = replace(agent, recurrence=replace(agent.recurrence, redundancy=redundancy))
    simulator, memory, rows = BatchSimulator(env, lanes), agent.recurrence.empty(lanes), []
    simulator.reset(seeds := np.arange(lanes, dtype=np.uint64))
    for _ in range(env.steps):
        entries, fields = simulator.observe().T[list(agent.recurrence.entries)], simulator.fields()
        true = [fields[sensor.name][0] / sensor.scale for sensor in env.task.sensors[:2]]
        wrong = entries[:2] - true
        rows.append([wrong, wrong - redundancy.errors(entries, memory.action, memory.lags)[0][:2]])
        memory = agent.remember(entries, memory)
        simulator.actions[:lanes] = memory.action.T
        simulator.step()

    raw, mended = (np.array(rows[-400:]) ** 2).mean(axis=0)
    drawn = env.randomization.draw(seeds)
    for sensor in range(2):
        for kind, most in (("sensor_bias", 0.2), ("sensor_dropout", 0.35)):
            struck = (drawn[kind] != 0) & (drawn["fault_sensor"] == sensor)
            assert mended[sensor, struck].mean() < most**2 * raw[sensor, struck].mean()
    sound = drawn["fault_friction"] > 0
    assert np.sqrt(mended[:, sound].mean()) < 0.03


@pytest.mark.parametrize("changes", [{"floors": np.zeros(4)}, {"tolerances": np.zeros((2, 5))}])
def test_filters_that_do_not_fit_are_refused(changes):
    agent = wec_agents.load(BUOY)
    damaged = agent.recurrence.redundancy._replace(**changes)
    with pytest.raises(ValueError, match="sensors' filters"):
        replace(agent, recurrence=replace(agent.recurrence, redundancy=damaged))


def test_the_shipped_agent_beats_a_damper_in_the_storm_with_a_cool_winding():
    """Held at the derated limit it would cap its fatigue, and score a third of the damper."""
    import wec_baselines

    asked = {"scenario": "storm", "episodes": 4, "seed": 1}
    ours = wec_gym.evaluate(BUOY, wec_agents.load(BUOY), **asked).means
    assert (
        ours["score"]
        > 1.2 * wec_gym.evaluate(BUOY, wec_baselines.make("fixed", BUOY), **asked).means["score"]
    )
    assert ours["peak_heat"] < 0.8
