"""Options in which lanes differ: each episode draws them from its seed, or a user sets them lane by lane."""

import zlib
from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wec_gym.engine.arrays import Floats, Keys
from wec_gym.engine.blocks import Field
from wec_gym.engine.random import Purpose, as_seeds, condition_of, uniform
from wec_gym.plants.components import delay
from wec_gym.support import ranges
from wec_gym.support.checks import choice
from wec_gym.support.errors import InputError, InputTypeError
from wec_gym.support.parameters import Derived, Parameter
from wec_gym.support.ranges import WEIGHT
from wec_gym.tasks.base import Task
from wec_gym.tasks.common import training

DELAY, PLANT_SEED = "actuator_delay", "plant_seed"
NOISE = Parameter("noise", 1.0, "", "assumed", "Factor on every sensor's noise", (0, 100))
_MOST_CORNERS = 8  # Ranges whose ends are checked in every combination.
# Lanes share their equations, so one without such a limit gets the greatest that the option takes.
_LIMITS = (
    "actuator_rate",
    "latch_limit",
    "force_limit",
    "stroke",
    "continuous_force",
    "rated_power",
    "cut_out",
)


class ByLane(dict[int, Any]):
    """An option's values in some lanes of a batch."""


class Randomization:
    """Values in place of some of the nominal ones, which are the `task`'s, and `options`' for delay and noise.

    An episode draws one of the `conditions`, and then each of its options, uniformly and independently. What is set
    in `lanes` goes before the draw.

    Attributes:
        given: The option `randomize`, checked.
        ranges: The least and the greatest value of each option that is drawn or set.
        varied: The constants that those change. Each lane has its own, in the `fields`.
        shared: Constants that take the place of the nominal ones in all lanes.
        longest_delay: None, unless the lanes differ in the engine's `actuator_delay`.
    """

    def __init__(self, task: Task, options: Mapping[str, Any], lanes: Mapping[str, ByLane]) -> None:
        self._task, self._own = task, drawable(task)
        self._offered = {DELAY: delay_parameter(task), NOISE.name: NOISE} | self._own
        self._nominal = {**options, **task.values} if DELAY in self._own else {**task.values, **options}
        given = options["randomize"]
        self.is_named = isinstance(given, str) and given in training.PLANTS
        self.given = ranges.checked(training.plants(task, given) if self.is_named else given, self._parameter)
        listed = self.given if isinstance(self.given, list) else [self.given]
        self.weights = [each.get(WEIGHT, 1.0) for each in listed] if listed is self.given else [1.0]
        self.conditions = [
            {name: entry for name, entry in each.items() if name != WEIGHT or listed is not self.given}
            for each in listed
        ]
        self._seed, self._seeds = _plant_seed(options[PLANT_SEED]), lanes.get(PLANT_SEED, ByLane())
        self._seeds = ByLane({lane: _plant_seed(seed) for lane, seed in self._seeds.items()})
        self._lanes = {name: self._set(name, values) for name, values in lanes.items() if name != PLANT_SEED}

        names = dict.fromkeys(name for each in (*self.conditions, self._lanes) for name in each)
        self._choices = {name: [self._ends(name, each) for each in self.conditions] for name in names}
        reached = {
            name: np.vstack([*choices, *([value, value] for value in self._lanes.get(name, {}).values())])
            for name, choices in self._choices.items()
        }
        self.ranges = {name: (float(ends.min()), float(ends.max())) for name, ends in reached.items()}
        self._plant = {name: ends for name, ends in self.ranges.items() if name in self._own}
        if self.ranges:
            task.allow_for(self.ranges)
        self._of_task = self._varied_constants() if self._plant else ()
        self.fields = tuple(Field(name, np.shape(task.constants[name])) for name in self._of_task)
        self.shared: dict[str, Any] = {}
        self.longest_delay: float | None = None
        if DELAY in self.ranges and DELAY not in self._own:
            self._allow_for_delays(reached[DELAY])
        if NOISE.name in self.ranges:
            self.fields += (Field(NOISE.name, (), np.float32),)
        self.varied = tuple(field.name for field in self.fields)

    def _parameter(self, name: str) -> Parameter:
        parameter = self._offered[choice("option to randomize", name, self._offered)]
        if name in self._task.unvaried:
            raise InputError(
                f"randomize cannot draw {name}, which all lanes share with their sea or their start"
            )
        return parameter

    def _set(self, name: str, values: ByLane) -> dict[int, float]:
        if name not in self._offered or name in self._task.unvaried:
            raise InputError(f"the lanes share their {name}, so it takes one value for all")
        check = self._offered[name].check
        return {lane: self._number(name, check(value)) for lane, value in values.items()}

    def _number(self, name: str, value: Any) -> float:
        if name in self._task.switches:
            return float(self._offered[name].as_switch(value))
        if value is None and name in _LIMITS:
            return self._offered[name].bounds[1]
        if value is None or isinstance(value, str):
            raise InputTypeError(f"where lanes differ in {name}, each needs a number, not {value!r}")
        return float(value)

    def _ends(self, name: str, condition: Mapping[str, Any]) -> Floats:
        """As [choice, end]."""
        entry = condition[name] if name in condition else self._nominal[name]
        return np.array([[self._number(name, end) for end in ends] for ends in ranges.choices(entry)])

    def _allow_for_delays(self, ends: Floats) -> None:
        if self._task.delays_itself and "delay_direct" not in self._task.constants:
            raise InputError(f"lanes cannot differ in {DELAY}, which this plant applies in a way of its own")
        self.longest_delay = float(ends.max())
        self.shared = delay.taps(ends, self._task.time_step)
        self.fields += (Field("delay_direct"), Field("delay_weights", self.shared["delay_taps"].shape))

    def _varied_constants(self) -> tuple[str, ...]:
        task = self._task
        # This also refuses a range that holds an impossible plant, before any episode meets it.
        found = task.constants_for({**task.values, **self._corners()})
        for name, (low, high) in self._plant.items():
            # An option that other options make idle is refused elsewhere, by that cause.
            is_exempt = name in task.switches or self._own[name].why_idle(task.values, self.ranges)
            if low < high and not is_exempt and not self._acts(name):
                raise InputError(
                    f"randomize cannot draw {name}, which changes nothing in this plant's equations"
                )
        return tuple(
            name
            for name, value in task.constants.items()
            if np.ndim(found[name]) > np.ndim(value) and np.any(found[name] != np.asarray(value)[..., None])
        )

    def _corners(self) -> dict[str, Floats]:
        """All lows, all highs, and then mixtures. Further ranges take the ends of the first ones again."""
        count = min(len(self._plant), _MOST_CORNERS)
        first, *mixed, last = product((0, 1), repeat=count)
        sides = np.array([first, last, *mixed])
        return {
            name: np.array(ends)[sides[:, index % count]]
            for index, (name, ends) in enumerate(self._plant.items())
        }

    def _acts(self, name: str) -> bool:
        """Whether the ends of one range give different plants, with the other options in the middle of theirs."""
        task, values = self._task, {other: np.full(2, np.mean(ends)) for other, ends in self._plant.items()}
        found = task.constants_for({**task.values, **values, name: np.array(self._plant[name])})
        return any(
            np.ndim(lanes) > np.ndim(task.constants[constant]) and np.any(lanes[..., 0] != lanes[..., 1])
            for constant, lanes in found.items()
        )

    def _plant_seeds(self, seeds: Keys) -> Keys:
        chosen = seeds.copy() if self._seed is None else np.full_like(seeds, self._seed)
        for lane, seed in self._seeds.items():
            chosen[lane] = seeds[lane] if seed is None else seed
        return chosen

    def condition_of(self, seeds: Keys) -> NDArray[np.intp]:
        """Which of the `conditions` each seed's episode has."""
        return condition_of(self._plant_seeds(seeds), self.weights)

    def draw(self, seeds: Keys) -> dict[str, Floats]:
        """The options of each seed's episode. One option's draw does not depend on which others are drawn."""
        if not self.ranges:
            return {}
        keys, conditions, drawn = self._plant_seeds(seeds), self.condition_of(seeds), {}
        for name, choices in self._choices.items():
            counts = np.array([len(each) for each in choices])
            place = uniform(keys, Purpose.PLANT, zlib.crc32(name.encode())) * counts[conditions]
            low, high = np.vstack(choices)[(counts.cumsum() - counts)[conditions] + place.astype(int)].T
            drawn[name] = low + (high - low) * (place % 1)
        for name, values in self._lanes.items():
            drawn[name][list(values)] = list(values.values())
        return drawn

    def constants(self, values: Mapping[str, Floats]) -> dict[str, Floats]:
        """The `varied` constants for drawn `values`, with the lanes on the last axis."""
        task, plant = self._task, {name: values[name] for name in self._plant}
        found = dict(task.constants_for({**task.values, **plant})) if self._of_task else {}
        if self.longest_delay is not None:
            found |= delay.weights(values[DELAY], self.shared["delay_taps"], task.time_step)
        return {name: values[name] if name == NOISE.name else found[name] for name in self.varied}


def drawable(task: Task) -> dict[str, Parameter]:
    """The plant's options that are real numbers, and its `switches`."""
    return {
        parameter.name: parameter
        for parameter in task.parameters
        if isinstance(parameter, Derived)
        or parameter.name in task.switches
        or isinstance(parameter.default, float)
        or (parameter.default is None and parameter.limits)
    }


def varying_options(task: Task) -> list[str]:
    """The names of all in which lanes may differ, but for the task's `unvaried` ones."""
    return [DELAY, NOISE.name, *drawable(task)]


def delay_parameter(task: Task) -> Parameter:
    longest = round(delay.MAX_STEPS * task.time_step, 9)
    return Parameter(DELAY, 0.0, "s", "assumed", "Between a command and its effect", (0, longest))


def _plant_seed(seed: object) -> int | None:
    return None if seed is None else int(as_seeds([seed], PLANT_SEED)[0])
