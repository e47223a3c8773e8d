"""A local search for the valve's path with the best mean score over a set of futures."""

from types import SimpleNamespace

import numpy as np

from wec_baselines.controllers.mpc.pending import Pending
from wec_baselines.controllers.mpc.valve_futures import Futures
from wec_baselines.estimation.chamber import chamber_model
from wec_baselines.estimation.chamber.chamber_kalman import ChamberKalman
from wec_gym.engine.arrays import Block, Floats, Records
from wec_gym.engine.blocks import BlockKernel, Field, by_lane, make_blocks, write_by_lane
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, maximum, single, where
from wec_gym.envs.config import EnvView
from wec_gym.plants import pico
from wec_gym.plants.components.delay import split
from wec_gym.plants.components.wells_turbine import STALL
from wec_gym.plants.curves import clip

Change = tuple[int, int, float]
"""The first period that it alters, the one after the last, and what it adds. Zero holds the valve still."""
_VALVE = ("aperture", "last_move", "rested")
_LEAD_STEP = 0.25


class ValveSearch:
    """Keeps a plan of `horizon` apertures, one a `period`, from each decision to the next.

    The model takes `substeps` steps a period. The rotor's last kinetic energy is worth `credit` joules a joule.
    The plan starts when the `pending` commands end.
    """

    def __init__(
        self,
        env: EnvView,
        lanes: int,
        horizon: int,
        period: float,
        substeps: int,
        credit: float,
        pending: Pending,
    ) -> None:
        values, step = env.model.values, period / substeps
        constants = chamber_model.constants(values, period, substeps) | {
            "stall_price": values["stall_price"],
            "travel_price": values["travel_price"] / step,
            "credit": credit,
            **dict(zip(("lead", "lateness"), split(pending.delay, step), strict=True)),
        }
        self._pending, self._step = pending, step
        self._lead_step = pending.lead_in(_LEAD_STEP)[0]
        self._valve = SimpleNamespace(**pico.constants(values, self._lead_step))
        self._starts = make_blocks({}, _VALVE, lanes)
        fields = [
            *chamber_model.fields(np.float32),
            *(Field(name, (horizon,), np.float32) for name in ("plan", "trial")),
            Field("apertures", (horizon * substeps,), np.float32),
        ]
        self._blocks, self._lanes = make_blocks(constants, fields, lanes), lanes
        self._kernel = BlockKernel(_improve)

    def improve(self, kalman: ChamberKalman, futures: Futures, changes: Floats, elapsed: float) -> Floats:
        """Move the plan on by `elapsed` of a period, and keep each `Change` that betters it. Returns its start."""
        for name in _VALVE:
            self._starts[name] = kalman.blocks[name]
        if self._pending.delay:
            self._lead_in()
        self._kernel.run(self._blocks, self._starts, futures.blocks, changes, elapsed)
        return by_lane(self._blocks, "plan")[0, : self._lanes].astype(float)

    def _lead_in(self) -> None:
        """Drive the valve through the pending commands, which also sets the first `apertures`."""
        valve = self._valve
        vars(valve).update({name: by_lane(self._starts, name)[: self._lanes] for name in _VALVE})
        path = [pico.move_valve(valve, target)[0] for target in self._pending.lead_in(_LEAD_STEP)[1]]
        for name in _VALVE:
            write_by_lane(self._starts, name, getattr(valve, name))
        middles = (np.arange(self._blocks["apertures"].shape[1]) + 0.5) * self._step / self._lead_step
        write_by_lane(
            self._blocks, "apertures", np.array(path)[np.minimum(middles.astype(int), len(path) - 1)]
        )


@inline
def _drive_valve(block: Block, valve: Block, first: int, last: int, shift: float) -> Pack:
    """Set `trial` to as much of the changed plan as the `valve` can follow. Returns its travel."""
    block.aperture = valve.aperture
    block.last_move = valve.last_move
    block.rested = valve.rested
    travel, before = 0.0 * block.aperture, block.aperture
    for period in range(len(block.plan)):
        target = block.plan[period]
        if first <= period < last:
            target = clip(target + shift, 0.0, 1.0) if shift else block.aperture
        for substep in range(block.substeps):
            aperture, moved = pico.move_valve(block, target)
            step = block.lead + period * block.substeps + substep
            if step < len(block.apertures):
                block.apertures[step] = aperture + block.lateness * (before - aperture)
            before = aperture
            travel += moved
        block.trial[period] = block.aperture
    return travel


@inline
def _mean_score(block: Block, futures: Block) -> Pack:
    """The trial's power less its stall penalty, summed over the steps, with the credit in the same unit."""
    total, horizon = 0.0 * block.aperture, len(block.plan)
    length = len(futures.paths) // futures.futures
    for future in range(futures.futures):
        chamber_model.load(block, futures.paths, future * length)
        first_speed = block.rotor_speed
        for period in range(horizon):
            newest = (future + 1) * length - horizon + period
            for substep in range(block.substeps):
                rise = chamber_model.rise(block, futures.paths, newest, -1, substep)
                flows = pico.step(block, rise, block.apertures[period * block.substeps + substep])
                stall = maximum(abs(flows.pressure_coefficient) * (1 / STALL) - 1.0, 0.0)
                total += flows.generated - single(flows.motoring) - block.stall_price * stall
        gained = (block.rotor_speed - first_speed) * (block.rotor_speed + first_speed)
        total += 0.5 * block.credit * gained / block.speed_gain
    return total * (1.0 / futures.futures)


def _improve(blocks: Records, valves: Records, futures: Records, changes: Floats, elapsed: float) -> None:
    for group in range(len(blocks)):
        block = blocks[group]
        horizon = len(block.plan)
        for period in range(horizon - 1):
            block.plan[period] += elapsed * (block.plan[period + 1] - block.plan[period])
        best = 0.0 * block.plan[0] - 1e30
        for index in range(-1, len(changes)):  # The plan as it stands comes first.
            last = int(changes[index, 1]) if index >= 0 else 0
            travel = _drive_valve(block, valves[group], int(changes[index, 0]), last, changes[index, 2])
            score = _mean_score(block, futures[group]) - block.travel_price * travel
            better = score > best
            best = where(better, score, best)
            for period in range(horizon):
                block.plan[period] = where(better, block.trial[period], block.plan[period])
