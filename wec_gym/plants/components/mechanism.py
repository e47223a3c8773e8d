"""Linear bodies in generalised coordinates, with PTOs and end stops on them or between them.

    inertia dv/dt = outer forces − stiffness × coordinates − radiation(v) − transmissionᵀ × PTO forces

The implicit midpoint rule steps it, so the energy balance is exact. The fields `coordinate` and `coordinate_rate` have
a row for each freedom, and `position`, `velocity` and `force` one for each PTO.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from wec_gym.engine.arrays import Block, Complexes, Floats
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import has, inline
from wec_gym.engine.packs import Pack, across, anywhere, summed, where
from wec_gym.plants.components import end_stop, generator, latch, pto, radiation
from wec_gym.plants.components.body import Body

# Passes over several PTOs. Within a step they feel each other only through the added mass, so few are enough.
_SWEEPS = 3
_FRICTION_SWEEPS = 2


class Mechanism(NamedTuple):
    """`inertia`, `stiffness` and `sections` may have a last axis for the lanes.

    Attributes:
        inertia: [freedom, freedom], with the added mass at infinite frequency.
        stiffness: [freedom, freedom].
        sections: The radiation model's, as [section, 4, freedom, freedom], with the same poles in every entry.
        transmission: Each row gives a PTO's position from the coordinates.
    """

    inertia: Floats
    stiffness: Floats
    sections: Floats
    transmission: Floats

    @classmethod
    def of(cls, body: Body) -> "Mechanism":
        """One freedom, with its PTO against the ground."""
        return cls(
            diagonal([body.inertia]), diagonal([body.stiffness]), body.sections[:, :, None, None], np.eye(1)
        )

    def held(self, freedom: int) -> Body:
        """One freedom, while the others are still."""
        own = freedom, freedom
        return Body(self.inertia[own], self.stiffness[own], self.sections[:, :, freedom, freedom])

    def with_rotors(self, inertia: Any) -> "Mechanism":
        """With this further `inertia` along each PTO's stroke. It may be an array over the lanes."""
        added = np.multiply.outer(inertia, self.transmission.T @ self.transmission)
        return self._replace(inertia=_by_entry(_by_lane(self.inertia) + added))

    def impedance(self, frequencies: Floats) -> Complexes:
        """Forces over velocities, as [frequency, freedom, freedom]."""
        at = frequencies[:, None, None]
        reactance = at * self.inertia - self.stiffness / at
        return np.asarray(1j * reactance + radiation.response(self.sections, frequencies))

    @property
    def state(self) -> tuple[Field, ...]:
        """Fill `outer` before a `step`, which leaves its velocities and PTO forces in the `mean_` fields."""
        ptos, freedoms = self.transmission.shape
        sections = freedoms * len(self.sections)
        return (
            *(
                Field(name, (freedoms,))
                for name in ("coordinate", "coordinate_rate", "outer", "mean_velocity")
            ),
            *(Field(name, (ptos,)) for name in ("position", "velocity", "force", "mean_force", "stop_force")),
            *(Field(name, (sections,)) for name in ("radiation_level", "radiation_rate")),
        )

    def constants(self, step: float) -> dict[str, Any]:
        """What `step` reads from a block, beside the constants of a `Pto`."""
        freedoms = len(self.inertia)
        constants = radiation.constants(self.sections, step)
        # Each freedom's velocity drives a copy of the sections, and each freedom feels them all.
        for name in ("radiation_retention", "radiation_restoring", "radiation_drive"):
            constants[name] = np.concatenate([constants[name][:, 0, 0]] * freedoms)
        for name in ("radiation_rate_weight", "radiation_level_weight"):
            constants[name] = np.concatenate(np.moveaxis(constants[name], (0, 2), (2, 0)), axis=1)

        inertia, stiffness = _by_lane(self.inertia), _by_lane(self.stiffness)
        impedance = 2 * inertia / step + stiffness * step / 2 + _by_lane(constants["radiation_feedthrough"])
        admittance = np.asarray(np.linalg.inv(impedance), float)
        push = self.transmission @ admittance
        constants |= {
            "inertia": self.inertia,
            "stiffness": self.stiffness,
            "momentum_gain": 2 * self.inertia / step,
            "admittance": _by_entry(admittance),
            "push": _by_entry(push),
            "stroke_admittance": (push * self.transmission).sum(axis=-1).T,
            "step_rate": 1 / step,
        }
        is_direct = np.array_equal(self.transmission, np.eye(freedoms))
        return constants if is_direct else constants | {"transmission": self.transmission}

    def stops(self, stroke: Any) -> dict[str, Any]:
        """The further constants for end stops at ± `stroke` of each PTO."""
        recoil = self.transmission @ np.linalg.inv(_by_lane(self.inertia))
        stroke_inertia = 1 / (recoil * self.transmission).sum(axis=-1)
        return {
            "stroke": latch.or_unlimited(stroke),
            "stroke_inertia": stroke_inertia.T,
            "blow": _by_entry(recoil * stroke_inertia[..., None]),
        }


