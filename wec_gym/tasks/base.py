"""What the engine needs to know of a plant."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from wec_gym.engine.arrays import Block, Complexes, Flags, Floats
from wec_gym.engine.blocks import Field, name_of
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack
from wec_gym.plants.port import Port
from wec_gym.seas import RandomSea, Sea
from wec_gym.seas.stream import Ring
from wec_gym.seas.synthesis import Band
from wec_gym.seas.water import energy_flux
from wec_gym.support.errors import InputError, InputTypeError
from wec_gym.support.parameters import Parameter
from wec_gym.tasks.drawing import Label, Shape, View, open_water
from wec_gym.tasks.signals import Action, ActionSignals, Sensor

Fields = Mapping[str, Any]
"""A block's members by name: a constant as it is, and a lane field with all lanes on its last axis."""
FLUX_OPTIONS = ("water_depth", "water_density", "gravity")
"""The usual options on which the incident power depends."""
_COMPARED = 8  # Lanes. Both ends of every range come first.


def flux_of(values: Mapping[str, Any]) -> Callable[[Floats], Floats]:
    """A band's `flux`, in the water of a task's `FLUX_OPTIONS`. Without a depth, that is deep."""
    depth = values.get("water_depth", np.inf)
    return partial(energy_flux, depth=depth, density=values["water_density"], gravity=values["gravity"])


@inline
def nothing(block: Block) -> None:
    """For a hook that a task does not need."""


@inline
def nothing_at(block: Block, ring: Ring, time_index: float) -> None:
    """For a hook on the sea that a task does not need."""


class Hooks(NamedTuple):
    """The `inline` functions from which the engine builds a task's kernel.

    `time_index` is a time in rows of the sea's `ring`, and one plant step is `block.stride` rows. Besides its
    own fields a task uses these of the engine:

    - `command[action]`: the action in SI.
    - `variance`, `flux`: the sea's present elevation variance and incident power per metre.
    - `output`, `penalty`: add each plant step's net power, and what the score takes off it, in W.
    - `absorbed`, `lost`: add each plant step's power from the water, and its losses, in W.
    - `reading[sensor]`, `spread[sensor]`: true values in SI, and their noise where it is not constant.
    - `substeps`, `tick`: plant steps in a control step, and since the reset.
    """

    advance: Callable[[Block, Ring, float], None]
    """Take the plant step that starts at `time_index`."""
    sense: Callable[[Block, Ring, float], None]
    """Fill `reading`: at the end of each control step, and at a reset."""
    excitation: Callable[[Block, Ring, float], Pack]
    """What the preview shows for `time_index`."""
    prime: Callable[[Block, Ring, float], None] = nothing_at
    """At a reset, read what the first step needs from the sea."""
    refresh: Callable[[Block], None] = nothing
    """Follow `variance` and `flux`, which are renewed once for each row of the ring."""


class Probe(NamedTuple):
    """A logged signal, which traces, pictures or tables show. A value times `factor` is in `label`'s unit."""

    name: str
    label: str
    factor: float = 1.0
    marks: tuple[float, ...] = ()
    """Levels worth a line, in SI."""
    source: tuple[str, int] | None = None
    """A lane field and one of its rows, unless `name` is the field. Of a field with rows, that is the first."""

    @property
    def field(self) -> str:
        return self.source[0] if self.source else self.name

    @property
    def row(self) -> int:
        return self.source[1] if self.source else 0

    @property
    def unit(self) -> str:
        return self.label.partition(", ")[2]


class Load(NamedTuple):
    """A force or a moment whose fatigue and peak the option `loads` reports. It is read after each plant step."""

    name: str
    unit: str
    scale: float
    """A typical size. The field `fatigue_damage` counts ranges in this unit; no metric depends on it."""
    source: tuple[str, int] | None = None
    """As for a `Probe`."""

    @property
    def field(self) -> str:
        return self.source[0] if self.source else self.name

    @property
    def row(self) -> int:
        return self.source[1] if self.source else 0


class Cost(NamedTuple):
    """An entry of `info["costs"]`: what the lane field `total` gains in a step.

    That is taken as it is for a `count`, and on the reward's scale for a `power`. It is a mean over the plant steps for
    a `share`, and also for a `load`, which is in units of its allowance.
    """

    name: str
    total: str
    kind: Literal["count", "share", "power", "load"]
    allowance: float | None = None
    """The rate that adds 1 to `info["cost"]`: a count for each second, or else a mean over the plant steps, in SI.

    It is infinite for what does no harm. The default is the rate at which the entry is 1 in a default step.
    """


@dataclass(frozen=True)
class Scenario:
    """A named sea, with any options that go with it. Policies are not told of the `hidden` ones."""

    sea: Sea
    summary: str
    options: Mapping[str, Any] = field(default_factory=dict)
    hidden: Mapping[str, Any] = field(default_factory=dict)


