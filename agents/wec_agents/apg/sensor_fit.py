"""The filters of an agent's `Redundancy`, by least squares on episodes with sound sensors."""

from typing import Any

import numpy as np

from wec_agents.agent import Agent
from wec_agents.apg.network import entries_of
from wec_agents.redundancy import LAGS, Redundancy, lagged
from wec_gym.engine.arrays import Floats, Singles
from wec_gym.engine.random import fresh_seeds
from wec_gym.envs.config import EnvConfig
from wec_gym.envs.simulator import BatchSimulator
from wec_gym.tasks.faults import DROPOUT_CYCLE

LEAST_STEPS = 1000
"""Of an episode, for the slowest lags to settle."""
_KINDS = ("sensor_bias", "sensor_drift", "sensor_dropout")
_LANES, _MOST_STEPS, _STRIDE = 128, 2400, 4
# Without noise on the action, a filter would lean on the policy in place of the plant.
_DITHER, _DITHER_STEPS = 0.03, np.array([1, 10, 200])[:, None, None]
_OFFSET = 0.5  # The spread of the made-up offsets, in units of a sensor's scale.
_QUICKEST_LAG = 16  # That an offset is found from. Quicker ones would take another sensor's dropout for one.
_DROPPING = 0.2  # The share of the made-up faults that are dropouts.
_OTHER_MACHINES = 0.002  # The weight of those whose sensors never fail.
_SECOND_FAULT = 0.01  # Its weight keeps a substitute sane while another sensor is faulty.
_TOLERANCE, _FLOOR = 3.0, 4.0  # Standard deviations.
_RIDGE, _LEAST = 1e-8, 1e-3


def is_needed(config: EnvConfig) -> bool:
    """Whether a sensor may gain an offset or drop out in lanes of `config`."""
    return any(kind in config.randomization.ranges for kind in _KINDS)


def fitted(
    config: EnvConfig,
    noise: float,
    jump_tolerance: float,
    start: Agent | None,
    generator: np.random.Generator,
) -> Redundancy:
    """For lanes of `config` under any `start`, and sensors with that level of `noise`."""
    sensors, fallible = config.task.sensors, list(config.task.fallible)
    seeds = fresh_seeds(generator, _LANES)
    signals = _record(config, seeds, start, generator)
    drawn = config.randomization.draw(seeds)
    may_fail = np.any([np.zeros(_LANES), *(drawn[kind] for kind in _KINDS if kind in drawn)], axis=0)
    # A few high seas would otherwise decide the fit.
    sizes = (signals[:, fallible] ** 2).mean(axis=(0, 1)) + _LEAST**2
    weights = np.minimum(np.median(sizes) / sizes, 1)

    gains, offsets = _made_up_faults(signals.shape, fallible, generator)
    sound, count = _features(signals), len(sensors)
    targets = np.hstack([signals[:, :count], offsets[:, :count]])[::_STRIDE].swapaxes(0, 1)
    faulty = np.vstack([_features(gains * signals + offsets), targets])
    features, failing = np.arange(len(sound)), weights * np.where(may_fail, 1, _OTHER_MACHINES)
    sound = np.vstack([sound, targets[:count], np.zeros_like(targets[count:])])
    everywhere, if_sound = _moments(sound, weights), _moments(sound, failing)
    if_faulty = _moments(faulty, failing)

    filters = np.zeros((len(features), 3, count))
    owners = np.append(np.tile(np.arange(signals.shape[1]), 1 + len(LAGS)), -1)
    slow = features[(1 + LAGS.index(_QUICKEST_LAG)) * signals.shape[1] :]
    for sensor in fallible:
        reading, offset = len(features) + sensor, len(features) + count + sensor
        others, past = features[owners != sensor], features[(owners == sensor) | (owners >= count)][1:]
        filters[slow, 0, sensor] = _regressed(everywhere + if_faulty, slow, offset)
        filters[others, 1, sensor] = _regressed(if_sound + _SECOND_FAULT * if_faulty, others, reading)
        filters[past, 2, sensor] = _regressed(everywhere, past, reading)

    misses = np.array([filters[:, 0], filters[:, 2] - np.eye(len(features), count)])
    variances = (misses * (if_sound[np.ix_(features, features)] @ misses)).sum(axis=1)
    tolerances = np.array([[_TOLERANCE], [jump_tolerance]]) * np.sqrt(variances.clip(0)) + _LEAST
    floors = np.zeros(len(sensors))
    floors[fallible] = [
        _FLOOR * noise * sensors[each].noise / sensors[each].scale + _LEAST for each in fallible
    ]
    return Redundancy(*map(np.float32, (filters.reshape(len(features), -1), tolerances, floors)))


