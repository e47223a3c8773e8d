"""PI or force control of the shipped flap: a hinged device whose shape, and so whose righting moment, is known."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

from wec_gym import hydro
from wec_gym.hydro.io import device_json
from wec_gym.plants import flap
from wec_gym.plants.components import actuator, hull
from wec_gym.support.errors import InputError
from wec_gym.support.parameters import Parameter, with_defaults
from wec_gym.tasks import machinery
from wec_gym.tasks.common import device_options, hard_scenarios, water_forces
from wec_gym.tasks.common.hinge_picture import Hinged
from wec_gym.tasks.heaving_buoy.task import HeavingBuoyTask

_OF_ANY_DEVICE = {parameter.name: parameter.default for parameter in HeavingBuoyTask.parameters}
_FOULED = 3.0


class FlapTask(HeavingBuoyTask):
    parameters = (
        Parameter("control", "pi", "", "assumed", "`pi` or `force`", choices=("pi", "force")),
        Parameter("mass", flap.MASS, "kg", "published", "Without added mass", (1e3, 1e6)),
        Parameter("inertia", flap.INERTIA, "kg m²", "published", "About the centre of mass", (0, 1e9)),
        replace(
            device_options.WATER_DENSITY, meaning="That of WEC-Sim's example; the mass does not follow it"
        ),
        *with_defaults(
            device_options.turning(device_options.PTO), force_limit=1.5e7, stroke=math.radians(30)
        ),
        device_options.IMPACT_PRICE,
        replace(device_options.FACTORS[0], meaning="On the inertia about the hinge; nothing else follows it"),
        replace(device_options.FACTORS[1], meaning="On the righting moment, likewise"),
        *actuator.parameters("N m", device_options.LONGEST_LAG),
        replace(water_forces.DRAG, default=1.0, status="published"),
        replace(
            water_forces.HYDROSTATICS[0],
            default="exact",
            meaning="`exact` takes the righting moment of the tilted flap, and `linear` its slope at rest",
        ),
        replace(device_options.INITIAL_POSITION, unit="rad", limits=(-1.5, 1.5)),
    )
    discrete_options: ClassVar[Mapping[str, Any]] = {}
    unvaried = (*HeavingBuoyTask.unvaried, "mass")
    longest_period = 5.5
    cost_budget = 1.0
    storm_prices = machinery.Prices(fatigue=0.4, impact=1.4)
    wear_and_tear: ClassVar[Mapping[str, Any]] = {"stiffness_factor": 0.8, "drag_coefficient": _FOULED}
    doubts: ClassVar[Mapping[str, tuple[float, float]]] = {
        "stiffness_factor": hard_scenarios.LOOSE,
        "drag_coefficient": (0.5, 2.0),
    }

    def __init__(self, values: Mapping[str, Any]) -> None:
        super().__init__({**_OF_ANY_DEVICE, **values})
        self.values = {name: self.values[name] for name in values}
        self.is_shipped_hull = True

    def _read(self, values: Mapping[str, Any]) -> hydro.Device:
        device = super()._read({**values, "device": device_json.shipped(device_json.FLAP)})
        assert device.hinge is not None
        if not (hinge := device.hinge.carrying(values["mass"], None, None)).stiffness > 0:
            most = hinge.mass * hinge.buoyant_stiffness / hinge.toppling
            raise InputError(
                f"a flap of {hinge.mass:g} kg would fall over; its mass must be under {most:.4g} kg"
            )
        return device

    def _real_machine(self) -> dict[str, float]:
        return {}

    def _shape(self, values: Mapping[str, Any]) -> hull.Hull:
        if values["hydrostatics"] == "linear":
            return hull.NONE
        return flap.righting(self.rigid[1], self.water.density * self.water.gravity)

    def _figure(self) -> Hinged:
        return Hinged.flap(1j * flap.HINGE, flap.TOP - flap.HINGE, flap.THICKNESS, self.stroke)