class ValidSeas(NamedTuple):
    """The bounds of Hm0 (m) and Tp (s) within which a plant's model is known to hold."""

    hm0: tuple[float, float]
    tp: tuple[float, float]

    def hold(self, hm0: Floats, tp: Floats) -> Flags:
        """Whether each sea lies within them, or on them but for rounding."""
        low, high = np.transpose(self)[..., None]
        return np.asarray(((low * (1 - 1e-9) <= [hm0, tp]) & (high * (1 + 1e-9) >= [hm0, tp])).all(axis=0))


class Task(ABC):
    """One plant's task for given parameter `values`.

    A subclass must give the first group of attributes, `power_scale` and `stored_energy`. All else has a default.
    """

    hooks: Hooks
    constants: Mapping[str, Any]
    """Numbers and arrays that the hooks read from the block."""
    state: tuple[str | Field, ...]
    """The lane fields that the hooks keep there."""
    band: Band
    """The channels of the sea that the hooks `sample`."""
    actions: tuple[Action, ...]
    sensors: tuple[Sensor, ...]
    """In the order of `reading`."""
    preview: Sensor
    """What `Hooks.excitation` gives."""
    time_step: float
    """Of the plant, s."""
    control_period: float
    duration: float
    """The default step and episode, s."""
    warmup: float
    """What an evaluation discards before it scores, s."""
    sea: Sea
    """The default, usually a `RandomSea`."""
    width: float
    """Of the device, across the waves, m."""

    # Options, scenarios and accounts.
    parameters: ClassVar[tuple[Parameter, ...]] = ()
    """Each becomes a checked option of the env."""
    scenarios: Mapping[str, Scenario] = {}
    """The leaderboard runs those that `benchmark.suite` names."""
    fallible: tuple[int, ...] = ()
    """The indices of the sensors that may fail in the scenario `faults`."""
    start: Mapping[str, Any] = {}
    """The state at a reset, where it is not zero."""
    totals: tuple[str | Field, ...] = ()
    """Lane fields that go back to zero when the warm-up ends."""
    delays_itself = False
    """Whether the task applies `actuator_delay`, which its `values` then hold unless it is zero."""

    # For traces, tables and pictures.
    probes: tuple[Probe, ...] = ()
    """The lane fields that traces show."""
    power_probe = Probe("power", "power, kW", 1e-3)
    """How pictures and tables show a power."""
    wear: tuple[Probe, ...] = ()
    """The metrics that tables show beside power, the chief one first."""
    view: View = View(left=-20, right=20, bottom=-12, top=8, depth=np.inf)
    """The frame of the picture."""

    # For the option `loads`.
    loads: tuple[Load, ...] = ()
    floats: tuple[tuple[str, int], ...] = ()
    """The field and row of each floating body's heave, for its clearance."""
    load_state: tuple[str | Field, ...] = ()
    """Lane fields that exist only under that option, so that the hooks fill them only if the block `has` them."""
    has_stops = False
    """Whether the hooks keep `peak_stop_force`. The task then has `stop_stiffness`, as a constant or as an option."""

    # For the options that help learning.
    costs: tuple[Cost, ...] = ()
    """What constrained learning should keep small."""
    cost_budget: float | None = None
    """The largest mean of `info["cost"]` that a safe policy has."""
    memory: tuple[str | Field, ...] = ()
    """Those of `state` that serve only the sensors or the sea, and so are no part of `true_state`."""
    stored_energy_weight = 1.0
    """The share of the stored energy that the shaped reward credits."""
    twin_options: Mapping[str, Any] = {}
    """What the shaped reward's twin needs changed, where no constant action would earn anything."""
    latch_clock: str | None = None
    """For a task whose action is a latching time, the sensor of the latch's age. It allows `discrete`."""
    discrete_options: ClassVar[Mapping[str, Any]] = {}
    """The defaults that `discrete=True` changes."""
    unvaried: ClassVar[tuple[str, ...]] = ()
    """The options that act outside `constants`, which `randomize` therefore cannot draw."""
    switches: ClassVar[tuple[str, ...]] = ()
    """The options of two values in which lanes may differ. `constants_for` then gets 0 or 1 for each lane."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self.values = values

    def check(self) -> None:
        """Refuse what the kernel would trip over, or would get wrong in silence."""
        name = type(self).__name__
        if missing := [member for member in Task.__annotations__ if not hasattr(self, member)]:
            raise InputError(f"{name} must set {', '.join(missing)}")
        for kind, signals in (("actions", self.actions), ("sensors", self.sensors)):
            names = [signal.name for signal in signals]
            if not names or len(set(names)) < len(names) or "preview" in names:
                raise InputError(f"{name} needs one or more {kind}, with distinct names other than 'preview'")
        own = [name_of(field) for field in (*self.state, *self.totals)]
        if plain := [probe.name for probe in self.probes if probe.field not in own]:
            raise InputError(f"the probe {plain[0]!r} of {name} must name a field of its state")
        if sizeless := [load.name for load in self.loads if not load.scale > 0]:
            raise InputError(f"the load {sizeless[0]!r} of {name} needs a positive scale")
        if lost := [cost.total for cost in self.costs if cost.total not in (*self.totals, "lost")]:
            raise InputError(f"the cost {lost[0]!r} of {name} must name a plain field of its totals")
        if free := [cost.name for cost in self.costs if not (cost.allowance is None or cost.allowance > 0)]:
            raise InputError(f"the cost {free[0]!r} of {name} needs a positive allowance")

    def wave_at_floats(self, frequencies: Floats, heading: float | None = None) -> Complexes:
        """The elevation at each of the `floats`, per metre of that at the origin. By default they lie there."""
        return np.ones((len(self.floats), len(frequencies)), complex)

    def constant_action(self) -> dict[str, float]:
        """The best constant action in the default seas, in SI, for the shaped reward's twin. By default the middle."""
        middle = ActionSignals(self.actions).to_si(np.zeros(len(self.actions)))
        return {name: float(value) for name, value in middle.items()}

    def allow_for(self, drawn: Collection[str]) -> None:  # noqa: B027
        """Take on the equations that the `drawn` options need, if the nominal values leave those out."""

    def constants_for(self, values: Mapping[str, Any]) -> Mapping[str, Any]:
        """`constants` for other `values`, some of which are arrays over the lanes. The lanes are the last axis.

        This builds a task for each lane. Where that is slow, override it with NumPy's arithmetic.
        """
        drawn = {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
        tasks = [
            type(self)({**values, **dict(zip(drawn, map(float, lane), strict=True))})
            for lane in zip(*drawn.values(), strict=True)
        ]
        ours = self.outside_constants()
        for part, theirs in (item for task in tasks[:_COMPARED] for item in task.outside_constants().items()):
            if theirs != ours[part]:
                raise InputError(f"randomize cannot draw {' or '.join(drawn)}, which would change the {part}")
        return {name: np.stack([task.constants[name] for task in tasks], axis=-1) for name in self.constants}

    def outside_constants(self) -> dict[str, Any]:
        """What all lanes must share."""
        frequencies = self.band.cutoff * np.linspace(0.1, 1, 7)
        return {
            "waves' effect": (self.band.transfer(frequencies).tolist(), self.band.flux(frequencies).tolist()),
            "actions or sensors": (self.actions, self.sensors),
            "time step or the equations": (self.time_step, self.hooks, self.state),
            "state at a reset": self.start,
        }

    @cached_property
    def valid_seas(self) -> ValidSeas:
        """The ranges of the default sea, unless a subclass sets others."""
        if not isinstance(self.sea, RandomSea):
            raise InputTypeError(
                f"{type(self).__name__} must set valid_seas, as its default sea has no ranges"
            )
        return ValidSeas(*((float(np.min(span)), float(np.max(span))) for span in (self.sea.hs, self.sea.tp)))

    @abstractmethod
    def power_scale(self, fields: Fields) -> Floats | float:
        """The score, in W, that earns a reward of 1 in each default step. Taken once, at the reset."""

    @abstractmethod
    def stored_energy(self, fields: Fields) -> Floats:
        """The energy between `absorbed` and `output`, J. As an `inline` static method, it speeds up shaping."""

    @cached_property
    def ports(self) -> tuple[Port, ...]:
        """For the shipped controllers, a linear model at each PTO of a plant that has such."""
        return ()

    def true_state(self, fields: Fields) -> dict[str, Any]:
        """What `info["state"]` shows."""
        return {name_of(field): fields[name_of(field)] for field in self.state if field not in self.memory}

    def metrics(self, fields: Fields, steps: int) -> dict[str, Floats]:
        """The plant's own metrics, from its totals over `steps` plant steps."""
        return {}

    def cost_terms(self, fields: Fields, steps: int) -> dict[str, Floats]:
        """Each harm's mean rate over its allowance, from its total over `steps` plant steps."""
        terms = {}
        for cost in self.costs:
            rate = fields[cost.total] / (steps * self.time_step if cost.kind == "count" else steps)
            if cost.allowance is None:
                per_step = self.control_period / self.time_step
                factors = {"count": self.control_period, "power": per_step * fields["reward_gain"]}
                terms[cost.name] = rate * factors.get(cost.kind, 1.0)
            elif cost.allowance < np.inf:
                terms[cost.name] = rate / cost.allowance
        return terms

    def cost(self, fields: Fields, steps: int) -> Floats:
        """The sum of those."""
        return sum(self.cost_terms(fields, steps).values(), np.zeros_like(fields["total_output"]))

    def picture(self, now: Fields, surface: Floats, time: float) -> list[Shape | Label]:
        """One lane's plant, under the `surface` at the view's stations."""
        return [open_water(self.view, surface)]
