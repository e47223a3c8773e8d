"""The conditions that share the lanes of a run with `mixture=true`, so that one agent serves every scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wec_agents.residual import NOISIEST
from wec_gym.benchmark.suite import HARD
from wec_gym.envs.config import EnvConfig
from wec_gym.seas import RandomSea
from wec_gym.support.errors import InputError
from wec_gym.support.parameters import hyperparameter

SETTINGS = (
    hyperparameter("mixture", False, "Whether ideal, real, uncertain and noisy machines share the lanes"),
    hyperparameter(
        "wide_seas",
        True,
        "Whether the mixture also has seas far outside the default ones. Their large rewards can swamp PPO and SAC",
    ),
)
_OCEAN = {"hs": (0.2, 7.0), "tp": (4.0, 21.0)}  # Nearly every hour of an exposed coast.
_LEAST_OCEAN_PERIOD = 3.0


def _widened(sea: RandomSea, heights: tuple[float, float], periods: tuple[float, float]) -> RandomSea:
    hs, tp = (tuple(np.multiply(*pair).round(4)) for pair in ((sea.hs, heights), (sea.tp, periods)))
    return replace(sea, hs=hs, tp=tp, two_peaked=0.2)


def _widest(sea: RandomSea) -> RandomSea:
    wide = replace(
        _widened(sea, (0.4, 1.5), (0.6, 1.4)), gamma=(1, max(np.max(sea.gamma), 3.3)), two_peaked=0.4
    )
    if np.min(sea.tp) < _LEAST_OCEAN_PERIOD:  # A model in a tank.
        return wide
    ends: dict[str, Any] = {name: (*getattr(wide, name), *span) for name, span in _OCEAN.items()}
    return replace(wide, **{name: (min(found), max(found)) for name, found in ends.items()})  # type: ignore[arg-type]


def parts(
    config: EnvConfig, values: Mapping[str, Any], lanes: int, sixteenths: Sequence[int] = (4, 4, 4, 2, 2)
) -> list[tuple[EnvConfig, int]]:
    """Each condition with its share of about `lanes`. Without the setting, that is `config` alone.

    The `sixteenths` are of ideal, real, uncertain and noisy machines, and of the widest seas.
    """
    if not values.get("mixture"):
        return [(config, lanes)]
    task = config.task
    if not (isinstance(task.sea, RandomSea) and task.scenarios.keys() >= set(HARD)):
        raise InputError(
            f"mixture needs a RandomSea as the default of {config.env_id}, and the scenarios {' and '.join(HARD)}"
        )
    usual = {"sea": _widened(task.sea, (0.8, 1.15), (0.9, 1.1))}
    conditions = [
        usual,
        *({**task.scenarios[name].options, **config.given, **usual} for name in HARD),
        usual | {"noise": NOISIEST},
        {"sea": _widest(task.sea)},
    ]
    ideal, *others, wide = sixteenths
    shares = sixteenths if values["wide_seas"] else (ideal + wide, *others)
    return [
        (config.but(**options), max(lanes * share // 16, 1))
        for options, share in zip(conditions, shares, strict=False)
    ]
