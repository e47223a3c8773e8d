"""What `info="full"` holds. The keys are the same at a reset and at every step."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.envs.kernel import POWER
from wec_gym.envs.simulator import BatchSimulator
from wec_gym.envs.state import FieldView


def full_info(simulator: BatchSimulator) -> dict[str, Any]:
    """Nested dicts of arrays, whose first axis is the lane."""
    fields, size, costs = simulator.fields(), simulator.size, _costs(simulator)
    terms = {
        "power": fields["output"] * fields["reward_gain"],
        "penalty": -fields["penalty"] * fields["reward_gain"],
    }
    added: Mapping[str, Any] = dict.fromkeys(("stored_term", "twin_term"), np.zeros(size))
    if simulator.shaping:
        added = FieldView(simulator.shaping.accounts, slice(size))
    assert simulator.seeds is not None
    info = {
        "sea_seed": seed_array(simulator),
        "power": simulator.outcomes[:size, POWER].copy(),
        "reward_terms": terms
        | {"stored_energy": added["stored_term"].copy(), "twin": added["twin_term"].copy()},
        "cost": sum(costs.values(), np.zeros(size)),
        "costs": costs,
        "state": {
            name: np.asarray(values, float).T
            for name, values in simulator.config.task.true_state(fields).items()
        },
        "plant": simulator.config.randomization.draw(simulator.seeds),
        "metrics": simulator.metrics(),
    }
    return {name: value for name, value in info.items() if len(value)}


def seed_array(simulator: BatchSimulator) -> Any:
    """The lanes' seeds, as signed integers where they fit."""
    assert simulator.seeds is not None
    return simulator.seeds.astype(np.int64 if simulator.seeds.max() < 2**63 else np.uint64)


def _costs(simulator: BatchSimulator) -> dict[str, Floats]:
    fields = simulator.fields()
    factors = {"count": 1.0, "share": 1 / simulator.config.substeps, "power": fields["reward_gain"]}
    return {
        cost.name: factors[cost.kind] * (fields[cost.total] - simulator.costs_before.get(cost.total, 0.0))
        for cost in simulator.config.task.costs
    }


def of_lane(info: Mapping[str, Any], lane: int) -> dict[str, Any]:
    """One lane's part of a batch's info, in Python's own numbers. A vector env's masks are left out."""
    return {
        name: of_lane(values, lane)
        if isinstance(values, dict)
        else values[lane].item()
        if values.ndim == 1
        else values[lane]
        for name, values in info.items()
        if not name.startswith("_")
    }
