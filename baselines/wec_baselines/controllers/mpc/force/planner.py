"""Economic MPC for one PTO or several: the blocks on which `observe` and `decide` work."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from wec_baselines.controller import Values
from wec_baselines.controllers.mpc.force import (
    contact,
    contest,
    decide,
    drive_train,
    end_stops,
    faults,
    lateness,
    observe,
    plan,
    true_hull,
    water,
)
from wec_baselines.estimation import wave_model
from wec_baselines.estimation.body import body_ekf
from wec_baselines.estimation.body.spar import Spar
from wec_baselines.estimation.excitation_kalman import Noise
from wec_gym.engine.arrays import Floats
from wec_gym.engine.blocks import BlockKernel, Field, aligned_zeros, padded, write_by_lane
from wec_gym.envs.config import EnvView
from wec_gym.plants.port import Port
from wec_gym.seas.jonswap import jonswap
from wec_gym.tasks import wecccomp
from wec_gym.tasks.mechanical.base import MechanismTask

MEAN_OVER_PEAK_PERIOD = 0.76
_LEAST_NOISE = 0.3  # Of the usual. A filter for exact sensors would trust its model too far.
_SURE = 3.0  # Standard deviations of the position's reading.
_LEAST_ROOM = 0.3  # Of the stroke. However noisy that reading, the plan may use this much.
_WARINESS = 0.06  # The dearer a blow, the further off the stops the plan keeps: by this power of its price.
# Of `stroke_margin` and `wall`. A limited generator cannot make up for a forecast's error, so it must brake sooner.
_EARLIER, _SOFTER = 0.72, 0.25
_JITTER = (
    1.8  # The fatigue over a plan's own, calibrated. Each reading moves the force, which no plan foresees.
)
_UNLIMITED = 1e12
_STRETCHES = np.geomspace(1 / 3, 8, 320)
"""Of the wave filter's time, to suit the period that the gauge reads."""
_RETUNE_STEPS, _FIRST_MEMORY, _PERIOD_MEMORY = 8, 60, 300


class Plant(NamedTuple):
    """What a plan knows. The sensors of all `ports` are alike.

    Attributes:
        coupling: The force on one body after a step at unit velocity of another, as [body, other, step].
    """

    ports: Sequence[Port]
    spar: Spar | None = None
    coupling: Floats | None = None


class ForcePlanner:
    """If `previewed`, `outer` is the whole excitation force, and the filters believe it.

    With a `coupling`, `outer` takes the place of their forecast.

    Attributes:
        readings: [PTO, lane, sensor of `observe.SENSORS`]. Fill it before `observe`.
        outer: [PTO, lane, step]. Fill it before `decide`, with the forces to come besides the filters' own forecast.
        implied: [PTO, lane, 2]. After `observe`, the last step's excitation force by a plain balance of momentum, and
            whether an end stop may have spoilt that.
        period: Each lane's mean wave period, which follows the gauge slowly.
    """

    def __init__(
        self, env: EnvView, plant: Plant, values: Values, lanes: int, previewed: bool = False
    ) -> None:
        first, step, steps, count = plant.ports[0], env.control_period, values["horizon"], len(plant.ports)
        peak, spread = float(np.mean(first.sea.tp)), 1 + values["period_spread"]
        filters = [
            wave_model.family(peak * _STRETCHES, peak, spread, port.wave_force, port.band.cutoff, step)
            for port in plant.ports
        ]
        self._wave_models = [_stretched(plant, port, waves, step) for port, waves in enumerate(filters)]
        self._periods = MEAN_OVER_PEAK_PERIOD * peak * np.sqrt(_STRETCHES[1:] * _STRETCHES[:-1])
        level = max(env.noise, _LEAST_NOISE)
        self.noise = Noise(*(level * env.observation_signals[name].noise for name in observe.SENSORS[:3]))

        shared = _constants(env, plant, values, self.noise, previewed)
        coupling = np.zeros((count, count, steps)) if plant.coupling is None else plant.coupling
        constants = [
            body_ekf.constants(port.body, plant.spar, step, self.noise, values["doubt"])
            | shared
            | water.constants(port, step)
            | {"coupling": felt[:, :steps] / shared["impedance"]}
            for port, felt in zip(plant.ports, coupling, strict=True)
        ]
        estimate = body_ekf.state(first.body, plant.spar)
        fields = (
            *estimate,
            *(Field(name, table.shape[:-1]) for name, table in self._wave_models[0].items()),
            *observe.STATE,
            *decide.state(steps, estimate[0]),
            *plan.state(steps, count),
            *true_hull.state(steps),
            *end_stops.state(steps),
            *lateness.state(steps),
            *drive_train.state(steps),
            *water.state(steps),
            *contact.state(steps),
            *contest.STATE,
        )
        self.faults = faults.Watch(env, constants, fields, lanes)
        self._blocks = self.faults.blocks
        columns = len(observe.SENSORS), steps, 2, 3
        self._tables = [aligned_zeros((count, padded(lanes), size), np.float64) for size in columns]
        self.readings, self.outer, self.implied, self._results = (table[:, :lanes] for table in self._tables)
        self._observe, self._decide = BlockKernel(observe.observe), BlockKernel(decide.decide)
        self._ledger = contest.Ledger(first, lanes) if shared["contested"] else None
        self._steps, self.period = 0, np.full(lanes, MEAN_OVER_PEAK_PERIOD * peak)

    def observe(self, wave_period: Floats) -> None:
        if self._steps % _RETUNE_STEPS == 0:
            # Each change of model jolts the filter, so the period follows the gauge slowly.
            self.period += (
                (wave_period - self.period) * _RETUNE_STEPS / min(_FIRST_MEMORY + self._steps, _PERIOD_MEMORY)
            )
            nearest = np.searchsorted(self._periods, self.period)
            by_block = np.resize(nearest, self._tables[0].shape[1]).reshape(len(self._blocks), -1)
            for port, models in enumerate(self._wave_models):
                for name, table in models.items():
                    self._blocks[name][:, port] = np.moveaxis(table[..., by_block], -2, 0)
        self._observe.run(self._blocks, self._tables[0], self._tables[2], self._steps > 0)
        self._steps += 1
        if self._ledger and self._ledger.record(*self.readings[0, :, :3].T):
            for name, values in self._ledger.prices().items():
                write_by_lane(self._blocks, name, values[None])

    def add_wake(self, forces: Floats) -> None:
        """Add to the force's readings what other bodies' waves exerted in the last step, as [PTO, lane]."""
        self.readings[:, :, 2] += forces
        write_by_lane(self._blocks, "wake", forces)

    def decide(self) -> Floats:
        """The next step's demand, and the mean position and velocity that it should have, as [PTO, 3, lane]."""
        self._decide.run(self._blocks, self._tables[1], self._tables[3])
        return self._results.mT

    def amend(self, demands: Floats) -> None:
        """Replace the demands of the last `decide` by those that were sent, as [PTO, lane]."""
        self._results[..., 0] = demands
        by_block = self._tables[3][..., 0].reshape(len(demands), len(self._blocks), -1)
        self._blocks["issued"][:, :, 0] = by_block.swapaxes(0, 1)


