"""Economic MPC of a body with a lossy, force-limited PTO: it maximises the electrical energy itself."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wec_baselines.controller import Setting, preview_needed
from wec_baselines.controllers.mpc import force_plan
from wec_baselines.controllers.mpc.base import MPC_FORECAST, Mpc
from wec_baselines.estimation import body_ekf, wave_filter
from wec_baselines.estimation.excitation_kalman import Noise
from wec_gym._arrays import Block, Floats, Records, Singles
from wec_gym._blocks import BlockKernel, Field, aligned_zeros, make_blocks, padded
from wec_gym._jit import inline
from wec_gym._simd import double, maximum, read_column, single, where, write_column
from wec_gym.envs.config import EnvView

_SENSORS = ("position", "velocity", "force", "wave_height")
_LEAST_NOISE = 0.3  # Of the usual. A filter for exact sensors would trust its model too far.
_AT_STOP = 0.97  # Of the stroke.
_NO_STOP = 1e12
_STRETCHES = np.geomspace(
    1 / 3, 4, 256
)  # Of the wave filter's time, to suit the period that the gauge reads.
_MEAN_OVER_PEAK_PERIOD, _RETUNE_STEPS, _PERIOD_MEMORY = 0.76, 8, 300
_SETTINGS = (
    MPC_FORECAST,
    Setting("horizon", 30, "steps", "assumed", "Over which the forces are planned", (4, 200)),
    Setting("iterations", 50, "", "calibrated", "Gradient steps for each decision", (1, 1000)),
    Setting(
        "taper",
        4.0,
        "",
        "calibrated",
        "Exponent of the fall in weight along the horizon",
        (0.1, 50),
        search=(1, 20),
    ),
    Setting(
        "stored_energy_weight", 0.5, "", "calibrated", "Credit for the body's energy", (0, 1), search=(0, 1)
    ),
    Setting(
        "smoothing",
        0.2,
        "",
        "calibrated",
        "Width of the loss's kink, in typical powers",
        (1e-3, 10),
        search=(0.02, 1),
        logarithmic=True,
    ),
    Setting(
        "step_size",
        0.5,
        "",
        "calibrated",
        "Of the gradient method, over the inverse curvature",
        (1e-4, 10),
        search=(0.05, 0.8),
        logarithmic=True,
    ),
    Setting("effort", 0.001, "", "calibrated", "Penalty weight on the square of the force", (0, 10)),
    Setting("wall", 2.0, "", "calibrated", "Penalty weight on motion past the margin", (0, 100)),
    Setting("stroke_margin", 0.9, "", "calibrated", "Share of the stroke at which that starts", (0.1, 1)),
    Setting(
        "force_noise",
        0.01,
        "",
        "calibrated",
        "Force that the model misses, over the waves' own",
        (0, 10),
        search=(1e-3, 0.1),
        logarithmic=True,
    ),
    Setting("period_spread", 0.2, "", "calibrated", "Of the peak periods in the forecast's spectrum", (0, 1)),
    Setting(
        "doubt",
        0.15,
        "",
        "assumed",
        "Expected share of error in inertia and stiffness; 0 trusts them",
        (0, 1),
    ),
)


def _tuned(*more: Setting, **defaults: Any) -> tuple[Setting, ...]:
    return tuple(
        replace(setting, default=defaults.get(setting.name, setting.default))
        for setting in (*_SETTINGS, *more)
    )


class _Economic(Mpc):
    """For a model with `body`, `pto`, `stroke`, `force_scale` and `wave_force`."""

    summary = "Economic model predictive control, which identifies inertia and stiffness as it runs"

    def __init__(self, env: EnvView, values: Mapping[str, Any], lanes: int) -> None:
        super().__init__(env, values, lanes)
        model: Any = env.model
        body, signals, step, steps = (
            model.body,
            env.observation_signals,
            env.control_period,
            values["horizon"],
        )
        self._previewed = bool(preview_needed(env, values, 0))
        peak, spread = float(np.mean(model.sea.tp)), 1 + values["period_spread"]
        waves = wave_filter.fit(
            replace(model.sea, tp=(peak / spread, peak * spread)), model.wave_force, model.band.cutoff
        )
        models = [body_ekf.wave_model(waves, step / stretch) for stretch in _STRETCHES]
        self._wave_models = {name: np.stack([entry[name] for entry in models], axis=-1) for name in models[0]}
        self._periods = _MEAN_OVER_PEAK_PERIOD * peak * np.sqrt(_STRETCHES[1:] * _STRETCHES[:-1])
        noise = Noise(*(max(env.noise, _LEAST_NOISE) * signals[name].noise for name in _SENSORS[:3]))
        constants = body_ekf.constants(body, waves, step, noise, values["doubt"], values["doubt"] ** 2 * 1e-6)
        frequency = math.sqrt(body.stiffness / body.inertia)
        constants |= force_plan.constants(model.pto, steps, frequency * step, values) | {
            "period": step,
            "frequency": frequency,
            "impedance": body.inertia * frequency,
            "force_per_height": math.sqrt(constants["wave_variance"][0, 0]),
            "least_height": 0.1 * float(np.min(model.sea.hs)),
            "force_variance": noise.force**2,
            "force_noise": values["force_noise"],
            "force_limit": float(model.pto.force_limit),
            "stroke": float(model.stroke or _NO_STOP),
            "stroke_margin": values["stroke_margin"],
            "unknown": float(not self._previewed),
        }
        state = body_ekf.state(body, waves)
        fields: tuple[str | Field, ...] = (
            *state,
            *force_plan.state(steps),
            Field("course", state[0].rows),
            "known",
            "unit",
            "touched",
        )
        self._blocks, self._kernel = make_blocks(constants, fields, lanes), BlockKernel(_decide)
        self._readings = aligned_zeros((padded(lanes), len(_SENSORS) + steps), np.float64)
        self._results = aligned_zeros((padded(lanes), 3), np.float64)
        self._steps, self._period = 0, np.full(lanes, _MEAN_OVER_PEAK_PERIOD * peak)

    @classmethod
    def needs(cls, env: EnvView, values: Mapping[str, Any]) -> dict[str, Any]:
        period = env.model.control_period
        return {"control_period": period} | preview_needed(env, values, (values["horizon"] + 1) * period)

    def _plan(self, observations: Singles) -> Floats:
        """The next step's force, and the mean position and velocity that it should give."""
        signals, readings = self.env.observation_signals, self._readings[: self.lanes]
        for column, name in enumerate(_SENSORS):
            readings[:, column] = signals.latest(observations, name)
        if self._previewed:
            shown = observations[:, signals.columns["preview"]] * np.float64(signals["preview"].scale)
            # The mean over each step, of the parabola through three samples.
            means = (5 * shown[:, :-2] + 8 * shown[:, 1:-1] - shown[:, 2:])[:, : self.values["horizon"]] / 12
            readings[:, len(_SENSORS) :][:, : means.shape[1]] = means
        if self._steps % _RETUNE_STEPS == 0:
            # Each change of model jolts the filter, so the period follows the gauge slowly.
            self._period += (signals.latest(observations, "wave_period") - self._period) * (
                _RETUNE_STEPS / _PERIOD_MEMORY
            )
            nearest = np.searchsorted(self._periods, self._period)
            by_block = np.resize(nearest, len(self._readings)).reshape(len(self._blocks), -1)
            for name, table in self._wave_models.items():
                self._blocks[name] = np.moveaxis(table[..., by_block], -2, 0)
        self._kernel.run(self._blocks, self._readings, self._results, self._steps > 0)
        self._steps += 1
        return self._results[: self.lanes].T


