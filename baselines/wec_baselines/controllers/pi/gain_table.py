"""The best constant gains for a grid of Pierson-Moskowitz seas, by simulating the body with its limits and losses."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from wec_baselines.controllers.pi.regular_waves import optimal_gains
from wec_gym.engine.arrays import Block, Floats, Records
from wec_gym.engine.blocks import WIDTH, BlockKernel, Field, make_blocks
from wec_gym.engine.compile import has, inline
from wec_gym.engine.packs import Pack
from wec_gym.envs.config import EnvView
from wec_gym.plants.components import generator, hull, mechanism
from wec_gym.plants.components.body import Body
from wec_gym.plants.components.pto import Pto, output
from wec_gym.plants.port import Port
from wec_gym.seas.jonswap import jonswap

LEVELS = np.array([0.1, 0.25, 0.4, 0.55, 0.75, 1.0, 1.5, 2.5])
"""The columns: rms excitation force over `Schedule.unit`. Below the first, the limits play no part."""
_PEAKS = np.geomspace(0.15, 1.6, 14)  # The rows: peak frequency over natural frequency.
_PERIODS = 128  # Peak periods in a record.
_HARMONICS = np.arange(1, 4 * _PERIODS + 1) / _PERIODS
_STEPS_PER_PERIOD = 24
_LARGEST_WAVE = 5.0  # Standard deviations.
_ROUNDS, _SHRINK = 7, 0.55
# A sunflower's seeds cover the unit disc evenly. The first is its centre.
_PATTERN = np.sqrt(np.arange(WIDTH) / WIDTH) * np.exp(1j * math.pi * (3 - 5**0.5) * np.arange(WIDTH))


class Schedule(NamedTuple):
    frequencies: Floats
    """[row, component], rad/s."""
    shares: Floats
    """[row, component]: each one's share of the excitation force's variance."""
    gains: Floats
    """[kp and ki, row, column]."""
    unit: float
    """The force limit or, if that is less, half the force that holds the body at a stop or at its draught."""


class _Afloat(NamedTuple):
    """A hull under exact hydrostatics in one row's sea, with forces and lengths in units. Tuples make it hashable."""

    table: tuple[tuple[float, ...], ...]
    lowest: float
    spacing: float
    stiffness: float
    share: float
    waves: tuple[tuple[complex, ...], ...]
    """[the elevation and then the hull's terms, component], per unit of excitation force."""
    least_ki: tuple[float, ...]
    """For each level."""

    @classmethod
    def of(cls, port: Port, shape: hull.Hull, frequencies: Floats, unit: float) -> "_Afloat":
        forces = port.wave_force(frequencies)
        elevations = port.local_wave(frequencies) * (frequencies <= port.band.cutoff)
        elevations = np.divide(elevations, forces, out=np.zeros_like(forces), where=forces != 0)
        waves = np.vstack([elevations, elevations * shape.wave_gains(frequencies)])
        table = np.vstack([shape.table[: hull.TERMS], shape.table[hull.BUOYANCY] / unit])
        share = float(shape.share(port.stiffness))
        lengths = shape.lowest / unit, shape.spacing / unit
        # A body that is held out of the water reads as the highest level, whose gains must therefore bring it back.
        reaches = [*(_LARGEST_WAVE * LEVELS[:-1] * unit / port.stiffness), math.inf]
        least_ki = tuple(port.softest_spring(reach) for reach in reaches)
        rows, channels = (tuple(map(tuple, array)) for array in (table, waves))
        return cls(rows, *lengths, shape.stiffness, share, channels, least_ki)

    def constants(self) -> dict[str, Any]:
        shape = hull.NONE._replace(
            table=np.array(self.table), lowest=self.lowest, spacing=self.spacing, stiffness=self.stiffness
        )
        return shape.constants() | {"hull_share": self.share}


def schedule(env: EnvView) -> Schedule:
    """For the nominal device, within the ranges of the actions."""
    port, cutoff = env.port, env.port.band.cutoff
    peaks = _PEAKS * min(port.natural_frequency, cutoff / _PEAKS[-1])
    frequencies = np.outer(peaks, _HARMONICS)
    gains = [abs(port.wave_force(row)) * (row <= cutoff) for row in frequencies]
    variances = jonswap(_HARMONICS, 1.0, 2 * math.pi, 1.0).T * np.square(gains)
    shares = variances / variances.sum(axis=1, keepdims=True)
    # Force and limits scale together, so a unit of 1 serves for any.
    limit = port.pto.force_limit
    unit = limit if port.stroke is None else min(limit, port.stiffness * port.stroke / 2)
    shape = port.hull
    if shape is not None:
        unit = min(unit, port.stiffness * shape.draught / 2)
    stroke = None if port.stroke is None else port.stroke / unit
    body = port.body.inertia, port.body.stiffness, tuple(map(tuple, port.body.sections))
    plant = (
        body,
        port.pto._replace(force_limit=limit / unit),
        port.generator.in_units(unit),
        stroke,
        port.natural_frequency,
    )
    ranges = tuple((env.action_signals[name].low, env.action_signals[name].high) for name in ("kp", "ki"))
    hulls = [None if shape is None else _Afloat.of(port, shape, row, unit) for row in frequencies]
    seas = zip(peaks, map(tuple, shares), hulls, strict=True)
    rows = [_row(*plant, ranges, *sea) for sea in seas]
    return Schedule(frequencies, shares, np.stack(rows, axis=1), unit)


