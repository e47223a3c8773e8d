"""Which controllers each env has."""

import re
from importlib import import_module

from wec_baselines.controller import Controller
from wec_baselines.controllers.simple import Fixed, Random
from wec_gym.envs.config import EnvConfig
from wec_gym.envs.registry import SHIPPED, canonical
from wec_gym.support import plugins
from wec_gym.support.errors import InputError, InputTypeError
from wec_gym.support.plugins import Reference

# `module:table` under `wec_baselines.controllers`, imported when first needed. An env without a row has the common two.
_TABLES = {
    "PicoOWC-v0": "relief_valve:SLOW_VALVE",
    "PicoOWCFastValve-v0": "relief_valve:FAST_VALVE",
    "ImpulseOWC-v0": "turbine_speed:CONTROLLERS",
    "WavestarPI-v0": "pi:CONTROLLERS",
    "LatchingOWC-v0": "extremum_seeking:CONTROLLERS",
    "LatchingBuoy-v0": "latching:CONTROLLERS",
    "HeavingBuoy-v0": "any_device:CONTROLLERS",
    "TwoBodyBuoy-v0": "coupled:CONTROLLERS",
    "BuoyArray-v0": "coupled:CONTROLLERS",
}
_WITH_GAUGE = {"PicoOWC-v0": ("envelope", "continuous"), "PicoOWCFastValve-v0": ("wave", "instant")}
MPC = "mpc"
AGENTS = ("trained", "ppo", "sac")
"""The names of learned policies, which no controller may take."""
_MPC = {
    "PicoOWC-v0": "relief_valve:SlowValveMpc",
    "PicoOWCFastValve-v0": "relief_valve:FastValveMpc",
    "ImpulseOWC-v0": "impulse_owc:ImpulseMpc",
    "WavestarPI-v0": "force.economic:WavestarMpc",
    "LatchingOWC-v0": "latching_owc:LatchingOwcMpc",
    "LatchingBuoy-v0": "latching_buoy:LatchingBuoyMpc",
    "HeavingBuoy-v0": "force.economic:DeviceMpc",
    "TwoBodyBuoy-v0": "force.coupled:TwoBodyMpc",
    "BuoyArray-v0": "force.coupled:ArrayMpc",
}
_VARIANTS = {"BuoyArray-v0": ["mpc:centralised=false"]}
_ADDED: dict[str, dict[str, Reference]] = {}
_NAME = re.compile(r"[A-Za-z][\w-]{0,99}", re.ASCII)


def register(env_id: str, name: str, controller: type[Controller]) -> None:
    """Give your own controller a name, by which `make`, `tune`, `train` and the command then know it."""
    env_id, reference = canonical(env_id), Reference.to(as_controller(controller))
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        raise InputError(f"a controller's name has only letters, digits, - and _, unlike {name!r}")
    if name in (*shipped(env_id), *AGENTS) or _ADDED.get(env_id, {}).get(name, reference) != reference:
        raise InputError(f"{env_id} already has a policy {name!r}; choose another name")
    plugins.record((env_id, name), _add, env_id, name, reference)


def _add(env_id: str, name: str, reference: Reference) -> None:
    _ADDED.setdefault(env_id, {})[name] = reference


def as_controller(kind: object) -> type[Controller]:
    if not (isinstance(kind, type) and issubclass(kind, Controller)):
        raise InputTypeError(f"expected a subclass of wec_baselines.Controller, not {kind!r}")
    return kind


def is_baseline(env_id: str, name: object) -> bool:
    """Whether gains are measured against it. On a shipped env those are the published controllers alone."""
    return (name != MPC and name in shipped(env_id)) or (
        env_id not in SHIPPED and name in _ADDED.get(env_id, {})
    )


def controllers(env_id: str) -> dict[str, type[Controller]]:
    added = _ADDED.get(canonical(env_id), {})
    return shipped(env_id) | {name: reference.load() for name, reference in added.items()}


def shipped(env_id: str) -> dict[str, type[Controller]]:
    found: dict[str, type[Controller]] = {"fixed": Fixed, "random": Random}
    if row := _TABLES.get(canonical(env_id)):
        module, table = row.split(":")
        found |= getattr(import_module(f"wec_baselines.controllers.{module}"), table)
    if row := _MPC.get(canonical(env_id)):
        found[MPC] = Reference(f"wec_baselines.controllers.mpc.{row}").load()
    return found


def names(env_id: str) -> tuple[str, ...]:
    """The names that `make` takes for this env."""
    return tuple(controllers(env_id))


def tuned_entries(env_id: str) -> list[str]:
    """Those with settings for each scenario. A gauge strategy takes its causal one's, and `mpc` has one set."""
    return [spec for spec in entries(env_id) if spec.partition(":")[0] != MPC and not spec.endswith("=arx")]


def entries(env_id: str) -> list[str]:
    """Every baseline as a spec, again with the true future if it can use that, and then those with the gauge."""
    config, specs = EnvConfig(env_id, {}), []
    for name, kind in controllers(env_id).items():
        forecasts = any(setting.name == "forecast" for setting in kind.settings_for(config.view))
        specs += [name, f"{name}:forecast=preview"] if forecasts else [name]
    specs += _VARIANTS.get(canonical(env_id), [])
    return specs + [f"{name}:forecast=arx" for name in _WITH_GAUGE.get(canonical(env_id), ())]
