"""The settings of `apg`. None has a unit, so they suit a device of any size."""

from collections.abc import Mapping
from typing import Any

from wec_agents.training import mixture
from wec_agents.training.learner import DAGGER_SETTINGS
from wec_gym.envs.config import EnvConfig
from wec_gym.envs.randomize import varying_options
from wec_gym.support.checks import choice
from wec_gym.support.parameters import Source, hyperparameter

SHORT_RUN = 1000  # Updates.
_PRICES = ("copper_loss", "fatigue_price", "wecccomp_score")
SETTINGS = (
    hyperparameter("width", 48, "Units in a hidden layer", (1, 512)),
    hyperparameter("depth", 2, "Hidden layers", (1, 4)),
    hyperparameter("resonators", 12, "Of the linear memory. Their poles and inputs are learned", (1, 256)),
    hyperparameter("gated_units", 4, "Of the slow memory, which can identify the plant", (1, 256)),
    hyperparameter("n_envs", 32, "Episodes that step together", (8, 4096)),
    hyperparameter("rollout_horizon", 96, "Steps through which the gradient flows", (4, 2000)),
    hyperparameter(
        "episode_steps", 1536, "In a random sea, the most steps before all lanes start afresh", (4, 100_000)
    ),
    hyperparameter(
        "learning_rate",
        0.04,
        "The peak, between a warm-up and a cosine decay. "
        f"In a run of over {SHORT_RUN:,} updates it falls with the root of their number",
        (0, 1),
    ),
    hyperparameter(
        "terminal_value_weight",
        0.9,
        "Credit for stored energy. With too little, the agent drains the body",
        (0, 2),
    ),
    hyperparameter(
        "slope_limit",
        50.0,
        "The most return that the gradient may credit to a unit of one action",
        (0.01, 1e9),
    ),
    hyperparameter(
        "identification_weight",
        1.0,
        "Price of the gated units' error in naming the options that differ among the lanes",
        (0, 100),
    ),
    hyperparameter("heat_price", 0.1, "Of a winding at its highest heat, in each step", (0, 100)),
    Source(
        "told_options",
        "+".join(_PRICES),
        "",
        "assumed",
        "Options that the agent is told, as `name+name`, if the lanes differ in them",
    ),
    hyperparameter(
        "told_weight",
        2.0,
        "Factor on a lane's rewards for each told option at its largest, since losses and prices shrink them",
        (0.1, 10),
    ),
    hyperparameter(
        "jump_tolerance",
        3.0,
        "Standard deviations from its forecast at which one reading at rest marks a dropout",
        (1, 1000),
    ),
    *mixture.SETTINGS,
    *DAGGER_SETTINGS,
)


def told_names(config: EnvConfig, values: Mapping[str, Any]) -> list[str]:
    offered = dict.fromkeys(
        [*_PRICES, *(name for name in varying_options(config.task) if name not in config.task.switches)]
    )
    names = filter(None, str(values["told_options"] or "").split("+"))
    return [choice("option to tell", name.strip(), offered) for name in names]


def peak_rate(rate: float, updates: float) -> float:
    """A long run at a short one's `rate` wanders off, and may end up worse."""
    return float(rate / max(updates / SHORT_RUN, 1) ** 0.5)
