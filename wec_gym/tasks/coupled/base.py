"""What the tasks of several bodies share."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import numpy as np

from wec_gym import hydro
from wec_gym.engine.arrays import Complexes, Floats
from wec_gym.engine.blocks import Field
from wec_gym.hydro import radiation_fit
from wec_gym.hydro.io import shipped
from wec_gym.plants.components import actuator
from wec_gym.plants.components.body import Body
from wec_gym.support.parameters import Parameter
from wec_gym.tasks.base import Fields
from wec_gym.tasks.common import device_options
from wec_gym.tasks.mechanical.device import DeviceTask

CONTROL = Parameter("control", "pi", "", "assumed", "`pi` or `force`", choices=("pi", "force"))
MACHINERY = (
    *device_options.PTO,
    device_options.IMPACT_PRICE,
    *device_options.FACTORS,
    *actuator.parameters("N", device_options.LONGEST_LAG),
)
_SHOWN = ("position", "velocity", "force", "radiation_level", "radiation_rate", "excitation")
_FREQUENCIES = 240


class CoupledTask(DeviceTask):
    """A subclass calls `_read` first."""

    default_device: ClassVar[str]
    device: hydro.CoupledDevice

    def _read(self, values: Mapping[str, Any]) -> hydro.CoupledDevice:
        own = shipped.load(self.default_device)
        source = own if values["device"] is None else values["device"]
        self.device = hydro.read_coupled(source, **device_options.reading(values))
        self.is_shipped_hull = shipped.is_same_hull(self.device, own)
        return self.device

    def _fields(self) -> tuple[tuple[str | Field, ...], tuple[str | Field, ...]]:
        (state, totals), rows = super()._fields(), (len(self.suffixes),)
        state += Field("power_sum", rows), Field("mean_power", rows)
        totals += Field("total_power", rows), Field("total_power_square", rows)
        return state, (*totals, "total_output_square", "peak_power")

    def equivalent_body(
        self, impedance: Callable[[Floats], Complexes], stiffness: float, like: Body, size: int
    ) -> Body:
        """One with about that `impedance` in the band, from `size` sections. `like` sets the scales of the fit."""
        frequencies = np.linspace(0, self.band.cutoff, _FREQUENCIES + 1)[4:]
        springless = impedance(frequencies) + 1j * stiffness / frequencies
        sections, inertia = radiation_fit.reduced(
            frequencies, springless, like.impedance(frequencies).real, size
        )
        return Body(inertia, stiffness, sections)

    def held_body(self, freedom: int, size: int) -> Body:
        """One body while the others are still, with a radiation model of `size` sections."""
        held = self.mechanism.held(freedom)
        return self.equivalent_body(held.impedance, held.stiffness, held, size)

    def true_state(self, fields: Fields) -> dict[str, Any]:
        return {
            "heave": fields["coordinate"],
            "heave_velocity": fields["coordinate_rate"],
            **{name: fields[name] for name in _SHOWN},
            "actuator_force": fields["actuator_force" if self._actuated else "force"],
            **({"winding_heat": fields["winding_heat"]} if self._has_generator else {}),
        }

    def metrics(self, fields: Fields, steps: int) -> dict[str, Floats]:
        return super().metrics(fields, steps) | {
            "peak_power": fields["peak_power"],
            "power_variation": variation(fields["total_output"], fields["total_output_square"], steps),
        }


def variation(total: Floats, total_square: Floats, steps: int) -> Floats:
    """The standard deviation over the size of the mean, or zero where that is zero."""
    spread = np.sqrt(np.maximum(steps * total_square - total**2, 0))
    ratio: Floats = np.divide(spread, abs(total), out=np.zeros_like(spread), where=total != 0)
    return ratio
