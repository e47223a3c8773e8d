"""A task whose plant is a `Mechanism`, with a force or PI gains for each PTO."""

from abc import abstractmethod
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Complexes, Floats
from wec_gym.engine.blocks import Field
from wec_gym.plants.components import actuator, fatigue, generator, pto
from wec_gym.plants.components.mechanism import Mechanism
from wec_gym.seas import RandomSea
from wec_gym.seas.stream import WAVES
from wec_gym.tasks import faults, machinery
from wec_gym.tasks.base import Cost, Fields, Load, Task
from wec_gym.tasks.common import generator_options, harm, wave_gauge
from wec_gym.tasks.mechanical import hooks

_SHOWN = ("position", "velocity", "radiation_level", "radiation_rate", "force", "excitation")


class MechanismTask(Task):
    """A subclass ends its `__init__` with `allow_for(())`.

    Attributes:
        suffixes: What ends the names of each PTO's actions and sensors.
        fatigue_allowance: The mean damage of a PTO's plant step that costs `fatigue_price`.
        first: The freedom whose excitation force the preview shows.
    """

    hooks, stored_energy = hooks.HOOKS, staticmethod(hooks.stored_energy)
    delays_itself = True
    sea: RandomSea
    suffixes: tuple[str, ...] = ("",)
    first = 0

    def __init__(self, values: Mapping[str, Any], sizes: generator_options.Sizes) -> None:
        self._sizes, values = sizes, {**values, **generator_options.resolved(values, sizes)}
        super().__init__(values)
        self.mechanism, self.pto = self.with_rotors(values), self.pto_for(values)
        self.actuator, self.generator = actuator.Actuator.of(values), generator.Generator.of(values)

    @abstractmethod
    def mechanism_for(self, values: Mapping[str, Any]) -> Mechanism: ...

    @abstractmethod
    def pto_for(self, values: Mapping[str, Any]) -> pto.Pto: ...

    @abstractmethod
    def wave_forces(self, frequencies: Floats) -> Complexes:
        """The excitation forces per metre of elevation at the origin, as [freedom, frequency]."""

    def with_rotors(self, values: Mapping[str, Any]) -> Mechanism:
        """All that moves."""
        return self.mechanism_for(values).with_rotors(values["rotor_inertia"])

    def is_on(self, drawn: Collection[str], *options: str) -> bool:
        """Whether one of the `options` is set, or is `drawn`."""
        return any(self.values.get(name) or name in drawn for name in options)

    def allow_for(self, drawn: Collection[str]) -> None:
        self._actuated = self.is_on(drawn, *actuator.OPTIONS)
        self._has_generator = self.is_on(drawn, *generator.OPTIONS, "fault_friction")
        self._may_fail, self._is_priced = faults.is_on(self.values, drawn), self.is_on(drawn, "fatigue_price")
        self.state, self.totals = self._fields()
        self.loads = self._loads(self.preview.unit, self.preview.scale)
        self.constants = self.constants_for(self.values)

    def pto_costs(self, wave_period: float) -> tuple[Cost, ...]:
        """A PTO without a force limit is held to the default one."""
        rating, ptos = self._sizes.force, len(self.suffixes)
        continuous = self.values["continuous_force"] or harm.CONTINUOUS * rating
        self.fatigue_allowance = harm.fatigue_allowance(rating, wave_period, self.time_step)
        cycling = harm.cycling(ptos * self.fatigue_allowance)
        return harm.heat("total_force_square", continuous, ptos), cycling, harm.SATURATION

    def add_real_machines(self, typical_power: float, besides: Mapping[str, Any]) -> None:
        """Give the scenarios `machinery` and `faults` to a task that has its sensors and the other scenarios.

        `typical_power` is a damper's at one PTO, and `besides` what `machinery` has besides its generator.
        """
        self.fallible = tuple(range(pto.SENSORS_EACH * len(self.suffixes)))
        machine = machinery.generator(self, self._sizes, typical_power) | dict(besides)
        self.scenarios = {
            **self.scenarios,
            "machinery": machinery.scenario(self, machine),
            faults.NAME: faults.scenario(self, self._sizes.force),
        }

    def _loads(self, unit: str, scale: float) -> tuple[Load, ...]:
        return tuple(
            Load(f"force{end}", unit, scale, ("force", row)) for row, end in enumerate(self.suffixes)
        )

    def _fields(self) -> tuple[tuple[str | Field, ...], tuple[str | Field, ...]]:
        """The state and the totals."""
        ptos, freedoms = self.mechanism.transmission.shape
        own = Field("excitation", (freedoms,)), Field("force_sum", (ptos,)), *wave_gauge.STATE
        driving = self.actuator.state(self.time_step, ptos) if self._actuated else ()
        winding, losses = self._generator_fields()
        return (*self.mechanism.state, *own, *driving, *winding), (*pto.TOTALS, fatigue.TOTAL, *losses)

    def _generator_fields(self) -> tuple[tuple[Field, ...], tuple[str, ...]]:
        return (generator.state(len(self.suffixes)), generator.TOTALS) if self._has_generator else ((), ())

    def _pto_constants(self, values: Mapping[str, Any]) -> dict[str, Any]:
        constants: dict[str, Any] = self.pto_for(values).constants()
        if self._may_fail:
            constants |= faults.constants(self, values)
        if self._is_priced:
            constants["damage_price"] = values["fatigue_price"] / self.fatigue_allowance
        if not self._has_generator:
            return constants
        generator_options.check_copper_loss(values["copper_loss"], self._sizes)
        idling = {"cut_out_variance": np.inf if values["cut_out"] is None else (values["cut_out"] / 4) ** 2}
        return constants | generator.Generator.of(values).constants(self.time_step) | idling

    def constants_for(self, values: Mapping[str, Any]) -> Mapping[str, Any]:
        channels = np.insert(np.arange(2, len(self.mechanism.inertia) + 1), self.first, 0)
        return {
            **self.with_rotors(values).constants(self.time_step),
            **self._pto_constants(values),
            **(actuator.Actuator.of(values).constants(self.time_step) if self._actuated else {}),
            "excitation_channel": WAVES + channels,
        }

    def _channels(self, frequencies: Floats) -> Complexes:
        """The preview's force comes first, and the gauge's elevation second."""
        forces = list(self.wave_forces(frequencies))
        return np.array([forces.pop(self.first), np.ones(len(frequencies)), *forces])

    def true_state(self, fields: Fields) -> dict[str, Any]:
        """Of one freedom and one PTO, whose rows are plain values."""
        names: tuple[str, ...] = (*_SHOWN, "actuator_force") if self._actuated else _SHOWN
        names += ("winding_heat",) if self._has_generator else ()
        return {name: fields[name] if "radiation" in name else fields[name][0] for name in names}

    def metrics(self, fields: Fields, steps: int) -> dict[str, Floats]:
        ptos = len(self.suffixes)
        return pto.metrics(fields, steps, ptos) | generator.metrics(fields, steps, ptos)
