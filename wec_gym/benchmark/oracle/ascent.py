"""Tightening a plan by gradient ascent on all its actions at once, through the whole episode. It needs JAX."""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np
import optax
from scipy.fft import dct, idct

from wec_gym.benchmark.oracle.beam_search import Codes, decode, encode
from wec_gym.benchmark.oracle.merits import ContestMerit, Merit
from wec_gym.benchmark.oracle.settings import Ascent, credit_for, search_for
from wec_gym.engine.arrays import Floats, Keys, Singles
from wec_gym.envs.config import EnvConfig
from wec_gym.functional import runtime
from wec_gym.functional.plant import members, start
from wec_gym.tasks import wecccomp

_RUN_UP = 5  # Iterations.
_DECAY = 1.5  # The step's power of the share of the iterations that is left.
_LAST_BLUR = 0.03  # Of the first.
_RETREAT = 2.0  # Steps for each unit of the distance.
_STEEPEST = 1e12  # Its square fits single precision.

Slope = Callable[[Singles, float], tuple[Singles, Singles]]
"""From actions [step, entry, episode] and a `Merit`'s blur, to the gradient and each episode's merit."""


def slope_of(config: EnvConfig, seeds: Keys, credit: float) -> Slope:
    runtime.tune()
    simulator, episodes = start(config, seeds)
    constants, fields = members(simulator.blocks, len(seeds))
    merit = (ContestMerit if config.options.get(wecccomp.SCORE.name) else Merit)(config, constants, credit)

    def summed(*arguments: Any) -> tuple[Any, Any]:
        each = merit(*arguments)
        return each.sum(), each

    slope = jax.jit(jax.grad(summed, has_aux=True), compiler_options=runtime.COMPILER_OPTIONS)
    drawn = jax.device_put((fields, episodes))
    return lambda actions, blur: jax.device_get(slope(actions, *drawn, np.float32(blur)))


def ascend(config: EnvConfig, seeds: Keys, codes: Codes, ascent: Ascent) -> tuple[Codes, Floats]:
    """The best codes that Adam meets from `codes`, and the mean of their merit after each iteration."""
    search, signals = search_for(config.env_id, config.scenario), config.action_signals
    slope = slope_of(config, seeds, credit_for(config))
    adam = optax.scale_by_adam(ascent.memory, ascent.memory, eps=1e-20)
    smooth = _low_pass(len(codes), ascent.cutoff)
    actions, best = decode(codes, search.exact_zero).mT, codes.mT
    idle = signals.from_si(**dict.fromkeys(signals, 0.0))[:, None]
    # No gradient shows what an exact zero saves.
    free = actions != 0 if search.exact_zero else True
    moments, update = adam.init(actions), jax.jit(adam.update)
    record, course = np.full(len(seeds), -np.inf), []
    for iteration in range(ascent.iterations):
        left, tried = 1 - iteration / ascent.iterations, encode(actions, codes.dtype)
        blur = ascent.first_blur * (_LAST_BLUR + (1 - _LAST_BLUR) * left)
        gradient, merit = slope(decode(tried, search.exact_zero), blur)
        best, record = np.where(merit > record, tried, best), np.fmax(record, merit)
        course.append(record.mean())

        usable = np.nan_to_num(gradient).clip(-_STEEPEST, _STEEPEST)
        if ascent.cutoff:  # A push that cannot act must not spread to its neighbours.
            usable *= free & ((abs(actions) < 1) | (usable * actions < 0))
        direction, moments = update(smooth(usable), moments)
        direction = smooth(np.asarray(direction))
        if ascent.retreats:
            direction = np.where(gradient == 0, _RETREAT * (idle - actions), direction)
        step = ascent.first_step * left**_DECAY * min((iteration + 1) / _RUN_UP, 1)
        actions = np.clip(actions + step * direction * free, -1, 1)
    return best.mT, np.array(course)


def _low_pass(steps: int, cutoff: float | None) -> Callable[[Singles], Singles]:
    """Along the first axis. It keeps the size of white noise."""
    if cutoff is None:
        return lambda series: series
    gains = 1 / np.hypot(1, np.arange(steps, dtype=np.float32) / (cutoff * steps))[:, None, None]
    gains /= np.sqrt(np.mean(gains**2))
    return lambda series: idct(gains * dct(series, axis=0), axis=0)
