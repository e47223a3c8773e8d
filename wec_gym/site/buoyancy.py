"""The hydrostatics of a site's plant. A site has storms, in which a linear hull would draw power from the air."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from wec_gym.envs.config import EnvConfig
from wec_gym.tasks.common.profiles import UnknownHullError
from wec_gym.tasks.common.water_forces import HYDROSTATICS
from wec_gym.tasks.mechanical.device import DeviceTask


class Buoyancy(NamedTuple):
    """What a site's results assume of a body's hull."""

    hull: Literal["shipped", "given", "derived"] | None
    """Where its outline comes from. None means linear hydrostatics."""
    draught: float | None = None
    """Of that outline, m."""
    why_linear: str | None = None


def completed(options: Mapping[str, Any]) -> dict[str, Any]:
    """An env refuses a `profile` under its own default hydrostatics, so a site's must be spelled out beside one."""
    return ({} if options.get("profile") is None else {"hydrostatics": "exact"}) | dict(options)


def settle(config: EnvConfig) -> tuple[dict[str, Any], Buoyancy | None]:
    """The options that a site adds to `config`, and what they assume. None is for a plant without the choice."""
    if HYDROSTATICS[0] not in config.task.parameters:
        return {}, None
    if "hydrostatics" not in config.given:
        try:
            config = config.but(hydrostatics="exact")
        except UnknownHullError as error:
            return {}, Buoyancy(None, why_linear=str(error))
    options = {parameter.name: config.options[parameter.name] for parameter in HYDROSTATICS}
    task = config.task
    assert isinstance(task, DeviceTask)
    if task.hull is None:
        return options, Buoyancy(
            None, why_linear="as the option asks, a hull that is clear of the water still yields energy"
        )
    if options["profile"] is not None:
        return options, Buoyancy("given", task.hull.draught)
    return options, Buoyancy("shipped" if task.is_shipped_hull else "derived", task.hull.draught)
