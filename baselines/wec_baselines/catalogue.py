"""Which controllers each env has."""

from importlib import import_module

from wec_baselines.common import Fixed, Random
from wec_baselines.controller import Controller
from wec_gym.envs.config import Setup
from wec_gym.envs.registry import canonical

# `module:table` under `wec_baselines`, imported when first needed. An env without a row has the common two.
_TABLES = {
    "PicoOWC-v0": "pico:SLOW_VALVE",
    "PicoOWCFastValve-v0": "pico:FAST_VALVE",
    "ImpulseOWC-v0": "impulse_owc:CONTROLLERS",
    "WavestarPI-v0": "wavestar:CONTROLLERS",
    "LatchingOWC-v0": "latching_owc:CONTROLLERS",
    "LatchingBuoy-v0": "latching_buoy:CONTROLLERS",
    "HeavingBuoy-v0": "heaving_buoy:CONTROLLERS",
}


def controllers(env_id: str) -> dict[str, type[Controller]]:
    found: dict[str, type[Controller]] = {"fixed": Fixed, "random": Random}
    if row := _TABLES.get(canonical(env_id)):
        module, table = row.split(":")
        found |= getattr(import_module(f"wec_baselines.{module}"), table)
    return found


def names(env_id: str) -> tuple[str, ...]:
    """The names that `make` takes for this env."""
    return tuple(controllers(env_id))


def entries(env_id: str) -> list[str]:
    """Every baseline as a spec, and again with the true future if it can use that."""
    setup, specs = Setup(env_id, {}), []
    for name, kind in controllers(env_id).items():
        forecasts = any(setting.name == "forecast" for setting in kind.settings_for(setup))
        specs += [name, f"{name}:forecast=preview"] if forecasts else [name]
    return specs
