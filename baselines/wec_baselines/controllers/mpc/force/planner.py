"""The two steps of economic MPC for one PTO or several: estimate each body and its waves, and then plan the forces."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wec_baselines.controllers.mpc.force import plan
from wec_baselines.estimation import body_ekf, wave_filter
from wec_baselines.estimation.excitation_kalman import Noise
from wec_gym._arrays import Block, Floats, Records
from wec_gym._blocks import BlockKernel, Field, aligned_zeros, layout, padded, width_for, write
from wec_gym._jit import inline
from wec_gym._simd import Pack, double, maximum, read_column, single, sqrt, where, write_column
from wec_gym.envs.config import EnvView
from wec_gym.plants.components import drag

SENSORS = ("position", "velocity", "force", "wave_height")
MEAN_OVER_PEAK_PERIOD = 0.76
_POSITION, _VELOCITY, _FORCE, _HEIGHT = range(4)
_LEAST_NOISE = 0.3  # Of the usual. A filter for exact sensors would trust its model too far.
_AT_STOP = 0.97  # Of the stroke.
_UNLIMITED = 1e12
_STRETCHES = np.geomspace(
    1 / 3, 4, 256
)  # Of the wave filter's time, to suit the period that the gauge reads.
_RETUNE_STEPS, _PERIOD_MEMORY, _MOTION_MEMORY = 8, 300, 100


class ForcePlanner:
    """For `models` that each have what a `Port` has, and whose sensors are alike.

    Attributes:
        readings: [PTO, lane, sensor of `SENSORS`]. Fill it before `observe`.
        outer: [PTO, lane, step]. Fill it before `decide`, with the forces to come besides the filters' own forecast.
        implied: [PTO, lane, 2]. After `observe`, the last step's excitation force by a plain balance of momentum, and
            whether an end stop may have spoilt that.
        period: Each lane's mean wave period, which follows the gauge slowly.
    """

    def __init__(
        self,
        env: EnvView,
        models: Sequence[Any],
        values: Mapping[str, Any],
        lanes: int,
        *,
        previewed: bool = False,
        coupling: Floats | None = None,
        follows_period: bool = True,
    ) -> None:
        """If `previewed`, `outer` is the whole excitation force, and the filters believe it.

        With a `coupling`, `outer` takes the place of their forecast. It is the force on one body after a step at unit
        velocity of another, as [body, other, step].

        Unless it `follows_period`, one wave filter serves all the default seas. That suits a force whose peak is set
        by a resonance of the device.
        """
        first, step, steps, count = models[0], env.control_period, values["horizon"], len(models)
        peak, spread = float(np.mean(first.sea.tp)), 1 + values["period_spread"]
        seas = replace(first.sea, tp=(peak / spread, peak * spread)) if follows_period else first.sea
        stretches = _STRETCHES if follows_period else np.ones(1)
        filters = [wave_filter.fit(seas, model.wave_force, model.band.cutoff) for model in models]
        self._wave_models = [_stretched(waves, step / stretches) for waves in filters]
        self._periods = MEAN_OVER_PEAK_PERIOD * peak * np.sqrt(stretches[1:] * stretches[:-1])
        self.noise = Noise(
            *(max(env.noise, _LEAST_NOISE) * env.observation_signals[n].noise for n in SENSORS[:3])
        )

        frequency = math.sqrt(first.stiffness / first.body.inertia)
        impedance = first.body.inertia * frequency
        shared = plan.constants(first.pto, first.actuator, step, frequency, values) | {
            "period": step,
            "frequency": frequency,
            "impedance": impedance,
            "force_per_height": math.sqrt(filters[0].variance()[0, 0]),
            "speed_per_height": math.pi / 2 / (MEAN_OVER_PEAK_PERIOD * peak),
            "least_height": 0.1 * float(np.min(first.sea.hs)),
            "force_variance": self.noise.force**2,
            "force_noise": values["force_noise"],
            "force_limit": float(first.pto.force_limit),
            "force_reach": min(step * (first.actuator.rate or math.inf), _UNLIMITED),
            "stroke": float(first.stroke or _UNLIMITED),
            "stroke_margin": values["stroke_margin"],
            "unknown": float(not previewed),
            "own_forecast": float(coupling is None),
        }
        doubt, coupling = values["doubt"], np.zeros((count, count, steps)) if coupling is None else coupling
        constants = [
            body_ekf.constants(model.body, model.stiffness, waves, step, self.noise, doubt, doubt**2 * 1e-6)
            | shared
            | {"drag_factor": float(model.drag_factor), "coupling": felt[:, :steps] / impedance}
            for model, waves, felt in zip(models, filters, coupling, strict=True)
        ]
        state = body_ekf.state(first.body, filters[0])
        fields: tuple[str | Field, ...] = (
            *(
                *state,
                *plan.state(steps, count),
                Field("course", state[0].rows),
                Field("issued", (steps,)),
            ),
            *("known", "unit", "touched", "last_velocity", "mean_square", "drag_damping"),
        )
        rows, width = padded(lanes), width_for(lanes)
        self._blocks = aligned_zeros((rows // width, count), layout(constants[0], fields, width))
        for port, own in enumerate(constants):
            write(self._blocks[:, port], own)
        self._tables = [
            aligned_zeros((count, rows, size), np.float64) for size in (len(SENSORS), steps, 2, 3)
        ]
        self.readings, self.outer, self.implied, self._results = (table[:, :lanes] for table in self._tables)
        self._observe, self._decide = BlockKernel(_observe), BlockKernel(_decide)
        self._steps, self.period = 0, np.full(lanes, MEAN_OVER_PEAK_PERIOD * peak)

    def observe(self, wave_period: Floats) -> None:
        if self._steps % _RETUNE_STEPS == 0:
            # Each change of model jolts the filter, so the period follows the gauge slowly.
            self.period += (wave_period - self.period) * (_RETUNE_STEPS / _PERIOD_MEMORY)
            nearest = np.searchsorted(self._periods, self.period)
            by_block = np.resize(nearest, self._tables[0].shape[1]).reshape(len(self._blocks), -1)
            for port, models in enumerate(self._wave_models):
                for name, table in models.items():
                    self._blocks[name][:, port] = np.moveaxis(table[..., by_block], -2, 0)
        self._observe.run(self._blocks, self._tables[0], self._tables[2], self._steps > 0)
        self._steps += 1

    def decide(self) -> Floats:
        """The next step's demand, and the mean position and velocity that it should have, as [PTO, 3, lane]."""
        self._decide.run(self._blocks, self._tables[1], self._tables[3])
        return self._results.mT

    def amend(self, demands: Floats) -> None:
        """Replace the demands of the last `decide` by those that were sent, as [PTO, lane]."""
        self._results[..., 0] = demands
        by_block = self._tables[3][..., 0].reshape(len(demands), len(self._blocks), -1)
        self._blocks["issued"][:, :, 0] = by_block.swapaxes(0, 1)