@lru_cache(maxsize=16 * len(_PEAKS))
def _row(
    members: tuple[float, float, tuple[tuple[float, ...], ...]],
    pto: Pto,
    machine: generator.Generator,
    stroke: float | None,
    natural_frequency: float,
    ranges: tuple[tuple[float, float], ...],
    peak: float,
    shares: tuple[float, ...],
    afloat: _Afloat | None,
) -> Floats:
    """A pattern search from the gains for a regular wave. Each block tries 32 pairs of gains on one level."""
    body = Body(members[0], members[1], np.array(members[2]))
    steps = _PERIODS * math.ceil(_STEPS_PER_PERIOD * max(natural_frequency / peak, 2))
    phases = np.random.default_rng(0).uniform(0, 2 * math.pi, len(shares))
    forces = np.sqrt(shares) * np.exp(1j * phases)
    record = np.fft.irfft(np.append(0, forces), steps)
    spread = record.std()
    record /= spread
    moving = mechanism.Mechanism.of(body)
    step = 2 * math.pi / peak * _PERIODS / steps
    constants, fields = moving.constants(step) | pto.constants(), [*moving.state, Field("command", (2,))]
    if not machine.is_ideal:
        # The gains are for a winding that has settled, as it must within the warm-up.
        settling = min(machine.thermal_time_constant, step * steps / 32)
        constants |= machine._replace(thermal_time_constant=settling).constants(step)
        fields += generator.state(1)
    constants |= {} if stroke is None else moving.stops(stroke)
    kernel, waves = BlockKernel(_simulate), np.zeros((0, steps))
    if afloat is not None:
        waves = np.fft.irfft(np.pad(forces * np.array(afloat.waves), ((0, 0), (1, 0))), steps) / spread
        constants |= afloat.constants()
    record = np.ascontiguousarray(np.column_stack([record, *waves]))
    blocks = make_blocks(constants, [*fields, "level", "energy"], WIDTH * len(LEVELS))
    blocks["level"] = LEVELS[:, None]
    at_rest = blocks.copy()
    kp, ki = (np.full((len(LEVELS), 1), gain) for gain in optimal_gains(body, pto, peak))
    ki_reach = peak * float(abs(body.impedance(np.array(peak))))
    for attempt in range(_ROUNDS):
        moves = _PATTERN * _SHRINK**attempt
        kp = np.clip(kp * np.exp(1.5 * moves.real), *ranges[0])
        ki = np.clip(ki + ki_reach * moves.imag, *ranges[1])
        if afloat is not None:
            ki = np.maximum(ki, np.array(afloat.least_ki)[:, None])
            blocks[:] = at_rest  # The last round may have left a body pinned, or flung off.
        blocks["command"] = np.stack([kp, ki], axis=1)
        # The record is periodic, so its end is the warm-up for its start.
        kernel.run(blocks, record[-steps // 8 :])
        kernel.run(blocks, record)
        best = blocks["energy"].argmax(axis=1, keepdims=True)
        kp, ki = np.take_along_axis(kp, best, 1), np.take_along_axis(ki, best, 1)
    return np.array([kp[:, 0], ki[:, 0]])


@inline
def _outer_force(block: Block, record: Floats, step: int) -> Pack:
    force = record[step, 0] * block.level
    # A negative `ki` that suits a linear body may overcome a real hull's buoyancy, and pin it out of the water.
    if has(block, "hull_table"):
        heave = block.coordinate[0] + 0.5 * block.plant_step * block.coordinate_rate[0]
        place = hull.locate(block, heave - record[step, 1] * block.level)
        force += block.hull_share * hull.buoyancy(block, place)
        for term in range(hull.TERMS):
            force += (
                block.hull_share * hull.look_up(block, term, place) * record[step, 2 + term] * block.level
            )
    return force


def _simulate(blocks: Records, record: Floats) -> None:
    for group in range(len(blocks)):
        block = blocks[group]
        block.energy = 0.0
        for step in range(len(record)):
            block.outer[0] = _outer_force(block, record, step)
            _, impact = mechanism.step(block)
            force = block.mean_force[0]
            block.energy += output(block, force, force * block.mean_velocity[0]) - impact