class DeviceMpc(_Economic):
    settings = _tuned(taper=16.0, smoothing=0.28)

    @classmethod
    def needs(cls, env: EnvView, values: Mapping[str, Any]) -> dict[str, Any]:
        return {"control": "force"} | super().needs(env, values)

    def act(self, observations: Singles) -> Mapping[str, ArrayLike]:
        return {"force": self._plan(observations)[0]}


class WavestarMpc(_Economic):
    settings = _tuned(
        Setting(
            "kp",
            0.6,
            "N m s/rad",
            "calibrated",
            "The gain that it keeps to where it can",
            (0, 100),
            search=(0, 60),
        ),
        Setting(
            "ki_freedom", 5.0, "1/s", "calibrated", "How much more readily it moves ki than kp", (0.01, 1000)
        ),
        stored_energy_weight=0.3,
        smoothing=0.14,
        force_noise=0.007,
    )

    def act(self, observations: Singles) -> Mapping[str, ArrayLike]:
        """The gains nearest to `kp` and zero that give the planned force."""
        force, position, velocity = self._plan(observations)
        signals, usual, weight = self.env.action_signals, self.values["kp"], self.values["ki_freedom"] ** 2
        missing = (force - usual * velocity) / (velocity**2 + weight * position**2 + 1e-18)
        kp, ki = usual + missing * velocity, 0.0
        # Where one gain meets its limit, the other makes up for it.
        for _ in range(2):
            kp = np.clip(kp, signals["kp"].low, signals["kp"].high)
            ki = np.clip(
                (force - kp * velocity) * position / (position**2 + 1e-18),
                signals["ki"].low,
                signals["ki"].high,
            )
            kp = (force - ki * position) * velocity / (velocity**2 + 1e-18)
        return {"kp": kp, "ki": ki}