def _stretched(waves: wave_filter.WaveFilter, steps: Floats) -> dict[str, Floats]:
    models = [body_ekf.wave_model(waves, step) for step in steps]
    return {name: np.stack([entry[name] for entry in models], axis=-1) for name in models[0]}


@inline
def _drag(block: Block, velocity: Pack, height: Pack) -> Pack:
    """Its mean at `velocity`. The water's own velocity is not sensed, so its part counts as excitation force."""
    water = block.speed_per_height * height
    block.mean_square += (velocity * velocity - block.mean_square) * (1.0 / _MOTION_MEMORY)
    block.drag_damping = drag.GAUSSIAN_GAIN * block.drag_factor * sqrt(block.mean_square + water * water)
    return drag.expected(block.drag_factor, velocity, water)


@inline
def _estimate(block: Block, readings: Floats, implied: Floats, group: int, started: bool) -> None:
    position = read_column(readings, group, _POSITION, block.unit)
    velocity = read_column(readings, group, _VELOCITY, block.unit)
    height = maximum(read_column(readings, group, _HEIGHT, block.unit), block.least_height)
    unit, variance = block.force_per_height * height, block.unknown * height * height
    # An end stop's force is not measured, and must not be taken for an error of the model.
    touching = where(abs(position) > _AT_STOP * block.stroke, 1.0, 0.0)
    if started:
        spoilt = maximum(touching, block.touched)
        missed = (block.force_noise + 10.0 * spoilt) * unit
        known = block.known - read_column(readings, group, _FORCE, block.unit)
        known -= _drag(block, 0.5 * (velocity + block.last_velocity), height)
        for row in range(len(block.course)):
            block.course[row] = block.estimate[row]
        block.course[1] = block.last_velocity
        write_column(implied, group, 0, body_ekf.implied_force(block, block.course, velocity) - known)
        write_column(implied, group, 1, spoilt)
        body_ekf.predict(block, known, block.force_variance + missed * missed, variance)
        body_ekf.correct(block, 0, position)
        body_ekf.correct(block, 1, velocity)
        for step in range(len(block.plan) - 1):
            block.plan[step] = block.plan[step + 1] * single(block.unit / unit)
    else:
        body_ekf.start(block, variance)
    block.unit, block.touched, block.last_velocity = unit, touching, velocity


