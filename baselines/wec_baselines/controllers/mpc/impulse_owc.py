"""Model predictive control of the generator's damping behind an impulse turbine."""

from collections import deque

import numpy as np

from wec_baselines.controller import Commands, Needs, Sent, Setting, Values, preview_needed
from wec_baselines.controllers.mpc.base import MPC_FORECAST, Mpc
from wec_baselines.controllers.mpc.pending import Pending
from wec_baselines.estimation.rotor_kalman import RotorKalman
from wec_baselines.forecasting.recursive_ar import Autoregression
from wec_gym.engine.arrays import Floats, Records, Singles
from wec_gym.engine.blocks import BlockKernel, Field, by_lane, lane_table, make_blocks, padded, write_by_lane
from wec_gym.engine.packs import maximum, minimum, read_column, write_column
from wec_gym.envs.config import EnvView
from wec_gym.plants import impulse_owc
from wec_gym.plants.components import body, radiation

_PERIOD = 0.5
_INTERVAL = 4  # Control periods between decisions.
_AIR, _PRESSURE, _SPEED, _FORCE, _TORQUE = range(5)
_ESTIMATED = ("rotor_inertia", "turbine_condition", "bearing_damping", "speed_gain", "storage_gain")
_LEAK = 0.01  # Of the column's position in a period. It is not sensed, and its velocity's sum would drift.
_ORDER, _MEMORY, _REFIT = 24, 1200.0, 40
_FIRST_DAMPING = 0.008  # N m s
_CANDIDATES = np.array([0.5, 1.0, 1.5])  # Times the last damping.
_LEAST_DAMPING = 1e-3  # N m s. A factor could not lift it from zero.


class ImpulseMpc(Mpc):
    """A mean forecast fades, and would call for a slow rotor. So each future adds one of the forecast's own
    past errors to it, with either sign."""

    summary = "The damping that, if held, gives the most shaft power in sampled futures"
    settings = (
        MPC_FORECAST,
        Setting("horizon", 16.0, "s", "calibrated", "Length of the plan", (2, 60), search=(6, 40)),
        Setting("pairs", 4, "", "calibrated", "Antithetic pairs of sampled futures", (1, 64)),
        Setting("doubt", 0.15, "", "assumed", "Relative error expected of the nominal parameters", (0, 0.5)),
    )

    def __init__(self, env: EnvView, values: Values, lanes: int) -> None:
        super().__init__(env, values, lanes)
        self._previewed = "preview" in self.needs(env, values) and env.preview_samples > 1
        self._horizon = horizon = round(values["horizon"] / _PERIOD)
        if self._previewed:
            self._horizon = horizon = min(horizon, env.preview_samples - 1)
        pairs, plant = values["pairs"], env.model.values
        constants = impulse_owc.constants(plant, _PERIOD)
        constants = {name: value for name, value in constants.items() if name not in _ESTIMATED}
        plant_state = *impulse_owc.column(plant).state, *impulse_owc.STATE
        state = *plant_state, *_ESTIMATED, "pressure", "unworn_torque"
        self._blocks, self._trial = make_blocks(constants, state, lanes), make_blocks(constants, state, lanes)
        self._readings = lane_table(lanes, _TORQUE + 1)
        noise = env.observation_signals["rotor_speed"].noise * env.noise
        self.rotor = RotorKalman(plant, padded(lanes), _PERIOD, noise, values["doubt"])
        self._adopt()
        self._forecaster = Autoregression(lanes, _ORDER, horizon, _MEMORY, _REFIT)
        self._forecast = np.zeros((horizon, padded(lanes)))
        self._realised = np.zeros((horizon, padded(lanes)))
        self._errors = deque([np.zeros_like(self._forecast)] * pairs, pairs)
        fields = [Field("forces", ((1 if self._previewed else 2 * pairs) * horizon,)), Field("damping")]
        self._pending = Pending(env, padded(lanes))
        self._pending.issue(np.full(padded(lanes), _FIRST_DAMPING))
        lead = min(round(self._pending.delay / _PERIOD), horizon - 1)
        self._plans = make_blocks(
            {"horizon": horizon, "lead": lead}, [*fields, Field("scores", (len(_CANDIDATES),))], lanes
        )
        self._damping, self._steps = np.full(padded(lanes), _FIRST_DAMPING), 0
        self._observe, self._judge = BlockKernel(_observe), BlockKernel(_judge)

    @classmethod
    def needs(cls, env: EnvView, values: Values) -> Needs:
        return {"control_period": _PERIOD} | preview_needed(env, values, values["horizon"])

    def act(self, observations: Singles) -> Commands:
        signals = self.env.observation_signals
        for column, name in enumerate(("air_speed", "pressure", "rotor_speed")):
            self._readings[: self.lanes, column] = signals.latest(observations, name)
        self._observe.run(self._blocks, self._readings)
        self.rotor.update(self._readings[:, _SPEED], self._readings[:, _TORQUE], self._pending.last_mean())
        forecast = self._preview(observations) if self._previewed else self._predict()
        if self._steps % _INTERVAL == 0:
            errors = (
                [0.0] if self._previewed else [sign * error for error in self._errors for sign in (1, -1)]
            )
            self._decide(np.vstack([forecast + error for error in errors]))
        self._steps += 1
        self._pending.issue(self._damping)
        return {"damping": self._damping[: self.lanes]}

    def overrule(self, sent: Sent) -> None:
        self._pending.amend(sent["damping"])

    def _adopt(self) -> None:
        """Give the model the rotor's latest estimates."""
        constants = impulse_owc.rotor_constants({**self.env.model.values, **self.rotor.values}, _PERIOD)
        for name in _ESTIMATED:
            write_by_lane(self._blocks, name, constants[name])

    def _preview(self, observations: Singles) -> Floats:
        """The true force at the middle of each period to come, as [period, lane]."""
        shown = self.env.observation_signals.history(observations, "preview")[:, : self._horizon + 1].T
        self._forecast[:, : self.lanes] = (shown[:-1] + shown[1:]) / 2
        return self._forecast

    def _predict(self) -> Floats:
        """The same as a forecast. Once in each horizon, it notes how wrong an earlier one was."""
        force = self._readings[:, _FORCE]
        forecast = self._forecaster.update(force[: self.lanes])[:, 1:].T.astype(float)
        self._realised[(self._steps - 1) % self._horizon] = force
        if self._steps % self._horizon == 0:
            self._errors.append(self._realised - self._forecast)
            self._forecast = forecast
        return forecast

    def _decide(self, forces: Floats) -> None:
        """Move to the top of the parabola through the candidates' scores, but not beyond them."""
        self._adopt()
        write_by_lane(self._plans, "forces", forces)
        write_by_lane(self._plans, "damping", self._damping)
        self._judge.run(self._blocks, self._trial, self._plans)
        low, middle, high = by_lane(self._plans, "scores")
        move = np.nan_to_num((high - low) / (2 * np.maximum(2 * middle - low - high, 1e-9)))
        factor = np.interp(move, (-1, 0, 1), _CANDIDATES)
        largest = self.env.action_signals["damping"].high
        self._damping = np.clip(factor * self._damping, _LEAST_DAMPING, largest)


