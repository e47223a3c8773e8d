"""Bodies that heave together, with PTOs and end stops on them or between them, by the implicit midpoint rule.

    inertia dv/dt = outer forces − stiffness × heave − radiation(v) − strokesᵀ × PTO forces

This is `body` with matrices, and `pto` and `actuator` once for each row of `strokes`. The energy balance is exact.
`heave` and `heave_velocity` are the bodies', and `position`, `velocity` and `force` are the PTOs'.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from wec_gym.engine.arrays import Block, Complexes, Floats
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, anywhere, where
from wec_gym.plants.components import actuator, latch, radiation

# Passes over the PTOs. Within a step they feel each other only through the added mass, so few are enough.
_SWEEPS = 3


class CoupledBodies(NamedTuple):
    """`inertia` [body, body] includes the added mass at infinite frequency, and `stiffness` is [body].

    Either may have a last axis for the lanes. `sections` are [section, 4, body, body], with the same poles in every
    entry. Each row of `strokes` gives a PTO's position from the heaves.
    """

    inertia: Floats
    stiffness: Floats
    sections: Floats
    strokes: Floats

    @property
    def state(self) -> tuple[Field, ...]:
        ptos, bodies = self.strokes.shape
        return (
            *(Field(name, (bodies,)) for name in ("heave", "heave_velocity")),
            *(Field(name, (ptos,)) for name in ("position", "velocity", "force")),
            *(Field(name, (bodies * len(self.sections),)) for name in ("radiation_level", "radiation_rate")),
        )

    @property
    def scratch(self) -> tuple[Field, ...]:
        """Fill `outer` before a `step`, which leaves its mid-step velocities and PTO forces in the `mean_` fields."""
        ptos, bodies = self.strokes.shape
        return (
            *(Field(name, (bodies,)) for name in ("outer", "drive", "mean_velocity")),
            *(Field(name, (ptos,)) for name in ("mean_force", "end_force", "stop_force")),
        )

    def constants(self, step: float, stroke: Any) -> dict[str, Any]:
        """What the functions below read from a block, beside the constants of a `Pto` and an `Actuator`."""
        ptos, bodies = self.strokes.shape
        constants = radiation.constants(self.sections, step)
        # Each body's velocity drives a copy of the sections, and each body feels them all.
        for name in ("radiation_retention", "radiation_restoring", "radiation_drive"):
            constants[name] = np.tile(constants[name][:, 0, 0], bodies)
        for name in ("radiation_rate_weight", "radiation_level_weight"):
            constants[name] = np.moveaxis(constants[name], 0, -1).reshape(bodies, -1)

        inertia = np.moveaxis(self.inertia, (0, 1), (-2, -1))
        springs = np.moveaxis(self.stiffness, 0, -1)[..., None] * np.eye(bodies)
        admittance = np.linalg.inv(
            2 * inertia / step + springs * step / 2 + constants["radiation_feedthrough"]
        )
        push, blow = (self.strokes @ matrix for matrix in (admittance, np.linalg.inv(inertia)))
        stroke_inertia = 1 / (blow * self.strokes).sum(axis=-1)
        matrices = {"admittance": admittance, "push": push, "blow": blow * stroke_inertia[..., None]}
        vectors = {"stroke_admittance": (push * self.strokes).sum(axis=-1), "stroke_inertia": stroke_inertia}
        return {
            **constants,
            **{name: np.moveaxis(matrix, (-2, -1), (0, 1)) for name, matrix in matrices.items()},
            **{name: np.moveaxis(vector, -1, 0) for name, vector in vectors.items()},
            "inertia": self.inertia,
            "stiffness": self.stiffness,
            "strokes": self.strokes,
            "stroke": latch.or_unlimited(stroke),
            "step_rate": 1 / step,
            "sweeps": _SWEEPS if ptos > 1 else 1,
        }

    def impedance(self, frequencies: Floats) -> Complexes:
        """Forces over velocities, as [frequency, body, body]."""
        at = frequencies[:, None, None]
        reactance = at * self.inertia - np.diag(self.stiffness) / at
        return np.asarray(1j * reactance + radiation.response(self.sections, frequencies))


@inline
def along(block: Block, row: int, values: Block) -> Pack:
    """One PTO's share of the bodies' heaves or velocities."""
    total = 0.0
    for body in range(len(values)):
        total += block.strokes[row, body] * values[body]
    return total


@inline
def follow(block: Block) -> None:
    """Set the PTOs' positions and velocities from the bodies'."""
    for row in range(len(block.position)):
        block.position[row] = along(block, row, block.heave)
        block.velocity[row] = along(block, row, block.heave_velocity)


@inline
def _law(block: Block, row: int) -> actuator.Law:
    is_pi = len(block.command) > len(block.force)
    return actuator.pi_law(block, row) if is_pi else actuator.force_law(block, row)


@inline
def _coast(block: Block) -> None:
    """Find the mid-step velocities without PTOs or stops, and take what the water radiates anyway off `outer`."""
    bodies = len(block.heave)
    for body in range(bodies):
        force, momentum = block.outer[body], 0.0
        for index in range(len(block.radiation_rate)):
            force -= (
                block.radiation_rate_weight[body, index] * block.radiation_rate[index]
                + block.radiation_level_weight[body, index] * block.radiation_level[index]
            )
        for other in range(bodies):
            momentum += block.inertia[body, other] * block.heave_velocity[other]
        block.outer[body] = force
        block.drive[body] = (
            force + 2.0 * block.step_rate * momentum - block.stiffness[body] * block.heave[body]
        )
    for body in range(bodies):
        velocity = 0.0
        for other in range(bodies):
            velocity += block.admittance[body, other] * block.drive[other]
        block.mean_velocity[body] = velocity


@inline
def _free_velocity(block: Block, row: int, forces: Block) -> Pack:
    """A PTO's mid-step velocity without its own one of `forces`."""
    return along(block, row, block.mean_velocity) + block.stroke_admittance[row] * forces[row]


