"""A run whose sea is a file trains for that site, so it meets the seas and the hull that `wec-gym site` scores."""

import math
from collections.abc import Collection, Mapping
from typing import Any

from wec_gym.envs.config import EnvConfig
from wec_gym.seas import MeasuredSea, Sheltered
from wec_gym.seas.measured.base import SpectralRecords
from wec_gym.seas.specs import READER_OPTIONS, as_sea, file_spec
from wec_gym.site import buoyancy


def with_reading(changes: Mapping[str, Any], taken: Collection[str]) -> dict[str, Any]:
    """With the reader's options inside the sea's spec, but for those whose names are `taken`."""
    reading = {name: changes[name] for name in READER_OPTIONS if name in changes and name not in taken}
    if not reading or not isinstance(changes.get("sea"), str):
        return dict(changes)
    others = {name: value for name, value in changes.items() if name not in reading}
    return others | {"sea": file_spec(changes["sea"], **reading)}


def additions(env_id: str, options: Mapping[str, Any], spec: object) -> tuple[dict[str, Any], dict[str, Any]]:
    """What the sea `spec` adds to the agent's `options`, and to the run's conditions."""
    scenarios = EnvConfig(env_id, {}).task.scenarios
    if not isinstance(spec, str) or spec in scenarios:
        return {}, {}
    sea = as_sea(spec, scenarios)
    source = sea.sea if isinstance(sea, Sheltered) else sea
    if not isinstance(source, MeasuredSea):
        return {}, {}

    settled, _ = buoyancy.settle(EnvConfig(env_id, buoyancy.completed(options)))
    hull = {"hydrostatics": settled["hydrostatics"]} if settled else {}
    # Every episode would else replay the first minutes of a series.
    if isinstance(source, SpectralRecords) and source.start is None and source.length < math.inf:
        return hull, {"sea": file_spec(spec, start="random")}
    return hull, {}