def diagonal(entries: Any, plus: Floats | float = 0.0) -> Floats:
    """The matrix with these `entries`, `plus` another. An entry may be an array over the lanes."""
    rows = np.array(np.broadcast_arrays(*entries), float)
    return _by_entry(rows.T[..., None] * np.eye(len(rows)) + plus)


def _by_lane(matrix: Floats) -> Floats:
    """With any lanes first, as linear algebra wants them."""
    return np.moveaxis(matrix, (0, 1), (-2, -1))


def _by_entry(matrix: Floats) -> Floats:
    return np.moveaxis(matrix, (-2, -1), (0, 1))


@inline
def along(block: Block, row: int, values: Block) -> Pack:
    """One PTO's share of the coordinates or of their rates."""
    if has(block, "transmission"):
        total = 0.0
        for freedom in range(len(values)):
            total += block.transmission[row, freedom] * values[freedom]
        return total
    return values[row]


@inline
def coast(block: Block) -> None:
    """Find the mid-step velocities without PTOs or stops, and take what the water radiates anyway off `outer`."""
    freedoms = len(block.coordinate)
    for freedom in range(freedoms):
        radiated = 0.0
        for index in across(block.radiation_rate, 0, len(block.radiation_rate)):
            radiated += (
                block.radiation_rate_weight[freedom, index] * block.radiation_rate[index]
                + block.radiation_level_weight[freedom, index] * block.radiation_level[index]
            )
        drive = block.outer[freedom] = block.outer[freedom] - summed(radiated)
        for other in range(freedoms):
            drive += (
                block.momentum_gain[freedom, other] * block.coordinate_rate[other]
                - block.stiffness[freedom, other] * block.coordinate[other]
            )
        for other in range(freedoms):
            share = block.admittance[other, freedom] * drive
            block.mean_velocity[other] = block.mean_velocity[other] + share if freedom else share


@inline
def _without(block: Block, row: int, force: Pack) -> Pack:
    """A PTO's mid-step velocity, were this `force` along it taken away."""
    return along(block, row, block.mean_velocity) + block.stroke_admittance[row] * force


@inline
def apply(block: Block, row: int, forces: Block, force: Pack) -> None:
    """Set one row of `forces`, and let the `mean_velocity` follow."""
    change = force - forces[row]
    for freedom in range(len(block.coordinate)):
        block.mean_velocity[freedom] -= block.push[row, freedom] * change
    forces[row] = force


@inline
def _solve_ptos(block: Block) -> None:
    """By the Gauss-Seidel method."""
    ptos = len(block.force)
    for row in range(ptos):
        block.mean_force[row] = 0.0
    # Commanded forces do not follow the motion, so they do not feel each other.
    sweeps = _SWEEPS if len(block.command) > ptos > 1 else 1
    if has(block, "winding_heat"):
        sweeps = max(sweeps, _FRICTION_SWEEPS)
        for row in range(ptos):
            block.friction_force[row] = 0.0
    for _ in range(sweeps):
        for row in range(ptos):
            position, free = along(block, row, block.coordinate), _without(block, row, block.mean_force[row])
            apply(block, row, block.mean_force, pto.force(block, row, position, free))
            if has(block, "winding_heat"):
                free = _without(block, row, block.friction_force[row])
                rubbing = generator.friction(block, free, block.stroke_admittance[row])
                apply(block, row, block.friction_force, rubbing)


