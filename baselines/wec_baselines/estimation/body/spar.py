"""A floating spar, against which a body's PTO pushes. Its motion is inferred from the stroke's."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wec_baselines.estimation.excitation_kalman import rates_of
from wec_gym.engine.arrays import Complexes, Floats
from wec_gym.plants.components import radiation
from wec_gym.plants.components.body import Body
from wec_gym.plants.port import Port
from wec_gym.tasks.coupled.two_body import TwoBodyTask

_SECTIONS = 4


class Spar(NamedTuple):
    """Both bodies heave about one axis, so they radiate the same wave, and the spar's is `radiating` times the float's.

    Attributes:
        inertia, shared_inertia: Its own, with added mass, and the added mass between it and the float.
        drag_factor: ½ ρ Cd S of its plate.
        waves: Its excitation force and the water's velocity at its plate, per metre of elevation.
    """

    inertia: float
    shared_inertia: float
    stiffness: float
    radiating: float
    drag_factor: float
    waves: Callable[[Floats], Complexes]

    def rates(self, body: Body) -> Floats:
        """As `rates_of`, for the stroke of `body` on this spar.

        The spar's heave and velocity follow the radiation states, and the force on it follows that on the body.
        """
        alone = rates_of(body)
        own = len(alone) - 1
        heave, velocity = own, own + 1
        rates = np.zeros((own + 4, own + 4))
        rates[2:own, :own] = alone[2:own, :own]
        rates[2:own, velocity] = (1 + self.radiating) * alone[2:own, 1]
        rates[0, 1] = rates[heave, velocity] = 1

        forces = np.zeros((2, own + 4))
        forces[:, 2:own] = np.outer([1, self.radiating], body.inertia * alone[1, 2:own])
        forces[0, [0, heave]], forces[1, heave] = -body.stiffness, -self.stiffness
        forces[:, -2:] = np.eye(2)
        inertias = [[body.inertia, self.shared_inertia], [self.shared_inertia, self.inertia]]
        of_body, of_spar = np.linalg.solve(inertias, forces)
        rates[1], rates[velocity] = of_body - of_spar, of_spar
        return rates


def float_on_spar(task: TwoBodyTask) -> tuple[Port, Spar]:
    """The float as if the spar were still, and the spar as it is in the stationary sea."""
    bodies, frequencies = task.mechanism, task.scales.frequencies
    body = task.held_body(0, _SECTIONS)

    def mean(values: Floats) -> float:
        return float(np.average(values, weights=task.scales.force_variances))

    impedance = bodies.impedance(frequencies)
    radiating = mean(impedance[:, 0, 1].real) / mean(impedance[:, 0, 0].real)
    radiated = radiation.response(body.sections, frequencies).imag
    spar = Spar(
        inertia=mean(
            (impedance[:, 1, 1].imag - radiating**2 * radiated + bodies.stiffness[1, 1] / frequencies)
            / frequencies
        ),
        shared_inertia=mean((impedance[:, 0, 1].imag - radiating * radiated) / frequencies),
        stiffness=float(bodies.stiffness[1, 1]),
        radiating=radiating,
        drag_factor=float(task.drag_factors(task.values)[1]),
        waves=lambda at: np.array([task.wave_forces(at)[1], task.plate_water(at)]),
    )
    return task.afloat(0, body), spar
