"""What the ascent maximises: each episode's score as a JAX function of all its actions, [step, entry, episode]."""

from typing import Any

import jax
import jax.numpy as jnp

from wec_gym.envs.config import EnvConfig
from wec_gym.functional.block import Arrays
from wec_gym.functional.plant import Episodes, Plant
from wec_gym.tasks import wecccomp

_HALVINGS = 14


class Merit:
    """The mean score from the reset on, W, in which a share `credit` of the last stored energy counts."""

    def __init__(self, config: EnvConfig, constants: dict[str, Any], credit: float) -> None:
        self._config, self._credit = config, credit
        self._constants = constants | {"substeps": 1}  # So that each plant step can be recorded.

    def __call__(self, actions: Any, fields: Arrays, episodes: Episodes, blur: Any) -> Any:
        """`blur` is the relative width over which the gradient of a percentile is spread."""
        config = self._config
        plant = Plant(config.hooks, self._constants, fields, jnp.int32(0), episodes)
        block = plant.block

        def control_step(carry: Any, action: Any) -> tuple[Any, Any]:
            def plant_step(carry: Any, _: None) -> tuple[Any, Any]:
                block.carry = carry
                plant.advance(action)
                return block.carry, self._record(block)

            return jax.lax.scan(plant_step, carry, length=config.substeps)

        block.carry, series = jax.lax.scan(control_step, block.carry, actions)
        stored = self._credit * config.task.stored_energy(block) / config.task.time_step
        return self._score([each.reshape(-1, each.shape[-1]) for each in series], stored, blur)

    def _record(self, block: Any) -> tuple[Any, ...]:
        return (block.output - block.penalty,)

    def _score(self, series: list[Any], stored: Any, blur: Any) -> Any:
        """From the records as [plant step, episode], and the credit as the power of one plant step."""
        return (series[0].sum(axis=0) + stored) / len(series[0])


class ContestMerit(Merit):
    """WECCCOMP's score, over the scored time."""

    def _record(self, block: Any) -> tuple[Any, ...]:
        return block.output, block.force[0], block.coordinate[0]

    def _score(self, series: list[Any], stored: Any, blur: Any) -> Any:
        scored = self._config.scored
        power, force, position = (each[scored.start : scored.stop] for each in series)
        # The gradient counts all energy, so that the plan neither stores any in the warm-up nor spends it at the end.
        whole = (series[0].sum(axis=0) + stored) / len(scored)
        mean = _with_slope_of(whole, power.mean(axis=0))
        peak, moment, angle = (
            percentile(abs(each), wecccomp.PERCENT, blur) for each in (power, force, position)
        )
        evenness = jnp.minimum(abs(power).mean(axis=0) / peak, 1.0)
        return mean / wecccomp.denominator(moment, angle, evenness)


def percentile(sizes: Any, percent: float, blur: Any) -> Any:
    """Of each column. Its gradient is shared among the values within a share `blur` of it, since one alone is noise."""
    fixed = jax.lax.stop_gradient(sizes)

    # A sort would take longer than the plant does.
    def halve(_: int, bracket: tuple[Any, Any]) -> tuple[Any, Any]:
        low, span = bracket
        middle = low + span / 2
        return jnp.where((fixed < middle).mean(axis=0) < percent / 100, middle, low), span / 2

    top = fixed.max(axis=0)
    low, span = jax.lax.fori_loop(0, _HALVINGS, halve, (0 * top, top))
    level = low + span / 2
    weights = jnp.maximum(1 - ((fixed - level) / (blur * level + span)) ** 2, 0) ** 2
    return _with_slope_of((weights * sizes).sum(axis=0) / weights.sum(axis=0), level)


def _with_slope_of(stand_in: Any, value: Any) -> Any:
    return stand_in + jax.lax.stop_gradient(value - stand_in)
