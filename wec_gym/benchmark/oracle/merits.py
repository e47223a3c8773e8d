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
    """WECCCOMP's score, over the scored time.

    Its gradient counts the warm-up and the last stored energy too, so a plan gains nothing from either end.
    """

    def _record(self, block: Any) -> tuple[Any, ...]:
        return block.output, block.force[0], block.coordinate[0]

    def _score(self, series: list[Any], stored: Any, blur: Any) -> Any:
        scored, power = slice(self._config.scored.start, self._config.scored.stop), series[0]
        mean, mean_size = (
            _with_slope_of((each.sum(axis=0) + stored) / len(each[scored]), each[scored].mean(axis=0))
            for each in (power, abs(power))
        )
        peak, moment, angle = (_percentile(abs(each), scored, blur) for each in series)
        return mean / wecccomp.denominator(moment, angle, jnp.minimum(mean_size / peak, 1.0))


def _percentile(sizes: Any, scored: slice, blur: Any) -> Any:
    """Of each column. Its gradient is shared among the values within a share `blur` of it, since one alone is noise."""
    fixed = jax.lax.stop_gradient(sizes)

    # A sort would take longer than the plant does.
    def halve(_: int, bracket: tuple[Any, Any]) -> tuple[Any, Any]:
        low, span = bracket
        middle = low + span / 2
        below = (fixed[scored] < middle).mean(axis=0)
        return jnp.where(below < wecccomp.PERCENT / 100, middle, low), span / 2

    top = fixed[scored].max(axis=0)
    low, span = jax.lax.fori_loop(0, _HALVINGS, halve, (0 * top, top))
    level = low + span / 2
    weights = jnp.maximum(1 - ((fixed - level) / (blur * level + span)) ** 2, 0) ** 2
    return _with_slope_of((weights * sizes).sum(axis=0) / weights[scored].sum(axis=0), level)


def _with_slope_of(stand_in: Any, value: Any) -> Any:
    return stand_in + jax.lax.stop_gradient(value - stand_in)
