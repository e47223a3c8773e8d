"""The search that both latching plants share: how long to hold each of the next few latches.

The score is not smooth in those times and has many peaks, so the search is a stochastic hill climb. One climb goes on
from the last step's plan, and another starts from a random plan.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wec_baselines.estimation.joint_kalman import of_waves
from wec_baselines.estimation.kalman import dot
from wec_gym.engine.arrays import Block, Floats, Records
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, double, maximum, single, where
from wec_gym.plants.curves import clip

_LATCHES = 5  # In a plan. Any later ones last as long as its last.
_CLIMBS = 2
_ROUNDS = 61  # Sets of moves, which the control steps take in turn.
_FINEST = 0.03  # The smallest scale of a move, over the largest.
PLANS = tuple(Field(name, (_LATCHES,), np.float32) for name in ("best", "plan", "candidate", "queue"))
"""The search's lane fields, besides `drive` and `pending`."""


class Rollout(NamedTuple):
    """A plant's `inline` functions on a `trial` block, whose fields are in single precision."""

    restart: Callable[[Block, Block], Pack]
    """Copy the state and parameters from another trial, or from the filter. Returns the present latch's age."""
    advance: Callable[[Block, Pack, Pack], tuple[Pack, Pack, Pack]]
    """One step under a drive and a latching time. Returns the score in W, the stored energy, and if a latch ended."""


def draw_moves(trials: int, reach: float) -> Floats:
    """As [round, trial, 2, latch]: a factor on each latching time, and a term to add. Every lane takes the same.

    `reach` is the largest scale of a move, s.
    """
    generator = np.random.default_rng(0)
    shape, latches = (_ROUNDS, trials, 1), np.arange(_LATCHES)
    # The first latch is the one that will be acted on, so it is tried most.
    chosen = (_LATCHES * generator.random(shape) ** 1.5).astype(int)
    shift = generator.normal(size=shape) * reach * _FINEST ** generator.random(shape)
    # Half of the moves take from the next latch what they give to one, which leaves the later releases in place.
    pattern = 1.0 * (latches == chosen) - (latches == chosen + 1) * (generator.random(shape) < 0.5)
    terms = shift * pattern
    factors = np.ones_like(terms)
    terms[:, 0] = 0.0
    for climb in range(1, _CLIMBS):
        factors[:, climb * trials // _CLIMBS] = 0.0
        terms[:, climb * trials // _CLIMBS] = 2 * reach * generator.random((_ROUNDS, _LATCHES)) ** 2
    return np.stack([factors, terms], axis=2)


def planner(rollout: Rollout) -> Callable[..., None]:
    """The kernel that improves each lane's plan, and leaves its first latching time in the filter's `command`.

    Its `trials` are blocks as [group, stage]. Stage 0 keeps the present state, and each later one takes its
    `steps` from where the one before ended. Stage 1 is under the `pending` commands.
    """
    restart, advance = rollout

    @inline
    def merit(search: Block, stages: Records) -> tuple[Pack, Pack]:
        """That of the candidate, and how many of its latches end before a new command can act."""
        for index in range(_LATCHES):
            search.queue[index] = search.candidate[index]
        total, passed, step = 0.0 * search.queue[0], 0.0 * search.queue[0], 0
        for stage in range(1, len(stages)):
            trial = stages[stage]
            restart(trial, stages[stage - 1])
            for _ in range(trial.steps):
                latch_time = search.pending[step] if stage == 1 else search.queue[0]
                score, stored, released = advance(trial, search.drive[step], latch_time)
                if stage == 1:
                    passed = where(released, passed + 1.0, passed)
                total += search.score_weight[step] * score + search.stored_weight[step] * stored
                for index in range(_LATCHES - 1):
                    search.queue[index] = where(released, search.queue[index + 1], search.queue[index])
                step += 1
        return total, passed

    def plan(searches: Records, trials: Records, estimates: Records, moves: Floats) -> None:
        for group in range(len(searches)):
            search, estimate = searches[group], estimates[group]
            _foresee(search, estimate)
            for index in range(_LATCHES - 1):
                search.best[index] = where(
                    estimate.released > 0.0, search.best[index + 1], search.best[index]
                )
            for index in range(_LATCHES):
                search.plan[index] = search.best[index]
            age = restart(trials[group, 0], estimate)
            height = record = passed = 0.0 * age - math.inf
            for move in range(len(moves)):
                for index in range(_LATCHES):
                    time = moves[move, 0, index] * search.plan[index] + moves[move, 1, index]
                    search.candidate[index] = clip(time, 0.0, search.longest)
                # Any shorter time would also release at once, and the climb would stall on that plateau.
                search.candidate[0] = maximum(search.candidate[0], age)
                if moves[move, 0, 0] == 0.0:  # A new climb.
                    height = 0.0 * age - math.inf
                found, passed = merit(search, trials[group])
                for index in range(_LATCHES):
                    search.plan[index] = where(found > height, search.candidate[index], search.plan[index])
                    search.best[index] = where(found > record, search.candidate[index], search.best[index])
                height, record = maximum(found, height), maximum(found, record)
            estimate.command = double(search.best[0])
            for index in range(1, _LATCHES):
                estimate.command = where(passed >= index, double(search.best[index]), estimate.command)

    return plan


@inline
def _foresee(search: Block, joint: Block) -> None:
    waves = len(joint.wave_step)
    for step in range(len(search.drive)):
        row = search.forecast[step]
        search.drive[step] = single(of_waves(joint, row[:waves]) + dot(row[waves:], joint.shown))
