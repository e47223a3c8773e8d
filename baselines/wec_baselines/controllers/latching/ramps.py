"""Trying every release time on the ramp that would follow it.

Between latches the body is linear. A ramp's velocity is therefore the convolution of one impulse response with the
force that the latch would otherwise bear, and each earlier release adds one term to the last one's sum.
"""

from types import SimpleNamespace

import numpy as np

from wec_baselines.controller import Values
from wec_baselines.controllers.latching.force_forecast import ForceForecast
from wec_gym.engine.arrays import Block, Flags, Floats, Records, Singles
from wec_gym.engine.blocks import BlockKernel, Field, lane_table, make_blocks
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, anywhere, copysign, maximum, read_column, single, where, write_column
from wec_gym.envs.config import EnvView
from wec_gym.plants.components import body, radiation

ENERGY, AMPLITUDE, PHASE, SIGN = range(4)
_NOT_WAITING = -1.0


def _impulse_response(env: EnvView, steps: int) -> Floats:
    """The velocity at the end of each step, after a unit force during the first."""
    plant = env.port
    radiation_states = np.zeros((2, len(plant.body.sections)))
    block = SimpleNamespace(**plant.body.constants(env.control_period))
    block.position, block.velocity, block.radiation_level, block.radiation_rate = 0.0, 0.0, *radiation_states
    response = np.empty(steps)
    for step in range(steps):
        coasting = radiation.coasting(block)
        drive = body.impulse(block, coasting) + (step == 0)
        body.move(block, drive / (block.impedance + plant.damping), coasting)
        response[step] = block.velocity
    return response


class Ramps:
    """Decides whether to release now, from `delays` trials whose ramps last at most `length` steps.

    `values` are the settings of the `rule`, which `rules` describes.
    """

    def __init__(self, env: EnvView, lanes: int, rule: int, values: Values, delays: int, length: int) -> None:
        plant = env.port
        period = plant.natural_period / env.control_period
        constants = {
            "rule": rule,
            "response": _impulse_response(env, length).astype(np.float32),
            "discount": np.exp(-values.get("impatience", 0.0) * np.arange(delays) / period),
            "caution": 0.0 if plant.stroke is None else values["caution"],
            "limit": values["limit"] * (plant.stroke or 0.0),
            "lead": min(round(values["lead"] * period), length - 2),
        }
        fields = [Field(name, (delays + length,), np.float32) for name in ("force", "load", "velocity")]
        fields += [Field("merit", (delays,), np.float32), *radiation.state(plant.body.sections)]
        self._scratch = make_blocks(constants, fields, min(lanes, 2))
        self._plans = make_blocks({}, [Field("due", (), np.float32)], lanes)
        self._plans["due"] = _NOT_WAITING
        self._release = lane_table(lanes, 1, np.float32)
        self._lanes, self._kernel = lanes, BlockKernel(_decide)

    def release(self, forecaster: ForceForecast) -> Flags:
        self._kernel.run(
            forecaster.estimator.blocks, self._scratch, self._plans, forecaster.future, self._release
        )
        return self._release[: self._lanes, 0] > 0


@inline
def _copy_radiation(target: Block, source: Block) -> None:
    for index in range(len(source.radiation_rate)):
        target.radiation_level[index] = source.radiation_level[index]
        target.radiation_rate[index] = source.radiation_rate[index]


@inline
def _foresee_load(block: Block, trial: Block, future: Singles, group: int) -> None:
    """What the latch would bear in each step, were it to hold from now on."""
    _copy_radiation(trial, block)
    for step in range(len(trial.force)):
        trial.force[step] = read_column(future, group, step, block.position)
        trial.load[step] = trial.force[step] - block.stiffness * block.position - radiation.coasting(block)
        radiation.advance(block, 0.0)
    _copy_radiation(block, trial)


@inline
def _follow(block: Block, trial: Block, delay: int) -> tuple[Pack, Pack]:
    """How far out the ramp from `delay` ends, in its own direction, and the energy that it yields."""
    direction = copysign(1.0, trial.velocity[delay])
    moving = direction != 0.0
    travel = squares = single(0.0 * direction)
    for step in range(delay, delay + len(trial.response)):
        speed = direction * trial.velocity[step]
        moving &= speed > 0.0
        if not anywhere(moving):
            break
        speed = where(moving, speed, 0.0)
        travel += speed
        squares += speed * speed
    reach = direction * single(block.position) + block.plant_step * travel
    return reach, block.damping * block.plant_step * squares


@inline
def _in_phase(trial: Block, direction: Pack) -> Pack:
    """Whether, at the peak speed of a ramp that starts now, the force acts along it and has stopped growing."""
    rising = direction != 0.0
    force = growth = 0.0 * direction
    for step in range(len(trial.response) - 1 - trial.lead):
        force = where(rising, trial.force[step + trial.lead], force)
        growth = where(rising, trial.force[step + trial.lead + 1] - force, growth)
        rising &= direction * (trial.velocity[step + 1] - trial.velocity[step]) > 0.0
    return (direction * force > 0.0) & (direction * growth <= 0.0)


@inline
def _at_peak(block: Block, trial: Block, plan: Block) -> Pack:
    """Whether `lead` steps from now beats the first peak of merit after that, or is the peak that was waited for."""
    merit, last = trial.merit, len(trial.merit) - 1
    now = min(trial.lead, last - 1)
    peak, best = single(0.0 * merit[last] + last), merit[last]
    for delay in range(last - 1, now, -1):
        crest = (merit[delay] > merit[delay - 1]) & (merit[delay] >= merit[delay + 1])
        peak, best = where(crest, float(delay), peak), where(crest, merit[delay], best)
    # A forecast shifts from step to step, so the awaited peak is the one nearest to where it was expected.
    arrived = (plan.due >= 0.0) & (2.0 * plan.due < peak - now) & (merit[now] >= merit[now + 1])
    plan.due = where(block.latched > 0.0, peak - now - 1.0, _NOT_WAITING)
    return arrived | (merit[now] >= best)


def _decide(blocks: Records, scratch: Records, plans: Records, future: Singles, release: Singles) -> None:
    trial = scratch[0]
    steps, length = len(trial.force), len(trial.response)
    for group in range(len(blocks)):
        block = blocks[group]
        _foresee_load(block, trial, future, group)
        for delay in range(steps - 1, -1, -1):
            trial.velocity[delay] = 0.0
            load = trial.load[delay]
            for age in range(min(length, steps - delay)):
                trial.velocity[delay + age] += trial.response[age] * load
            if delay < len(trial.merit):
                reach, energy = _follow(block, trial, delay)
                excess = maximum(reach - trial.limit, 0.0)
                if trial.rule == AMPLITUDE:
                    merit = reach - trial.caution * excess
                else:
                    # The spring would have stored about this much of what a stop takes.
                    merit = energy - trial.caution * block.stiffness * trial.limit * excess
                trial.merit[delay] = merit * trial.discount[delay]
        if trial.rule == PHASE:
            direction = copysign(1.0, trial.velocity[0])
            ready = _in_phase(trial, direction) & (direction * block.heading <= 0.0) & (trial.merit[0] >= 0.0)
        elif trial.rule == SIGN:
            ready = (trial.force[trial.lead] * block.heading <= 0.0) & (trial.merit[0] >= 0.0)
        else:
            ready = _at_peak(block, trial, plans[group])
        write_column(release, group, 0, where(ready, 1.0, 0.0))
