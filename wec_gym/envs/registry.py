"""The envs on offer. A variant of a plant is a row here, never a class."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

import gymnasium as gym

from wec_gym._checks import choice
from wec_gym._errors import InputTypeError
from wec_gym.tasks.base import Task


@dataclass(frozen=True)
class Entry:
    task: str
    """`module:class` under `wec_gym.tasks`, imported when first needed."""
    summary: str
    defaults: Mapping[str, Any] = field(default_factory=dict)

    def load(self) -> type[Task]:
        module, name = self.task.split(":")
        task: type[Task] = getattr(import_module(f"wec_gym.tasks.{module}"), name)
        return task


ENTRIES = {
    "PicoOWC-v0": Entry("pico:PicoTask", "The Pico oscillating water column and its slow relief valve"),
    "PicoOWCFastValve-v0": Entry(
        "pico:PicoTask",
        "The Pico plant with a valve that moves at once and for free",
        {"opening_time": 0.0, "closing_time": 0.0, "reversal_rest": 0.0, "travel_price": 0.0},
    ),
    "ImpulseOWC-v0": Entry("impulse_owc:ImpulseOwcTask", "A water column that drives an impulse turbine"),
    "WavestarPI-v0": Entry(
        "wavestar:WavestarTask", "A 1:20 Wavestar float under PI control, with a lossy PTO"
    ),
    "LatchingOWC-v0": Entry(
        "latching_owc:LatchingOwcTask", "A water column whose valve latches the air chamber"
    ),
    "LatchingBuoy-v0": Entry("latching_buoy:LatchingBuoyTask", "A submerged heaving buoy with a latch"),
    "HeavingBuoy-v0": Entry(
        "heaving_buoy.task:HeavingBuoyTask",
        "Your own device, by default a sphere, under PI, latching or force control",
    ),
}


def canonical(env_id: object) -> str:
    """A known id, without any `wec_gym:` prefix."""
    if isinstance(env_id, gym.Env | gym.vector.VectorEnv):
        raise InputTypeError("give the env's id, and its options by name, not the env itself")
    return choice("env", env_id.removeprefix("wec_gym:") if isinstance(env_id, str) else env_id, ENTRIES)


def register() -> None:
    # No `max_episode_steps`: the length of an episode follows from its `duration` and `control_period`.
    for env_id in ENTRIES:
        if env_id not in gym.registry:
            gym.register(
                env_id,
                entry_point="wec_gym.envs.single:WecEnv",
                vector_entry_point="wec_gym.envs.vector:WecVectorEnv",
                kwargs={"env_id": env_id},
            )
