"""The settings of PPO and SAC. They stand apart, so that listing them needs no torch."""

from wec_agents import features
from wec_agents.training import mixture
from wec_agents.training.learner import DAGGER_SETTINGS, DOMAIN_RANDOMISATION
from wec_gym.support.parameters import Parameter

MAX_SAMPLES = 2**22
"""In a rollout or a replay buffer."""


def _shared_settings(lanes: int, batch_size: int, reward_scale: float) -> tuple[Parameter, ...]:
    return (
        Parameter("width", 64, "", "assumed", "Units in a hidden layer", (1, 1024)),
        Parameter("depth", 2, "", "assumed", "Hidden layers", (0, 4)),
        Parameter("n_envs", lanes, "", "assumed", "Copies of the env that step together", (1, 4096)),
        Parameter("batch_size", batch_size, "", "assumed", "Samples in a gradient step", (2, 2**16)),
        Parameter(
            "learning_rate",
            3e-4,
            "",
            "assumed",
            "Adam's, which falls linearly to a tenth over the run",
            (0, 1),
        ),
        Parameter("gamma", 0.99, "", "assumed", "Discount over a step", (0, 1)),
        Parameter(
            "log_std_init", -1.0, "", "assumed", "Logarithm of the exploration noise at the start", (-10, 2)
        ),
        Parameter(
            "shaping",
            0.0,
            "",
            "assumed",
            "Credit for stored energy, as a potential, in training only",
            (0, 2),
        ),
        Parameter(
            "twin",
            0.0,
            "",
            "assumed",
            "Share of a twin's reward that is subtracted, in training only",
            (0, 1),
        ),
        Parameter(
            "reward_scale",
            reward_scale,
            "",
            "assumed",
            "Factor on the rewards, in training only",
            (1e-6, 1e6),
        ),
        Parameter(
            "normalize_reward", False, "", "assumed", "Whether to divide the rewards by the returns' spread"
        ),
        *features.ESTIMATION,
        *features.SETTINGS,
        *DAGGER_SETTINGS,
        DOMAIN_RANDOMISATION,
        *mixture.SETTINGS,
    )


PPO_SETTINGS = (
    *_shared_settings(lanes=256, batch_size=2048, reward_scale=0.1),
    Parameter("n_steps", 128, "", "assumed", "Steps of each lane in a rollout", (2, 4096)),
    Parameter("n_epochs", 4, "", "assumed", "Passes over a rollout", (1, 100)),
    Parameter("gae_lambda", 0.95, "", "assumed", "Decay of the advantage estimate", (0, 1)),
    Parameter("clip_range", 0.2, "", "assumed", "Limit on the change in an action's odds", (1e-3, 1)),
    Parameter("ent_coef", 0.0, "", "assumed", "Weight of the entropy", (0, 1)),
    Parameter(
        "privileged_critic",
        False,
        "",
        "assumed",
        "Whether the critic also sees the true state and the coming waves",
    ),
    Parameter(
        "critic_rate_factor",
        1.0,
        "",
        "assumed",
        "The critic's learning rate over the actor's. An actor that outruns its critic turns short-sighted",
        (0.01, 1e4),
    ),
    Parameter(
        "critic_warmup",
        0,
        "",
        "assumed",
        "Steps in which only the critic learns, as after imitation",
        (0, 10**12),
    ),
)
SAC_SETTINGS = (
    *_shared_settings(lanes=32, batch_size=256, reward_scale=1.0),
    Parameter("buffer_size", 500_000, "", "assumed", "Samples kept for replay", (1, MAX_SAMPLES)),
    Parameter("learning_starts", 10_000, "", "assumed", "Samples gathered before learning", (0, MAX_SAMPLES)),
    Parameter("gradient_steps", 1, "", "assumed", "Gradient steps for each step of all lanes", (1, 1000)),
    Parameter("tau", 0.005, "", "assumed", "Pace of the target critics", (0, 1)),
    Parameter("ent_coef", 0.1, "", "assumed", "First weight of the entropy, then learned", (1e-6, 10)),
)
