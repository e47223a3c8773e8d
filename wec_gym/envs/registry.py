"""The envs on offer. A variant of a plant is a row here, never a class."""

import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import gymnasium as gym

from wec_gym.support import plugins
from wec_gym.support.checks import suggestion
from wec_gym.support.errors import InputError, InputTypeError
from wec_gym.support.plugins import Reference
from wec_gym.tasks.base import Task

_ID = re.compile(r"[A-Za-z][\w-]{0,99}-v\d+", re.ASCII)  # It also names files.


@dataclass(frozen=True)
class Entry:
    task: str | Reference
    """A shipped task is `module:class` under `wec_gym.tasks`. Either kind is imported when first needed."""
    summary: str
    defaults: Mapping[str, Any] = field(default_factory=dict)

    def load(self) -> type[Task]:
        reference = Reference(f"wec_gym.tasks.{self.task}") if isinstance(self.task, str) else self.task
        return _checked(reference.load())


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
    "TwoBodyBuoy-v0": Entry("coupled.two_body:TwoBodyTask", "A float on a spar, by default like RM3"),
    "BuoyArray-v0": Entry("coupled.array:BuoyArrayTask", "Buoys that interact, by default three spheres"),
    "Flap-v0": Entry("heaving_buoy.flap:FlapTask", "A bottom-hinged flap of the OSWEC's size"),
    "MbariBuoy-v0": Entry(
        "mbari:MbariTask", "MBARI's buoy, with a hydraulic ram and a tether that goes slack"
    ),
}
SHIPPED = tuple(ENTRIES)


def canonical(env_id: object) -> str:
    """A known id. As in Gymnasium, `module:id` first imports the module that registers it."""
    if isinstance(env_id, gym.Env | gym.vector.VectorEnv):
        raise InputTypeError("give the env's id, and its options by name, not the env itself")
    if isinstance(env_id, str) and ":" in env_id:
        module, _, env_id = env_id.partition(":")
        plugins.import_plugin(module)
    return known(env_id)


def known(env_id: object) -> str:
    """An id from a file, which must not make us import anything."""
    if not isinstance(env_id, str) or env_id not in ENTRIES:
        outside = ". For a plant from another package, import that first, or write package:ID"
        raise InputError(f"unknown env {env_id!r}; {suggestion(str(env_id), ENTRIES)}{outside}")
    return env_id


def register(env_id: str, task: type[Task] | str, summary: str = "", **defaults: Any) -> None:
    """Add a plant from your own package. Call this where the package is imported, as for any Gymnasium env.

    Args:
        env_id: Such as `"Spar-v0"`.
        task: A subclass of `wec_gym.extend.Task`, or `"module:Class"` to import it when first needed.
        summary: One line, for `wec-gym list`.
        defaults: Values that replace the defaults of the task's parameters.
    """
    if not isinstance(env_id, str) or not _ID.fullmatch(env_id):
        raise InputError(f"an env id is a name and a version, as in 'Spar-v0', not {env_id!r}")
    reference = Reference.to(task if isinstance(task, str) and ":" in task else _checked(task))
    # The same class may come again, as from a notebook's cell or a reloaded module.
    if (env_id in ENTRIES or env_id in gym.registry) and getattr(
        ENTRIES.get(env_id), "task", None
    ) != reference:
        raise InputError(f"the id {env_id} is taken; choose another name or version")
    caller = sys._getframe(1).f_globals.get("__name__", "__main__")
    plugins.record(env_id, _add, env_id, Entry(reference, summary, defaults), caller)


def register_shipped() -> None:
    for env_id in SHIPPED:
        _tell_gymnasium(env_id, env_id)


def _checked(task: Any) -> type[Task]:
    if not (isinstance(task, type) and issubclass(task, Task)):
        raise InputTypeError(
            f"task must be a subclass of wec_gym.extend.Task, or 'module:Class', not {task!r}"
        )
    return task


def _add(env_id: str, entry: Entry, module: str) -> None:
    ENTRIES[env_id] = entry
    # With the module's name, a spec also works in a process that has not imported it, such as a vector env's.
    _tell_gymnasium(env_id, env_id if module in ("__main__", "__mp_main__") else f"{module}:{env_id}")


def _tell_gymnasium(env_id: str, full_id: str) -> None:
    # No `max_episode_steps`: the length of an episode follows from its `duration` and `control_period`.
    if env_id not in gym.registry:
        gym.register(
            env_id,
            entry_point="wec_gym.envs.single:WecEnv",
            vector_entry_point="wec_gym.envs.vector:WecVectorEnv",
            kwargs={"env_id": full_id},
        )