def _observe(blocks: Records, readings: Floats, implied: Floats, started: bool) -> None:
    for group in range(len(blocks)):
        for port in range(blocks.shape[1]):
            _estimate(blocks[group, port], readings[port], implied[port], group, started)


@inline
def _run_on(block: Block, force: Pack) -> Pack:
    """Take `course` one step on. Returns the mean velocity, times the impedance."""
    before = block.course[0]
    force -= block.drag_damping * block.course[1]
    body_ekf.advance(block, block.course, body_ekf.nominal_force(block, block.course, force))
    return (block.course[0] - before) * (block.impedance / block.period)


@inline
def _forecast(block: Block, port: int, outer: Floats, group: int) -> None:
    """Fill `free` with the motion that the waves alone would give, and `response` with that after a unit push."""
    for row in range(len(block.course)):
        block.course[row] = block.estimate[row]
    for step in range(len(block.free)):
        own = block.own_forecast * body_ekf.wave_force(block, block.course)
        block.free[step] = single(_run_on(block, own + read_column(outer, group, step, own)) / block.unit)
    for row in range(len(block.course)):
        block.course[row] = 0.0
    for step in range(len(block.free)):
        block.response[port, step] = single(_run_on(block, 0.0 * block.unit + (1.0 if step == 0 else 0.0)))
    block.known = (1.0 - block.unknown) * read_column(outer, group, 0, block.unit)


@inline
def _felt(block: Block, port: int, other: int, speeds: Block) -> None:
    """Fill `gradient` with the velocities that this body loses to the waves that the `other` makes at `speeds`."""
    for step in range(len(speeds)):
        force = 0.0 * speeds[0]
        for earlier in range(step + 1):
            force += block.coupling[other, step - earlier] * speeds[earlier]
        block.pull[step] = force
    for step in range(len(speeds)):
        lost = 0.0 * speeds[0]
        for earlier in range(step + 1):
            lost += block.response[port, step - earlier] * block.pull[earlier]
        block.gradient[step] = lost


@inline
def _couple(ports: Records) -> None:
    """Let each body feel the others. An echo of its own waves would arrive too late and too weak to matter."""
    steps = len(ports[0].free)
    for port in range(len(ports)):
        for step in range(steps):
            ports[port].speeds[step] = ports[port].free[step]
            ports[port].places[step] = ports[port].response[port, step]
    for port in range(len(ports)):
        block = ports[port]
        for other in range(len(ports)):
            if other != port:
                _felt(block, port, other, ports[other].speeds)
                for step in range(steps):
                    block.free[step] -= block.gradient[step]
                _felt(block, port, other, ports[other].places)
                for step in range(steps):
                    block.response[other, step] = -block.gradient[step]


@inline
def _pose(block: Block) -> None:
    """Put the present state, the limits and what earlier demands have yet to do in the plan's units."""
    per_length, steps = block.frequency / (block.unit / block.impedance), len(block.plan)
    block.start = single(block.estimate[0] * per_length)
    block.wall_place = single(block.stroke_margin * block.stroke * per_length)
    block.limit, block.reach = single(block.force_limit / block.unit), single(block.force_reach / block.unit)
    block.last_demand = single(block.issued[0] / block.unit)
    for step in range(steps):
        force = 0.0 * block.unit
        for age in range(min(steps, block.tap_count - step - 1)):
            force += block.taps[step + 1 + age] * block.issued[age]
        block.committed[step] = single(force / block.unit)


def _decide(blocks: Records, outer: Floats, results: Floats) -> None:
    for group in range(len(blocks)):
        ports = blocks[group]
        for port in range(len(ports)):
            _forecast(ports[port], port, outer[port], group)
            _pose(ports[port])
        _couple(ports)
        plan.improve(ports)
        for port in range(len(ports)):
            block = ports[port]
            for age in range(len(block.issued) - 1, 0, -1):
                block.issued[age] = block.issued[age - 1]
            block.issued[0] = double(block.plan[0]) * block.unit
            velocity = double(block.speeds[0]) * (block.unit / block.impedance)
            write_column(results[port], group, 0, block.issued[0])
            write_column(results[port], group, 1, block.estimate[0] + 0.5 * block.period * velocity)
            write_column(results[port], group, 2, velocity)