def _constants(env: EnvView, plant: Plant, values: Values, noise: Noise, previewed: bool) -> dict[str, Any]:
    """Those that all PTOs share."""
    first, spar, step = plant.ports[0], plant.spar, env.control_period
    frequency, stroke = math.sqrt(first.stiffness / first.body.inertia), float(first.stroke or _UNLIMITED)
    unsure, impedance = _SURE * noise.position, first.body.inertia * frequency
    usual = 2 * math.pi / (MEAN_OVER_PEAK_PERIOD * float(np.mean(first.sea.tp)))
    impact_price, fatigue_price = (env.options.get(name, 0.0) for name in ("impact_price", "fatigue_price"))
    per_damage = fatigue_price / env.model_as(MechanismTask).fatigue_allowance if fatigue_price else 0.0
    machine = drive_train.constants(first, step, impedance, values)
    margin, wall = values["stroke_margin"], values["wall"]
    if not previewed:
        margin *= max(impact_price, 1.0) ** -_WARINESS
        if machine["protected"]:
            margin, wall = _EARLIER * margin, _SOFTER * wall
    return {
        "unknown": float(not previewed),
        # A typical speed in the plan's units: that which the waves would give the free body.
        "mobility": impedance / float(abs(first.body.impedance(np.array(usual)))),
        "damage_price": _JITTER * per_damage * env.model.time_step / step,
        "contested": bool(env.options.get(wecccomp.SCORE.name)),
        "resisted": False,
        "contacting": machine["protected"] and first.stroke is not None,
        # The forecast takes this damper explicitly, which a far stiffer one would make unstable.
        "rubbing": min(1.0 * first.generator.viscous_friction, 0.5 * first.body.inertia / step),
        **plan.constants(first.pto, first.actuator, step, frequency, values),
        # Under PI control the force also follows the motion, so the demands do not foretell it.
        **lateness.constants(
            first.actuator, step, values["horizon"], values["doubt"] > 0 and "force" in env.action_signals
        ),
        **true_hull.constants(first.hull, first.stiffness, spar is not None),
        **machine,
        "period": step,
        "frequency": frequency,
        "impedance": impedance,
        "speed_per_height": first.flow * usual / 4,
        "least_height": 0.1 * float(np.min(first.sea.hs)),
        "own_forecast": float(plant.coupling is None),
        "force_variance": noise.force**2,
        "force_noise": values["force_noise"],
        "force_limit": float(first.pto.force_limit),
        "force_reach": min(step * (first.actuator.rate or math.inf), _UNLIMITED),
        "stroke": stroke,
        "near_stop": stroke - unsure,
        "wall": wall,
        "wall_position": max(margin * stroke - unsure, _LEAST_ROOM * stroke),
        "impact_price": impact_price / first.pto.generating_efficiency,
        "starts": end_stops.STARTS,
        "spar_inertia": spar.inertia / first.body.inertia if spar else 0.0,
        "spar_stiffness": spar.stiffness / first.stiffness if spar else 0.0,
        "spar_drag": spar.drag_factor if spar else 0.0,
    }


def _stretched(plant: Plant, port: int, waves: wave_model.WaveModel, step: float) -> dict[str, Floats]:
    """The lane fields for each of `_STRETCHES`, which are on the last axis."""
    model = plant.ports[port]
    peaks = _STRETCHES * float(np.mean(model.sea.tp))
    frequencies = np.geomspace(np.pi / peaks[-1], model.band.cutoff, 200)
    variances = jonswap(frequencies, *np.broadcast_arrays(1.0, peaks, 1.0)).T * np.gradient(frequencies)
    force = model.wave_force(frequencies)
    companions = water.companions(model, plant.spar, frequencies, variances, step)
    fields = body_ekf.wave_models(waves, companions[..., :-1]) | {
        "peak_period": peaks,
        "filter_force": np.sqrt(waves.covariance[:, 0, 0]),
        "companions": companions,
        "force_per_height": np.sqrt(variances @ abs(force) ** 2),
    }
    return {name: np.moveaxis(table, 0, -1) for name, table in fields.items()}
