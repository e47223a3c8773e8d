"""Which controllers each env has."""

from importlib import import_module

from wec_baselines.controller import Controller
from wec_baselines.controllers.simple import Fixed, Random
from wec_gym.envs.config import EnvConfig
from wec_gym.envs.registry import canonical

# `module:table` under `wec_baselines.controllers`, imported when first needed. An env without a row has the common two.
_TABLES = {
    "PicoOWC-v0": "relief_valve:SLOW_VALVE",
    "PicoOWCFastValve-v0": "relief_valve:FAST_VALVE",
    "ImpulseOWC-v0": "turbine_speed:CONTROLLERS",
    "WavestarPI-v0": "pi:CONTROLLERS",
    "LatchingOWC-v0": "extremum_seeking:CONTROLLERS",
    "LatchingBuoy-v0": "latching:CONTROLLERS",
    "HeavingBuoy-v0": "any_device:CONTROLLERS",
}


def controllers(env_id: str) -> dict[str, type[Controller]]:
    found: dict[str, type[Controller]] = {"fixed": Fixed, "random": Random}
    if row := _TABLES.get(canonical(env_id)):
        module, table = row.split(":")
        found |= getattr(import_module(f"wec_baselines.controllers.{module}"), table)
    return found


def names(env_id: str) -> tuple[str, ...]:
    """The names that `make` takes for this env."""
    return tuple(controllers(env_id))


def entries(env_id: str) -> list[str]:
    """Every baseline as a spec, and again with the true future if it can use that."""
    config, specs = EnvConfig(env_id, {}), []
    for name, kind in controllers(env_id).items():
        forecasts = any(setting.name == "forecast" for setting in kind.settings_for(config.view))
        specs += [name, f"{name}:forecast=preview"] if forecasts else [name]
    return specs