@inline
def _apply(block: Block, row: int, forces: Block, force: Pack) -> None:
    for body in range(len(block.heave)):
        block.mean_velocity[body] -= block.push[row, body] * (force - forces[row])
    forces[row] = force


@inline
def _overshoot(block: Block, row: int) -> Pack:
    start = block.position[row]
    end = start + block.plant_step * _free_velocity(block, row, block.stop_force)
    return end - latch.within_stops(block, start, end)


@inline
def _solve_forces(block: Block) -> None:
    """By the Gauss-Seidel method: first the PTOs', and then the stops'."""
    ptos, touching = len(block.force), False
    for row in range(ptos):
        block.mean_force[row] = block.stop_force[row] = 0.0
    for _ in range(block.sweeps):
        for row in range(ptos):
            free = _free_velocity(block, row, block.mean_force)
            force, block.end_force[row] = actuator.solve(
                block, row, _law(block, row), block.position[row], free, block.stroke_admittance[row]
            )
            _apply(block, row, block.mean_force, force)
    for row in range(ptos):
        touching |= anywhere(_overshoot(block, row) != 0.0)
    for _ in range(block.sweeps if touching else 0):
        for row in range(ptos):
            force = _overshoot(block, row) * block.step_rate / block.stroke_admittance[row]
            _apply(block, row, block.stop_force, force)


@inline
def step(block: Block) -> tuple[Pack, Pack]:
    """Move the bodies under the `outer` forces. Returns the power from the water, and that which the stops take.

    It leaves `force` as it was, for the caller to compare with `mean_force`.
    """
    _coast(block)
    _solve_forces(block)
    bodies, absorbed, impact = len(block.heave), 0.0, 0.0
    sections = len(block.radiation_rate) // bodies
    for body in range(bodies):
        force, velocity = block.outer[body], block.mean_velocity[body]
        for other in range(bodies):
            force -= block.radiation_feedthrough[body, other] * block.mean_velocity[other]
        absorbed += force * velocity
        block.heave[body] += block.plant_step * velocity
        block.heave_velocity[body] = 2.0 * velocity - block.heave_velocity[body]
        for index in range(body * sections, (body + 1) * sections):
            radiation.advance_section(block, index, velocity)
    for row in range(len(block.force)):
        # A stop is inelastic: its blow ends the motion along the stroke, and keeps the bodies' momentum.
        closing = where(block.stop_force[row] != 0.0, along(block, row, block.heave_velocity), 0.0)
        impact += block.stop_force[row] * along(block, row, block.mean_velocity)
        impact += 0.5 * block.stroke_inertia[row] * closing * closing * block.step_rate
        for body in range(bodies):
            block.heave_velocity[body] -= block.blow[row, body] * closing
        end = along(block, row, block.heave)
        actuator.finish(block, row, _law(block, row), block.position[row], end, block.end_force[row])
    follow(block)
    return absorbed, impact


@inline
def stored_energy(fields: Mapping[str, Any]) -> Any:
    """Kinetic and potential, J."""
    heave, velocity = fields["heave"], fields["heave_velocity"]
    inertia, stiffness, energy = fields["inertia"], fields["stiffness"], 0.0
    for body in range(len(heave)):
        energy += stiffness[body] * (heave[body] * heave[body])
        for other in range(len(heave)):
            energy += inertia[body, other] * (velocity[body] * velocity[other])
    return energy / 2
