"""Model predictive control of the latching water column."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from wec_baselines.controller import Setting
from wec_baselines.controllers.mpc.base import MPC_FORECAST
from wec_baselines.controllers.mpc.latching_base import LatchingMpc
from wec_baselines.controllers.mpc.latching_search import Rollout, planner
from wec_baselines.estimation.latched_chamber import ESTIMATED, SCATTERED, ChamberFilter
from wec_gym.engine.arrays import Block, Floats
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack
from wec_gym.plants import latching_owc as plant


@inline
def _restart(trial: Block, estimate: Block) -> Pack:
    trial.pressure, trial.radiated_level = estimate.pressure, estimate.radiated_level
    trial.opening, trial.latched, trial.latch_age = estimate.opening, estimate.latched, estimate.latch_age
    for index in range(len(trial.radiation_rate)):
        trial.radiation_level[index] = estimate.radiation_level[index]
        trial.radiation_rate[index] = estimate.radiation_rate[index]
    longer = trial.plant_step / estimate.plant_step
    trial.turbine_conductance = estimate.turbine_conductance
    trial.air_conductance = estimate.air_conductance * (1.0 / longer)
    trial.valve_reach = estimate.valve_reach * longer
    trial.half_stroke = estimate.half_stroke * (1.0 / longer)
    return trial.latch_age


@inline
def _advance(trial: Block, rise: Pack, latch_time: Pack) -> tuple[Pack, Pack, Pack]:
    was_latched, before = trial.latched > 0.0, trial.pressure
    flows = plant.step(trial, rise, latch_time)
    stored = 0.25 * trial.plant_step * trial.air_conductance * trial.pressure * trial.pressure
    return flows.shaft, stored, (was_latched | (before * trial.pressure < 0.0)) & (trial.latched == 0.0)


class LatchingOwcMpc(LatchingMpc):
    filter_kind = ChamberFilter
    settings = (
        MPC_FORECAST,
        Setting("horizon", 16.0, "s", "calibrated", "How far it looks ahead", (2, 100)),
        Setting(
            "taper", 0.25, "", "calibrated", "Share of the horizon that fades", (0.01, 1), search=(0.1, 0.8)
        ),
        Setting("credit", 0.6, "", "assumed", "Worth of a joule still in the air spring", (0, 5)),
        Setting(
            "margin",
            0.04,
            "",
            "calibrated",
            "Share by which it overrates the pressure, to avoid stall",
            (0, 1),
            search=(0, 0.1),
        ),
        Setting("trials", 60, "", "assumed", "Plans tried at each step", (4, 10_000)),
        Setting("doubt", 0.15, "", "assumed", "Relative error expected of the nominal parameters", (0, 0.5)),
    )
    fine_step, fine_steps, coarse_step, reach = 0.125, 32, 1 / 3, 2.5
    plan = planner(Rollout(_restart, _advance))

    def _forecast(self, edges: Floats) -> Floats:
        return np.diff(self.filter.waves.forecast(SCATTERED, edges, self.filter.previews), axis=0)

    def _constants(self, step: float) -> dict[str, Any]:
        constants = plant.constants(self.env.model.values, step)
        constants["inverse_pressure_scale"] *= 1 + self.values["margin"]
        return {name: value for name, value in constants.items() if name not in ESTIMATED}

    def _fields(self) -> Iterable[str | Field]:
        return (*plant.STATE, *ESTIMATED)
