"""Model predictive control of the latching buoy."""

from collections.abc import Iterable
from typing import Any

from wec_baselines.controller import Setting
from wec_baselines.controllers.mpc.base import MPC_FORECAST
from wec_baselines.controllers.mpc.latching_base import LatchingMpc
from wec_baselines.controllers.mpc.latching_search import Rollout, planner
from wec_baselines.estimation.latched_body import BodyFilter, real_constants
from wec_gym.engine.arrays import Block, Floats
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, maximum, where
from wec_gym.plants.components import drag, latch

_ESTIMATED = ("inertia", "stiffness", "damping", "yielding", "slowing")
_PREVIEW_MARGIN = 0.2  # Of the setting. With the true force, only the model errs.


@inline
def _restart(trial: Block, estimate: Block) -> Pack:
    trial.position, trial.velocity = estimate.position, estimate.velocity
    trial.latched, trial.latched_time = estimate.latched, estimate.latched_time
    for index in range(len(trial.radiation_rate)):
        trial.radiation_level[index] = estimate.radiation_level[index]
        trial.radiation_rate[index] = estimate.radiation_rate[index]
    trial.inertia, trial.stiffness, trial.damping = estimate.inertia, estimate.stiffness, estimate.damping
    trial.yielding = 0.5 * trial.stiffness + trial.radiation_feedthrough * trial.step_rate
    trial.slowing = 0.5 * (trial.damping + trial.plant_step * trial.yielding)
    return trial.latched_time


@inline
def _advance(trial: Block, force: Pack, latch_time: Pack) -> tuple[Pack, Pack, Pack]:
    was_latched = trial.latched > 0.0
    if trial.drag_factor:
        force -= drag.expected(trial.drag_factor, trial.velocity, trial.water_speed)
    flows = (
        latch.step(trial, force, latch_time, None, trial.grip)
        if trial.slips
        else latch.step(trial, force, latch_time)
    )
    position, velocity = trial.position, trial.velocity
    excess = where(flows.turned, maximum(abs(position) - trial.safe_reach, 0.0), 0.0)
    score = flows.output - trial.impact_price * flows.impact - trial.risk_price * excess * excess
    stored = 0.5 * (trial.inertia * velocity * velocity + trial.stiffness * position * position)
    return score, stored, (was_latched | flows.turned) & (trial.latched == 0.0)


class LatchingBuoyMpc(LatchingMpc):
    filter_kind = BodyFilter
    settings = (
        MPC_FORECAST,
        Setting("horizon", 24.0, "s", "calibrated", "How far it looks ahead", (2, 100)),
        Setting(
            "taper", 0.9, "", "calibrated", "Share of the horizon that fades", (0.01, 1), search=(0.3, 1)
        ),
        Setting("credit", 0.8, "", "calibrated", "Worth of a joule still stored", (0, 5), search=(0.2, 1.5)),
        Setting(
            "margin",
            0.055,
            "",
            "calibrated",
            "Error in a ramp's end, over the stroke",
            (1e-3, 0.5),
            search=(0.02, 0.15),
        ),
        Setting(
            "caution", 4.0, "", "calibrated", "Weight of the risk of an impact", (0, 100), search=(1, 10)
        ),
        Setting("trials", 64, "", "assumed", "Plans tried at each step", (4, 10_000)),
        Setting("doubt", 0.1, "", "assumed", "Relative error expected of the nominal parameters", (0, 0.5)),
    )
    fine_step, fine_steps, coarse_step, reach = 0.25, 24, 0.75, 4.0
    plan = planner(Rollout(_restart, _advance))

    def _forecast(self, edges: Floats) -> Floats:
        return self.filter.waves.forecast(0, (edges[1:] + edges[:-1]) / 2, self.filter.previews)

    def _constants(self, step: float) -> dict[str, Any]:
        plant, price = self.env.port, self.env.model.values["impact_price"]
        margin = self.values["margin"] * (_PREVIEW_MARGIN if self.filter.previews else 1.0)
        stroke = plant.stroke or 0.0
        # An impact costs about stiffness × stroke for each metre of overshoot. Averaged over an error within
        # ± margin, that kink becomes a parabola, at whose far end the model's own stop takes over.
        curvature = price * plant.body.stiffness / (4 * margin) if stroke else 0.0
        constants = latch.constants(plant.body, plant.damping, stroke * (1 + margin) or None, step) | {
            **real_constants(self.env),
            "impact_price": price,
            "safe_reach": stroke * (1 - margin),
            "risk_price": self.values["caution"] * curvature / step,
        }
        return {name: value for name, value in constants.items() if name not in _ESTIMATED}

    def _fields(self) -> Iterable[str | Field]:
        return (*self.env.port.body.state, *latch.STATE, *_ESTIMATED)