@inline
def _estimate(block: Block, readings: Floats, group: int, started: bool) -> None:
    position = read_column(readings, group, 0, block.unit)
    height = maximum(read_column(readings, group, 3, block.unit), block.least_height)
    unit, variance = block.force_per_height * height, block.unknown * height * height
    # An end stop's force is not measured, and must not be taken for an error of the model.
    touching = where(abs(position) > _AT_STOP * block.stroke, 1.0, 0.0)
    if started:
        missed = (block.force_noise + 10.0 * maximum(touching, block.touched)) * unit
        known = block.known - read_column(readings, group, 2, block.unit)
        body_ekf.predict(block, known, block.force_variance + missed * missed, variance)
        body_ekf.correct(block, 0, position)
        body_ekf.correct(block, 1, read_column(readings, group, 1, block.unit))
        for step in range(len(block.plan) - 1):
            block.plan[step] = block.plan[step + 1] * single(block.unit / unit)
    else:
        body_ekf.start(block, variance)
    block.known, block.unit, block.touched = (
        read_column(readings, group, len(_SENSORS), block.unit),
        unit,
        touching,
    )


@inline
def _forecast(block: Block, readings: Floats, group: int) -> None:
    """Fill `free` with the motion that the waves alone would give, and `response` with that after a unit push."""
    scale = block.impedance / block.period
    for row in range(len(block.course)):
        block.course[row] = block.estimate[row]
    for step in range(len(block.free)):
        before = block.course[0]
        force = body_ekf.wave_force(block, block.course) + read_column(
            readings, group, len(_SENSORS) + step, before
        )
        body_ekf.advance(block, block.course, body_ekf.nominal_force(block, block.course, force))
        block.free[step] = single((block.course[0] - before) * scale / block.unit)
    for row in range(len(block.course)):
        block.course[row] = 0.0
    for step in range(len(block.free)):
        before = block.course[0]
        force = 0.0 * before + (1.0 if step == 0 else 0.0)
        body_ekf.advance(block, block.course, body_ekf.nominal_force(block, block.course, force))
        block.response[step] = single((block.course[0] - before) * scale)


def _decide(blocks: Records, readings: Floats, results: Floats, started: bool) -> None:
    for group in range(len(blocks)):
        block = blocks[group]
        _estimate(block, readings, group, started)
        _forecast(block, readings, group)
        speed_unit = block.unit / block.impedance
        per_length = block.frequency / speed_unit
        force_plan.improve(
            block,
            single(block.estimate[0] * per_length),
            single(block.force_limit / block.unit),
            single(block.stroke_margin * block.stroke * per_length),
        )
        velocity = double(block.speeds[0]) * speed_unit
        write_column(results, group, 0, double(block.plan[0]) * block.unit)
        write_column(results, group, 1, block.estimate[0] + 0.5 * block.period * velocity)
        write_column(results, group, 2, velocity)
