"""Which controllers each env has."""

import re
from importlib import import_module
from typing import NamedTuple

from wec_baselines.controller import Controller
from wec_baselines.controllers.simple import Fixed, Random
from wec_gym.envs.config import EnvConfig
from wec_gym.envs.registry import SHIPPED, canonical
from wec_gym.support import plugins
from wec_gym.support.errors import InputError, InputTypeError
from wec_gym.support.plugins import Reference

MPC, TRAINED = "mpc", "trained"
STANDARD = ("ppo", "sac")
"""The algorithms whose agents ship beside `TRAINED`. Each training seed but its first has a folder `NAME-SEED`."""
AGENTS = (*STANDARD, TRAINED)


class _Row(NamedTuple):
    """An env's controllers, imported when first needed. An env without a row has `fixed` and `random`."""

    published: str
    """`module:table` under `wec_baselines.controllers`."""
    mpc: str
    """`module:class` under `wec_baselines.controllers.mpc`."""
    variants: tuple[str, ...] = ()
    """Further specs for the leaderboard. `forecast=arx` reads the up-wave gauge."""


_ROWS = {
    "PicoOWC-v0": _Row(
        "relief_valve:SLOW_VALVE",
        "relief_valve:SlowValveMpc",
        ("envelope:forecast=arx", "continuous:forecast=arx"),
    ),
    "PicoOWCFastValve-v0": _Row(
        "relief_valve:FAST_VALVE", "relief_valve:FastValveMpc", ("wave:forecast=arx", "instant:forecast=arx")
    ),
    "ImpulseOWC-v0": _Row("turbine_speed:CONTROLLERS", "impulse_owc:ImpulseMpc"),
    "WavestarPI-v0": _Row("pi:CONTROLLERS", "force.economic:WavestarMpc"),
    "LatchingOWC-v0": _Row("extremum_seeking:CONTROLLERS", "latching_owc:LatchingOwcMpc"),
    "LatchingBuoy-v0": _Row("latching:CONTROLLERS", "latching_buoy:LatchingBuoyMpc"),
    "HeavingBuoy-v0": _Row("any_device:CONTROLLERS", "force.economic:DeviceMpc"),
    "TwoBodyBuoy-v0": _Row("any_device:COUPLED", "force.coupled:TwoBodyMpc"),
    "BuoyArray-v0": _Row("any_device:COUPLED", "force.coupled:ArrayMpc", ("mpc:centralised=false",)),
    "Flap-v0": _Row("any_device:FLAP", "force.economic:FlapMpc"),
    "MbariBuoy-v0": _Row("firmware:CONTROLLERS", "mbari:MbariMpc"),
}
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
    if row := _ROWS.get(canonical(env_id)):
        module, table = row.published.split(":")
        found |= getattr(import_module(f"wec_baselines.controllers.{module}"), table)
        found[MPC] = Reference(f"wec_baselines.controllers.mpc.{row.mpc}").load()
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
    row = _ROWS.get(canonical(env_id))
    return [*specs, *row.variants] if row else specs
