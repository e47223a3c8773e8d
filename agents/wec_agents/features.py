"""Fixed inputs that make a small network easier to train: a mirror, a memory, and whitening."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wec_agents import kalman_memory
from wec_agents.residual import BaseController
from wec_agents.resonators import MAX_RESONATORS, Memory, bank
from wec_gym.engine.arrays import Floats, Singles
from wec_gym.envs.config import EnvConfig
from wec_gym.support.checks import choice
from wec_gym.support.errors import InputError
from wec_gym.support.parameters import Parameter, Source, hyperparameter

AnyMemory = Memory | kalman_memory.KalmanMemory | BaseController
SETTINGS = (
    Source(
        "symmetry",
        "",
        "",
        "assumed",
        "Sensors that change sign together, as `name+name`; the last decides. "
        "A symmetric plant need be learned only once",
    ),
    Source(
        "filter_bank",
        "",
        "",
        "assumed",
        "Sensors that drive a fixed bank of resonators, as `name+name`. "
        "They remember the waves for longer than the observation does",
    ),
    hyperparameter(
        "resonators",
        8,
        "Resonators for each of those sensors, evenly spread over the frequencies",
        (2, MAX_RESONATORS),
    ),
    Parameter("lowest_frequency", 0.3, "rad/s", "assumed", "Of the resonators", (0.01, 100)),
    Parameter("highest_frequency", 1.1, "rad/s", "assumed", "Of the resonators", (0.01, 100)),
)
ESTIMATION = (
    hyperparameter(
        "estimator",
        False,
        "Whether the network reads a least-squares estimate of the state and the coming waves, "
        "in place of the sensors' history",
    ),
    Parameter(
        "lookahead", 10.0, "s", "assumed", "How far those waves, and the critic's, reach", (0.01, 1000)
    ),
    hyperparameter(
        "kalman_filter",
        False,
        "On a latched buoy, whether the network also reads the state and forecast of the MPC's Kalman filter",
    ),
    hyperparameter(
        "doubt",
        0.0,
        "That filter's relative doubt of the plant's parameters, which it then identifies",
        (0, 1),
    ),
)
"""Further settings, of the learners that are not bound to the evolution strategy's kernel."""


def chosen(config: EnvConfig, values: Mapping[str, Any]) -> dict[str, Any]:
    """An agent's `mirror` and `resonators`, from `SETTINGS`."""
    band = (values[name] for name in ("resonators", "lowest_frequency", "highest_frequency"))
    resonators, size = (
        bank(config, columns_of(config, values["filter_bank"]), *band),
        config.observation_signals.size,
    )
    mirror = [
        entry
        for columns in columns_of(config, values["symmetry"])
        for entry in range(columns.start, columns.stop)
    ]
    odd = [
        size + 2 * index + part
        for index, resonator in enumerate(resonators)
        if resonator[0] in mirror
        for part in (0, 1)
    ]
    if not values.get("kalman_filter"):
        return {"mirror": (*odd, *mirror), "resonators": resonators}
    if resonators:
        raise InputError(
            "an agent has one memory, so set either kalman_filter or filter_bank, and the other to none or false"
        )
    odd = list(range(size, size + kalman_memory.SIZE)) if mirror else []
    return {"mirror": (*odd, *mirror), "resonators": (), "kalman_filter": True, "doubt": values["doubt"]}


def memory_for(config: EnvConfig, features: Mapping[str, Any]) -> AnyMemory:
    """That of an agent with the `chosen` features, and perhaps a `base`."""
    kalman = features.get("kalman_filter")
    memory = (
        kalman_memory.KalmanMemory(config, features["doubt"])
        if kalman
        else Memory(features.get("resonators", ()))
    )
    return BaseController(features["base"], config, memory) if features.get("base") else memory


def whitening(samples: Singles, least_variance: float) -> Floats:
    """A matrix that decorrelates the inputs. Neighbouring samples are nearly equal, and their differences matter."""
    variances, axes = np.linalg.eigh(np.cov(samples.T))
    return np.asarray(axes / np.sqrt(variances + least_variance))


def columns_of(config: EnvConfig, text: object) -> list[slice]:
    columns = config.observation_signals.columns
    return [columns[choice("sensor", name.strip(), columns)] for name in str(text or "").split("+") if name]
