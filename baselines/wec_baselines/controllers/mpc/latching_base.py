"""What the two latching controllers share: a filter, a horizon in two stages, and the search between them."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, ClassVar

import numpy as np

from wec_baselines.controller import Commands, Needs, Sent, Values, preview_needed
from wec_baselines.controllers.mpc import latching_search
from wec_baselines.controllers.mpc.base import Mpc
from wec_baselines.controllers.mpc.pending import Pending
from wec_baselines.estimation.joint_kalman import JointFilter
from wec_gym.engine.arrays import Floats, Singles
from wec_gym.engine.blocks import BlockKernel, Field, by_lane, make_block_sets, make_blocks, write_by_lane
from wec_gym.envs.config import MAX_PREVIEW_SAMPLES, EnvView


class LatchingMpc(Mpc):
    """A subclass has the settings `forecast`, `horizon`, `taper`, `credit`, `trials` and `doubt`."""

    summary = "Searches the next five latching times on a model that it identifies as it runs"
    filter_kind: ClassVar[Callable[..., JointFilter]]
    """Takes the env, the lanes, how many samples of the preview to use, and the `doubt`."""
    fine_step: ClassVar[float]
    fine_steps: ClassVar[int]
    coarse_step: ClassVar[float]
    """A rollout starts with short steps, since an error there changes the action. Both lengths are in seconds."""
    reach: ClassVar[float]
    """The largest scale of a move in the search, s."""
    plan: ClassVar[Callable[..., None]]
    """From `latching_search.planner`."""

    def __init__(self, env: EnvView, values: Values, lanes: int) -> None:
        super().__init__(env, values, lanes)
        previews = 0
        if "preview" in self.needs(env, values):
            previews = min(env.preview_samples, math.ceil(values["horizon"] / env.control_period) + 1)
        self.filter = type(self).filter_kind(env, lanes, previews, values["doubt"])

        fine = min(self.fine_steps, round(values["horizon"] / self.fine_step))
        coarse = max(round((values["horizon"] - fine * self.fine_step) / self.coarse_step), 0)
        # The first steps pass under commands that are already on their way.
        self._pending = Pending(env, lanes)
        lead_step, lead = self._pending.lead_in(self.fine_step)
        lengths = self.fine_step, lead_step, self.fine_step, self.coarse_step
        counts = 0, len(lead), fine, coarse
        steps = np.repeat(lengths, counts)
        edges = np.append(0.0, np.cumsum(steps))
        # In effect the horizon ends at a random time within the taper, and what is stored then is credited.
        weights = np.minimum((1 - edges / edges[-1]) / values["taper"], 1.0)
        constants = {
            "forecast": self._forecast(edges / env.control_period),
            "score_weight": np.float32(steps * weights[:-1]),
            "stored_weight": np.float32(-values["credit"] * np.diff(weights)),
            "longest": env.action_signals["latch_time"].high,
        }
        series = [Field(name, (len(steps),), np.float32) for name in ("drive", "pending")]
        self._searches = make_blocks(constants, [*latching_search.PLANS, *series], lanes)

        stages = [
            self._constants(step) | {"steps": count} for step, count in zip(lengths, counts, strict=True)
        ]
        fields = (Field(field) if isinstance(field, str) else field for field in self._fields())
        self._trials = make_block_sets(stages, [field._replace(type=np.float32) for field in fields], lanes)
        self._moves, self._count = latching_search.draw_moves(values["trials"], self.reach), 0
        self._kernel = BlockKernel(type(self).plan)

    @abstractmethod
    def _constants(self, step: float) -> dict[str, Any]:
        """What the plant's `Rollout` reads from a trial, for steps of `step` seconds."""

    @abstractmethod
    def _fields(self) -> Iterable[str | Field]:
        """A trial's lane fields: the state and the estimated parameters."""

    @abstractmethod
    def _forecast(self, edges: Floats) -> Floats:
        """The matrix that gives the drive of each step between `edges`, which are in control periods from now."""

    @classmethod
    def needs(cls, env: EnvView, values: Values) -> Needs:
        step = env.model.control_period  # The preview's samples lie this far apart.
        horizon = min(values["horizon"], MAX_PREVIEW_SAMPLES * step)
        return {"control_period": step} | preview_needed(env, values, horizon)

    def act(self, observations: Singles) -> Commands:
        if self._pending.delay:
            self._recall()
        self.filter.observe(observations)
        moves = self._moves[self._count % len(self._moves)]
        self._kernel.run(self._searches, self._trials, self.filter.blocks, moves)
        self._count += 1
        latch_time = by_lane(self.filter.blocks, "command")[: self.lanes].copy()
        self._pending.issue(latch_time)
        return {"latch_time": latch_time}

    def overrule(self, sent: Sent) -> None:
        self._pending.amend(sent["latch_time"])
        write_by_lane(self.filter.blocks, "command", sent["latch_time"])

    def _recall(self) -> None:
        """Tell the filter which latching time acted in the last period, and the search which are on their way."""
        older, newer = self._pending.last_period()
        change = by_lane(self.filter.blocks, str(self.env.model.latch_clock))[: self.lanes]
        change = change + self._pending.part * self.env.control_period
        acted = np.where(older < change, older, np.maximum(newer, change)) if self._pending.part else newer
        write_by_lane(self.filter.blocks, "command", acted)
        lead = self._pending.lead_in(self.fine_step)[1]
        write_by_lane(
            self._searches, "pending", np.resize(lead, (self._searches["pending"].shape[1], self.lanes))
        )