def _observe(blocks: Records, readings: Floats) -> None:
    """Drive the column by its sensed velocity, and find the excitation force that this took."""
    for group in range(len(blocks)):
        block = blocks[group]
        air_speed = read_column(readings, group, _AIR, block.pressure)
        pressure = read_column(readings, group, _PRESSURE, block.pressure)
        velocity = 0.5 * (block.velocity + block.expansion * air_speed)
        coasting = radiation.coasting(block)
        air_force = block.chamber_area * 0.5 * (block.pressure + pressure)
        write_column(
            readings, group, _FORCE, block.impedance * velocity + air_force - body.impulse(block, coasting)
        )
        body.move(block, velocity, coasting)
        block.position *= 1.0 - _LEAK
        block.pressure = pressure
        block.earlier_air_speed = block.air_speed
        block.air_speed = block.contraction * velocity
        block.rotor_speed = maximum(read_column(readings, group, _SPEED, pressure), 0.0)
        block.turbine_torque = torque = impulse_owc.torque(block, air_speed, block.rotor_speed)
        unworn = minimum(torque, 0.0) + maximum(torque, 0.0) / block.turbine_condition
        write_column(readings, group, _TORQUE, 0.5 * (block.unworn_torque + unworn))
        block.unworn_torque = unworn


def _judge(blocks: Records, trials: Records, plans: Records) -> None:
    for group in range(len(blocks)):
        plan = plans[group]
        for candidate in range(len(_CANDIDATES)):
            damping, score = _CANDIDATES[candidate] * plan.damping, 0.0 * plan.damping
            for first in range(0, len(plan.forces), plan.horizon):
                trials[group] = blocks[group]
                trial = trials[group]
                for period in range(first, first + plan.horizon):
                    arrived = period >= first + plan.lead
                    flows = impulse_owc.step(trial, plan.forces[period], damping if arrived else plan.damping)
                    score += flows.generated + flows.stored
            plan.scores[candidate] = score
