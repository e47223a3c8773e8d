"""What every reader returns: a boundary-element run as whole matrices, which a device takes a projection of."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wec_gym.engine.arrays import Complexes, Floats
from wec_gym.hydro import coefficients


class Projection(NamedTuple):
    """The freedoms that a device keeps, as (body, mode) in `modes`. All other motion is held still.

    `matrix` is T, [file's mode, freedom]: how far each of the file's modes moves for a unit of each freedom.
    """

    modes: list[tuple[str, str]]
    matrix: Floats

    def forces(self, values: Any) -> Any:
        """Tᵀ X, on the last axis. A mode that does not move adds nothing, even where the file has NaN for it."""
        return np.stack([values[..., column != 0] @ column[column != 0] for column in self.matrix.T], axis=-1)

    def matrices(self, values: Floats) -> Floats:
        """Tᵀ A T, on the last two axes."""
        return np.asarray(self.forces(self.forces(values.mT).mT))


def running_median(values: Floats, reach: int) -> Floats:
    return np.asarray(np.median(sliding_window_view(np.pad(values, reach, "edge"), 2 * reach + 1), axis=1))


class Series(NamedTuple):
    """One mode at one heading, at the rising frequencies at which it has all its values and a force."""

    frequencies: Floats
    added_mass: Floats
    damping: Floats
    force: Complexes

    @property
    def peak(self) -> int:
        """The row of the largest damping that is no spike."""
        return int(running_median(self.damping, 2).argmax())


class Results(NamedTuple):
    """In SI units and exp(+iωt), for the (body, mode) of `modes`. What a file lacks is NaN.

    Attributes:
        frequencies: As the file has them, so perhaps unsorted, NaN, zero or infinite.
        added_mass, damping: [frequency, mode, mode].
        headings: In degrees.
        excitation: [frequency, heading, mode].
        inertia, stiffness: [mode, mode]. The stiffness includes the moment of the weight.
        rotation_centres, mass_centres: [mode, xyz], those of each mode's body.
        displaced_masses, positions: Those of each mode's body. A position is x + iy.
        local_phases: Whether each force's phase is that against the wave at its body, and not at the origin.
    """

    modes: list[tuple[str, str]]
    frequencies: Floats
    added_mass: Floats
    damping: Floats
    headings: Floats
    excitation: Complexes
    inertia: Floats
    stiffness: Floats
    rotation_centres: Floats
    mass_centres: Floats
    displaced_masses: Floats
    positions: Complexes
    water_depth: float
    water_density: float
    gravity: float
    local_phases: bool = False

    @property
    def masses(self) -> Floats:
        return np.diagonal(self.inertia)

    @property
    def stiffnesses(self) -> Floats:
        return np.diagonal(self.stiffness)

    @property
    def places(self) -> Floats:
        """How far down-wave of the origin each mode's body lies, m, as [heading, mode]. Zero where it is unknown."""
        turns = np.exp(-1j * np.radians(self.headings))
        return np.asarray((np.nan_to_num(self.positions) * turns[:, None]).real)

    @property
    def loudest(self) -> str:
        """The body that makes the most waves in heave, and so feels the others' least."""
        peaks = np.nan_to_num(np.diagonal(self.damping, axis1=1, axis2=2)).max(axis=0, initial=0)
        return self.modes[int(np.argmax(peaks * [mode == "heave" for _, mode in self.modes]))][0]

    def series(self, index: int, heading: int = 0) -> Series:
        own = self.added_mass[:, index, index], self.damping[:, index, index]
        at, force = self.frequencies, self.excitation[:, heading, index]
        rows = np.flatnonzero(np.isfinite([at, *own, force]).all(axis=0) & (at > 0) & (force != 0))
        rows = rows[np.unique(at[rows], return_index=True)[1]]
        return Series(at[rows], own[0][rows], own[1][rows], force[rows])

    def keeping(self, chosen: Sequence[int]) -> Projection:
        """The projection onto the modes of these indices."""
        return Projection([self.modes[index] for index in chosen], np.eye(len(self.modes))[:, chosen])

    def projected(self, projection: Projection) -> "Results":
        bodies = [body for body, _ in self.modes]
        owners = [bodies.index(body) for body, _ in projection.modes]
        return self._replace(
            modes=projection.modes,
            added_mass=projection.matrices(self.added_mass),
            damping=projection.matrices(self.damping),
            excitation=projection.forces(self.excitation),
            inertia=projection.matrices(self.inertia),
            stiffness=projection.matrices(self.stiffness),
            rotation_centres=self.rotation_centres[owners],
            mass_centres=self.mass_centres[owners],
            displaced_masses=self.displaced_masses[owners],
            positions=self.positions[owners],
        )

    def head_on(self, notes: list[str]) -> "Results":
        """At the one heading that is nearest to 0°."""
        kept = [coefficients.nearest_heading(self.headings, 0)]
        if len(self.headings) > 1 and (nearest := self.headings[kept[0]].round(1) % 360):
            notes.append(f"the file lacks the heading 0°; a sea without a heading is run at {nearest:g}°")
        return self._replace(headings=self.headings[kept], excitation=self.excitation[:, kept])