def _record(config: EnvConfig, seeds: Any, start: Agent | None, generator: np.random.Generator) -> Singles:
    """The signals, as [step, signal, lane]."""
    simulator, entries = BatchSimulator(config, _LANES), entries_of(config)
    simulator.reset(seeds)
    if "fault_weight" in simulator.fields():
        simulator.blocks["fault_weight"] = 0
    action = np.zeros((len(config.action_signals), _LANES), np.float32)
    dither, rows, memory = np.zeros((len(_DITHER_STEPS), *action.shape)), [], None
    kept = 1 - 1 / _DITHER_STEPS
    for _ in range(min(config.steps, _MOST_STEPS)):
        observations = simulator.observe()
        rows.append(np.vstack([observations.T[entries[: len(config.task.sensors)]], action]))
        dither = kept * dither + np.sqrt(1 - kept**2) * generator.normal(0, _DITHER, dither.shape)
        wanted = 0.0
        if start is not None and start.recurrence:
            memory = memory._replace(action=action) if memory else start.recurrence.empty(_LANES)
            memory = start.remember(observations.T[entries], memory)
            wanted = memory.action
        action = np.clip(wanted + dither.sum(axis=0), -1, 1).astype(np.float32)
        simulator.actions[:_LANES] = action.T
        simulator.step()
    return np.array(rows)


def _made_up_faults(shape: tuple[int, ...], fallible: list[int], generator: np.random.Generator) -> Any:
    """The signals' gains and offsets. In the first half of an episode each sensor gains a bias, drifts or drops out."""
    steps, drawn = shape[0], (len(fallible), shape[-1])
    ages = np.arange(steps)[:, None, None] - generator.uniform(0, steps / 2, drawn)
    drops, ramps = generator.random(drawn) < _DROPPING, generator.choice([1, steps / 2], drawn)
    gains, offsets = np.ones(shape, np.float32), np.zeros(shape, np.float32)
    gains[:, fallible] -= drops & (ages > 0) & (ages % DROPOUT_CYCLE < DROPOUT_CYCLE / 2)
    offsets[:, fallible] = ~drops * generator.normal(0, _OFFSET, drawn) * np.clip(ages / ramps, 0, 1)
    return gains, offsets


def _features(signals: Singles) -> Singles:
    """With a constant, at every few steps, as [feature, step, lane]."""
    lags, rows = np.zeros((len(LAGS) * signals.shape[1], _LANES), np.float32), []
    for step, present in enumerate(signals):
        features, lags = lagged(present, lags)
        if not step % _STRIDE:
            rows.append(np.vstack([features, np.ones(_LANES, np.float32)]))
    return np.stack(rows, axis=1)


def _moments(rows: Singles, weights: Floats) -> Floats:
    weighted = (rows * np.sqrt(weights / weights.sum() / rows.shape[1])).reshape(len(rows), -1)
    return np.asarray(weighted @ weighted.T)


def _regressed(moments: Floats, inputs: Any, targets: Any) -> Floats:
    own = moments[np.ix_(inputs, inputs)]
    return np.linalg.solve(own + _RIDGE * np.eye(len(own)), moments[inputs][:, targets])
