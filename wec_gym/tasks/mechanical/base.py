"""A task whose plant is a `Mechanism`, with a force or PI gains for each PTO."""

from abc import abstractmethod
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Complexes, Floats
from wec_gym.engine.blocks import Field
from wec_gym.plants.components import actuator, pto
from wec_gym.plants.components.mechanism import Mechanism
from wec_gym.seas import RandomSea
from wec_gym.seas.stream import WAVES
from wec_gym.tasks.base import Fields, Task
from wec_gym.tasks.common import wave_gauge
from wec_gym.tasks.mechanical import hooks

_SHOWN = ("position", "velocity", "radiation_level", "radiation_rate", "force", "excitation")


class MechanismTask(Task):
    """A subclass ends its `__init__` with `allow_for(())`.

    Attributes:
        suffixes: What ends the names of each PTO's actions and sensors.
        first: The freedom whose excitation force the preview shows.
    """

    hooks, stored_energy = hooks.HOOKS, staticmethod(hooks.stored_energy)
    delays_itself = True
    sea: RandomSea
    suffixes: tuple[str, ...] = ("",)
    first = 0

    def __init__(self, values: Mapping[str, Any]) -> None:
        super().__init__(values)
        self.mechanism, self.pto = self.mechanism_for(values), self.pto_for(values)
        self.actuator = actuator.Actuator.of(values)

    @abstractmethod
    def mechanism_for(self, values: Mapping[str, Any]) -> Mechanism: ...

    @abstractmethod
    def pto_for(self, values: Mapping[str, Any]) -> pto.Pto: ...

    @abstractmethod
    def wave_forces(self, frequencies: Floats) -> Complexes:
        """The excitation forces per metre of elevation at the origin, as [freedom, frequency]."""

    def is_on(self, drawn: Collection[str], *options: str) -> bool:
        """Whether one of the `options` is set, or is `drawn`."""
        return any(self.values.get(name) or name in drawn for name in options)

    def allow_for(self, drawn: Collection[str]) -> None:
        self._actuated = self.is_on(drawn, *actuator.OPTIONS)
        self.state, self.totals = self._fields()
        self.constants = self.constants_for(self.values)

    def _fields(self) -> tuple[tuple[str | Field, ...], tuple[str | Field, ...]]:
        """The state and the totals."""
        ptos, freedoms = self.mechanism.transmission.shape
        own = Field("excitation", (freedoms,)), Field("force_sum", (ptos,)), *wave_gauge.STATE
        driving = self.actuator.state(self.time_step, ptos) if self._actuated else ()
        return (*self.mechanism.state, *own, *driving), pto.TOTALS

    def constants_for(self, values: Mapping[str, Any]) -> Mapping[str, Any]:
        channels = np.insert(np.arange(2, len(self.mechanism.inertia) + 1), self.first, 0)
        return {
            **self.mechanism_for(values).constants(self.time_step),
            **self.pto_for(values).constants(),
            **(actuator.Actuator.of(values).constants(self.time_step) if self._actuated else {}),
            "excitation_channel": WAVES + channels,
        }

    def _channels(self, frequencies: Floats) -> Complexes:
        """The preview's force comes first, and the gauge's elevation second."""
        forces = list(self.wave_forces(frequencies))
        return np.array([forces.pop(self.first), np.ones(len(frequencies)), *forces])

    def true_state(self, fields: Fields) -> dict[str, Any]:
        """Of one freedom and one PTO, whose rows are plain values."""
        names = (*_SHOWN, "actuator_force") if self._actuated else _SHOWN
        return {name: fields[name] if "radiation" in name else fields[name][0] for name in names}

    def metrics(self, fields: Fields, steps: int) -> dict[str, Floats]:
        return pto.metrics(fields, steps, len(self.suffixes))
