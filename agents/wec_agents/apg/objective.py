"""The return of a short window, as a function of the network. Only the state carries on to the next window."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from wec_agents.apg import contest, heat
from wec_agents.apg.lanes import Lanes
from wec_agents.apg.network import Matrices, deciding
from wec_agents.recurrence import Memory
from wec_agents.redundancy import Redundancy
from wec_gym.functional.plant import Episodes, Plant

_TAPERED = 0.25  # Of the window.
_REACH = 0.7  # Of a gated unit, at the end of an option's range.
# A whole wave's fatigue falls on the actions at the load's two peaks, so their slopes may be that much steeper.
_FATIGUE_SLOPE = 4
_LINEAR_RANGE, _SATURATION_PRICE = 2.0, 0.01


class Course(NamedTuple):
    """What carries on from one window to the next."""

    fields: dict[str, Any]
    tick: Any
    entries: Any
    machine: Any
    shares: Any
    judged: Any
    memory: Memory
    means: contest.Means
    redundancy: Redundancy | None
    """As a constant it would make each seed's program another, which no cache of compiled ones could serve."""


@jax.custom_vjp
def _with_bounded_slope(values: Any, bound: Any) -> Any:
    """`values`, whose gradient is clipped. Where a closed loop is chaotic, one lane would otherwise swamp all."""
    return values


_with_bounded_slope.defvjp(
    lambda values, bound: (values, bound), lambda bound, slope: (slope.clip(-bound, bound), None)
)


def window(
    lanes: Lanes, values: Mapping[str, Any], matrices: Matrices, course: Course, episodes: Episodes
) -> tuple[Any, tuple[Course, Any]]:
    """The objective, and beside it the course at the window's end and the mean reward."""
    plant = Plant(lanes.config.hooks, lanes.constants, course.fields | lanes.totals, course.tick, episodes)
    block, task, steps = plant.block, lanes.config.task, min(values["rollout_horizon"], lanes.steps)
    decide = deciding(
        lanes.config, matrices, lanes.aids._replace(redundancy=course.redundancy), course.shares
    )
    identification, emphasis = lanes.identification, values["told_weight"] ** course.shares.sum(axis=0)
    bound = emphasis * values["slope_limit"] / (steps * lanes.size)
    if "damage_price" in block:
        bound *= jnp.where(block.damage_price > 0, _FATIGUE_SLOPE, 1)

    def potential() -> Any:
        worth = values["terminal_value_weight"] / task.time_step * block.reward_gain
        return worth * task.stored_energy(block)

    def step(carry: Any, _: None) -> tuple[Any, Any]:
        block.carry, entries, memory = carry
        memory, unbounded = decide(entries, memory)
        # Every feedback loop runs through one of these two. A gated unit acts for many steps.
        action, gated = (
            _with_bounded_slope(memory.action, bound),
            _with_bounded_slope(memory.gated, 10 * bound),
        )
        memory = memory._replace(action=action, gated=gated)
        reward = plant.advance(action)
        terms = contest.terms(block) if lanes.is_judged else None
        entries = plant.sense()
        targets = jax.lax.stop_gradient(identification.targets(course.machine, block))
        misjudged = memory.gated[identification.units] - _REACH * targets
        return (block.carry, entries, memory), (
            reward,
            potential(),
            unbounded,
            values["identification_weight"] * (misjudged**2).sum(axis=0)
            + heat.cost(block, values["heat_price"]),
            terms,
        )

    # Where the reward's scale is fixed, a storm would swamp the other lanes.
    sizes = block.reward_gain * block.variance
    weights = emphasis * jnp.minimum(2 * jnp.median(sizes) / (sizes + 1e-20), 1)
    first = potential()
    (block.carry, entries, memory), (rewards, potentials, unbounded, charges, terms) = jax.lax.scan(
        step, (block.carry, course.entries, course.memory), length=steps
    )
    means = course.means
    if lanes.is_judged:
        costs, means = contest.costs(course.judged * terms, means)
        rewards -= costs * block.substeps * block.reward_gain
    shaped = rewards + jnp.diff(potentials, axis=0, prepend=first[None])
    # The last actions' effects fall past the window, so its last rewards count for less.
    taper = np.minimum(np.linspace(1, 0, steps, endpoint=False) / _TAPERED, 1)[:, None]
    # A saturated tanh has no gradient, and would never come back.
    saturation = jnp.maximum(abs(unbounded) - _LINEAR_RANGE, 0) ** 2
    objective = jnp.mean(taper * weights * shaped) - _SATURATION_PRICE * saturation.mean()
    objective -= charges.mean()
    # Totals that nothing reads are dropped here, so that the compiler leaves out their sums.
    fields = {name: array for name, array in block.arrays().items() if name in course.fields}
    return objective, (
        course._replace(fields=fields, tick=block.tick, entries=entries, memory=memory, means=means),
        rewards.mean(),
    )
