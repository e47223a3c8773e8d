"""Test vectors: readings, and what the agent itself answers in Python."""

from typing import Any

import numpy as np

from wec_agents import supervision
from wec_agents.agent import Agent
from wec_agents.rig.readings import fallback, mended, vital
from wec_agents.rig.step import BAD_READING, BLIND, DAMPING
from wec_gym.engine.arrays import Floats, Singles
from wec_gym.engine.random import as_seeds
from wec_gym.envs.config import EnvConfig
from wec_gym.envs.discrete import as_continuous
from wec_gym.envs.simulator import BatchSimulator
from wec_gym.evaluation.policy_adapter import Actor
from wec_gym.evaluation.seeds import tuning_seeds

TOLERANCE = 1e-3
"""Of a command's range."""
_STEPS, _SHORT, _LONGEST = 200, 30, 2000
_LANES, _ROUNDING = 16, 2e-6
_LOSING_PERIODS = 4


def table(agent: Agent, config: EnvConfig) -> Floats:
    """Rows of whether to reset first, the readings, the commands and the status. A NaN command stands for any.

    The readings come from the env, then are bad or huge and, if there is a supervisor, at last trip it.
    """
    recorded, runs, start = _recorded(agent, config), [], 0
    while start < len(recorded):
        runs.append(_rows(agent, config, recorded[start:], recorded[start:]))
        start += max(len(runs[-1]), _SHORT)
    runs += [_rows(agent, config, *_spoilt(recorded, agent, config)), _blind(config)]
    if agent._watched is not None:
        losing = _losing(recorded[-1], config)
        runs.append(_rows(agent, config, losing, losing))
    return np.vstack(runs)


def _recorded(agent: Agent, config: EnvConfig) -> Singles:
    signals, simulator = config.observation_signals, BatchSimulator(config, 2)
    simulator.reset(as_seeds(tuning_seeds(2)))
    actor, readings = Actor(agent, simulator.actions[:2], config.discrete), []
    for _ in range(min(_STEPS, config.steps)):
        observations = simulator.observe()
        readings.append([signals.latest(observations[0], name) for name in signals])
        actor.act(observations, simulator.time)
        simulator.step()
    return np.array(readings, np.float32)


def _spoilt(recorded: Singles, agent: Agent, config: EnvConfig) -> tuple[Singles, Singles]:
    """The readings as given, and as the step should take them. They start in mid-motion, as on a rig."""
    given = np.resize(recorded[-_SHORT:], (_SHORT, recorded.shape[1]))
    sensors = list(config.observation_signals.values())
    given[-4:, 0] = sensors[0].offset + sensors[0].scale * np.array([9.5, 30, -12, -100])
    meant, rest = given.copy(), np.array([sensor.offset for sensor in sensors])
    standby = np.vstack([rest, np.where(mended(agent, config.view), rest, given)])
    every = slice(None)
    for step, sensor, value in ((0, 0, np.nan), (3, -1, np.inf), (6, every, np.nan), (9, 0, -1e30)):
        given[step, sensor], meant[step, sensor] = value, standby[step, sensor]
    if vital(config.view).sum() > 1:
        given[10:13, 0], meant[10:13, 0] = np.nan, rest[0]
    return given, meant


def _blind(config: EnvConfig) -> Floats:
    """Two steps without any reading."""
    nothing, commands = [np.nan] * len(config.observation_signals), list(fallback(config.view).values())
    first = [1, *nothing, *np.full(len(commands), np.nan), BAD_READING]
    return np.array([first, [0, *nothing, *commands, BAD_READING + BLIND]])


def _losing(others: Singles, config: EnvConfig) -> Singles:
    """Each PTO drives its body at the natural frequency."""
    signals, ports = config.observation_signals, config.view.ports
    frequency = ports[0].natural_frequency
    phases = np.arange(0, _LOSING_PERIODS * 2 * np.pi, frequency * config.control_period)[:_LONGEST]
    readings = np.tile(others, (len(phases), 1))
    for port in ports:
        travel = signals["position" + port.suffix].scale
        waves = {
            "position": travel * np.sin(phases),
            "velocity": travel * frequency * np.cos(phases),
            "force": -travel * abs(port.stiffness) * np.cos(phases),
        }
        for name, wave in waves.items():
            readings[:, list(signals).index(name + port.suffix)] = wave
    return readings


def _rows(agent: Agent, config: EnvConfig, given: Singles, meant: Singles) -> Floats:
    """One run, without the commands that rounding could change.

    Those are at a near tie, and wherever a recurrent agent's memory of its own commands has run away, since no plant
    answers them here.
    """
    shaken = 1 + _ROUNDING * np.random.default_rng(0).standard_normal((len(meant), _LANES, meant.shape[1]))
    shaken[:, 0] = 1
    commands, damping = _answers(agent, config, meant[:, None] * shaken)
    ranges = np.array([action.high - action.low for action in config.action_signals.values()])
    is_firm = (np.ptp(commands, axis=1) < TOLERANCE / 10 * ranges).all(axis=1)
    if agent.recurrence:
        is_firm &= np.logical_and.accumulate(is_firm) | damping.all(axis=1)
    is_decided = np.logical_and.accumulate(np.ptp(damping, axis=1) == 0)
    status = DAMPING * damping[:, 0] + BAD_READING * (given != meant).any(axis=1)
    expected = np.where(is_firm[:, None], commands[:, 0], np.nan)
    rows = np.column_stack([np.arange(len(given)) == 0, given, expected, status])
    return rows[: np.flatnonzero(is_firm & is_decided).max(initial=-1) + 1]


def _answers(agent: Agent, config: EnvConfig, readings: Floats) -> tuple[Floats, Floats]:
    """For `readings` as [step, lane, sensor], the commands and whether the supervisor gave them."""
    signals, (steps, lanes, _) = config.observation_signals, readings.shape
    histories = {
        name: np.full((lanes, sensor.samples), float(sensor.offset)) for name, sensor in signals.items()
    }
    commands, damping = np.zeros((steps, lanes, len(config.action_signals))), np.zeros((steps, lanes))
    state: Any = None
    for step, newest in enumerate(readings):
        for name, reading in zip(signals, newest.T, strict=True):
            histories[name] = np.column_stack([histories[name][:, 1:], reading])
        actions, state = agent.predict(signals.from_si(**histories), state, np.full(lanes, step == 0))
        actions = as_continuous(actions, lanes) if config.discrete else actions
        commands[step] = np.column_stack(list(config.action_signals.to_si(actions).values()))
        if isinstance(state, supervision.State):
            damping[step] = state.supervisor.damping
    return commands, damping
