"""The optional packages that training needs."""

from wec_gym.support.extras import require


def require_train_extra() -> None:
    require("train", "training", "stable_baselines3", "torch")
