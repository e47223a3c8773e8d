"""The format of `run.json`, which says what a training run was asked."""

from pathlib import Path
from typing import Any

from wec_agents.training.mixture import FIRST_CONDITIONS
from wec_gym.support.files import read_request

FORMAT_VERSION = 3
"""Version 2 lacks the settings `conditions` and `told_options`."""
RENAMED = {
    "worth": "terminal_value_weight",
    "probe": "action_noise_steps",
    "hold": "action_noise_hold",
    "window": "rollout_horizon",
    "varied": "domain_randomisation",
    "redraw": "resampling_interval",
    "memory": "filter_bank",
    "mirror": "symmetry",
    "lesson_lanes": "dagger_n_envs",
    "lesson_steps": "dagger_steps",
    "lesson_at_rest": "dagger_at_rest",
    "fill": "learning_starts",
    "lanes": "n_envs",
}
"""The names under which format 1 stored some settings. `--set` takes them too, since its stored commands have them."""


def read(folder: Path) -> dict[str, Any] | None:
    """The request in `folder`, in today's format. None if the folder is new or empty."""
    stored = read_request(folder / "run.json", FORMAT_VERSION)
    if stored is None or stored.get("format_version") == FORMAT_VERSION:
        return stored
    if isinstance(values := stored.get("values"), dict):
        stored["values"] = {RENAMED.get(name, name): value for name, value in values.items()}
        stored["values"] |= {"conditions": FIRST_CONDITIONS} if values.get("mixture") else {}
        stored["values"] |= {"told_options": ""} if stored.get("algo") == "apg" else {}
    # Without a version, its own settings stand in for today's defaults.
    return stored | {"format_version": FORMAT_VERSION, "version": None}