@inline
def _overshoot(block: Block, row: int, velocity: Pack) -> Pack:
    start = along(block, row, block.coordinate)
    return latch.overshoot(block, start, start + block.plant_step * velocity)


@inline
def _bear(block: Block, row: int, velocity: Pack) -> None:
    """The force on a stop, from the balance of momentum in a step at this mean `velocity`."""
    force, inertia, start = (
        block.stop_force[row],
        block.stroke_inertia[row],
        along(block, row, block.coordinate_rate),
    )
    others = force + 2.0 * inertia * (velocity - start) * block.step_rate
    energy = 0.5 * inertia * start * start + others * velocity * block.plant_step
    end_stop.bear(block, force != 0.0, where(force < 0.0, -others, others), energy)


@inline
def _meet_stops(block: Block) -> Pack:
    """Keep each PTO within its stroke. Returns the power that the stops take."""
    ptos, touching, impact = len(block.force), False, 0.0
    for row in range(ptos):
        touching |= anywhere(_overshoot(block, row, along(block, row, block.mean_velocity)) != 0.0)
    if touching:
        for row in range(ptos):
            block.stop_force[row] = 0.0
        for _ in range(_SWEEPS if ptos > 1 else 1):
            for row in range(ptos):
                overshoot = _overshoot(block, row, _without(block, row, block.stop_force[row]))
                apply(
                    block, row, block.stop_force, overshoot * block.step_rate / block.stroke_admittance[row]
                )
        for row in range(ptos):
            # A stop is inelastic: its blow ends the motion along the stroke, and keeps the bodies' momentum.
            velocity = along(block, row, block.mean_velocity)
            closing = 2.0 * velocity - along(block, row, block.coordinate_rate)
            closing = where(block.stop_force[row] != 0.0, closing, 0.0)
            if has(block, "peak_stop_force"):
                _bear(block, row, velocity)
            impact += block.stop_force[row] * velocity
            impact += 0.5 * block.stroke_inertia[row] * closing * closing * block.step_rate
            for freedom in range(len(block.coordinate)):
                # `step` takes this rate from twice the mean, so what is added here is lost at the step's end.
                block.coordinate_rate[freedom] += block.blow[row, freedom] * closing
    return impact


@inline
def step(block: Block) -> tuple[Pack, Pack]:
    """Move under the `outer` forces. Returns the power from the water, and that which the stops take.

    It leaves `position`, `velocity` and `force` to the caller.
    """
    coast(block)
    _solve_ptos(block)
    impact = 0.0
    if has(block, "stroke"):
        impact = _meet_stops(block)
    for row in range(len(block.force)):
        pto.advance(block, row, along(block, row, block.coordinate), along(block, row, block.mean_velocity))
    return move(block), impact


@inline
def move(block: Block) -> Pack:
    """End a step at the `mean_velocity`. Returns the power from the water."""
    absorbed, freedoms = 0.0, len(block.coordinate)
    sections = len(block.radiation_rate) // freedoms
    for freedom in range(freedoms):
        force, velocity = block.outer[freedom], block.mean_velocity[freedom]
        for other in range(freedoms):
            force -= block.radiation_feedthrough[freedom, other] * block.mean_velocity[other]
        absorbed += force * velocity
        block.coordinate[freedom] += block.plant_step * velocity
        block.coordinate_rate[freedom] = 2.0 * velocity - block.coordinate_rate[freedom]
        for index in across(block.radiation_rate, freedom * sections, (freedom + 1) * sections):
            radiation.advance_section(block, index, velocity)
    return absorbed


@inline
def stored_energy(fields: Mapping[str, Any]) -> Any:
    """Kinetic and potential, J."""
    place, rate, energy = fields["coordinate"], fields["coordinate_rate"], 0.0
    for freedom in range(len(place)):
        for other in range(len(place)):
            energy += fields["stiffness"][freedom, other] * (place[freedom] * place[other])
            energy += fields["inertia"][freedom, other] * (rate[freedom] * rate[other])
    return energy / 2
