"""What the registry-wide tests share, beside wec_gym.extend.rollouts."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pytest

import wec_gym
from wec_gym.extend.rollouts import defaults
from wec_gym.support.parameters import Parameter

every_env = pytest.mark.parametrize("env_id", wec_gym.ENV_IDS)


def nudged(env_id: str, fraction: float) -> dict[str, float]:
    """Each real parameter that the env takes when moved by `fraction` alone, with its moved value."""
    config, found = defaults(env_id), {}
    for parameter in real_parameters(env_id):
        if parameter.why_idle(config.options):
            continue
        value = config.options[parameter.name]
        for moved in (value * (1 + fraction), value * (1 - fraction)):
            if value and parameter.bounds[0] <= moved <= parameter.bounds[1]:
                found[parameter.name] = moved
                break
    return found


def real_parameters(env_id: str) -> list[Parameter]:
    config = defaults(env_id)
    return [
        parameter for parameter in config.task.parameters if type(config.options[parameter.name]) is float
    ]


def assert_same(first: Any, second: Any) -> None:
    """Nested results agree bit for bit and in type, and hold no NaN."""
    if isinstance(first, Mapping):
        assert first.keys() == second.keys()
        for name in first:
            assert_same(first[name], second[name])
    elif isinstance(first, tuple | list) or np.asarray(first).dtype == object:
        for one, other in zip(first, second, strict=True):
            assert_same(one, other)
    else:
        assert not np.isnan(first).any()
        np.testing.assert_array_equal(first, second, strict=True)
