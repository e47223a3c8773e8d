"""What gated units learn to name, since the reward of a short window says little about what to remember."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from wec_agents.agent import Agent
from wec_agents.training import mixture
from wec_gym.engine.arrays import Block, Floats
from wec_gym.envs.config import EnvConfig
from wec_gym.envs.randomize import DELAY, NOISE
from wec_gym.support import ranges
from wec_gym.tasks import faults

KEY = "identified"
"""Of the assignment, in an agent's `about`."""
# Until it strikes, no sensor shows a fault.
_UNSEEN = (NOISE.name, "fault_time", "fault_sensor", *faults.KINDS)


class Role(NamedTuple):
    """That `unit` runs from its low end to its high end as a quantity does from `low` to `high`."""

    unit: int
    low: float
    high: float


def _spans(config: EnvConfig) -> dict[str, tuple[float, float]]:
    """Of the options that are drawn from a range, and of the delay, with which a real machine's others go."""
    drawn = config.randomization
    found: dict[str, tuple[float, float]] = {}
    for condition in drawn.conditions:
        for name, entry in condition.items():
            if isinstance(entry, tuple | list) and name not in _UNSEEN:
                # Not the span over all conditions, one of which may have no limit or another machine.
                ends = [end for pair in ranges.choices(entry) for end in pair]
                ends = [
                    drawn.ranges[name][1] if end is None else end for end in (*ends, *found.get(name, ()))
                ]
                found[name] = min(ends), max(ends)
    found[DELAY] = drawn.ranges.get(DELAY, (0, 0))
    return {name: (float(low), float(high)) for name, (low, high) in found.items() if low < high}


def _roles_of(agent: Agent) -> dict[str, Role]:
    """An agent of format 3 does not state them, and its mixture had only the first conditions."""
    if KEY in agent.about or not agent.about.get("mixture"):
        return {name: Role(*role) for name, role in agent.about.get(KEY, {}).items()}
    values = {"mixture": True, "wide_seas": True, "conditions": mixture.FIRST_CONDITIONS}
    spans = _spans(mixture.env_of(EnvConfig(agent.env_id, agent.env_options), values))
    return {name: Role(unit, *spans[name]) for unit, name in zip(range(_units(agent)), spans, strict=False)}


def _units(agent: Agent) -> int:
    return len(agent.recurrence.empty(1).gated)  # type: ignore[union-attr]


class Identification:
    """The units' roles in lanes of `config`: to name an option that the agent is not `told`, or a winding's heat.

    The units of a `start` keep their roles, or their lack of one. New roles go to new units, while those last.

    Attributes:
        units: Those that are taught here, in the order of `targets`.
    """

    def __init__(self, config: EnvConfig, units: int, told: Collection[str], start: Agent | None) -> None:
        spans = _spans(config)
        wanted = {name: ends for name, ends in spans.items() if name not in told}
        has_heat = "continuous_force" in config.randomization.ranges or config.options.get("continuous_force")
        windings = {f"heat{port.suffix}": row for row, port in enumerate(config.task.ports) if has_heat}
        wanted |= dict.fromkeys(windings, (0.0, 1.0))

        self.roles = {} if start is None else _roles_of(start)
        free = range(0 if start is None else _units(start), units)
        new = [name for name in wanted if name not in self.roles]
        self.roles |= {name: Role(unit, *wanted[name]) for unit, name in zip(free, new, strict=False)}
        self._options = {name: role for name, role in self.roles.items() if name in spans}
        self._windings = {name: row for name, row in windings.items() if name in self.roles}
        self.units = np.array([self.roles[name].unit for name in (*self._options, *self._windings)], int)

    def machine(self, options: Mapping[str, Floats], lanes: int) -> Floats:
        """The drawn `options` from −1 to 1, as [option, lane]."""
        rows = [np.interp(options[name], role[1:], (-1, 1)) for name, role in self._options.items()]
        return np.reshape(rows, (-1, lanes))

    def targets(self, machine: Any, block: Block) -> Any:
        """The `machine`, and then each winding's present heat."""
        heats = [2 * block.winding_heat[row][None] - 1 for row in self._windings.values()]
        return machine.__array_namespace__().concat([machine, *heats])
