"""From an id and a user's options to everything that an env needs, checked."""

import dataclasses
import math
import os
import warnings
from collections.abc import Mapping
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from gymnasium.spaces import Box, Discrete

from wec_gym.engine import histogram
from wec_gym.engine.arrays import Singles
from wec_gym.engine.blocks import Field
from wec_gym.envs.randomize import (
    DELAY,
    NOISE,
    PLANT_SEED,
    ByLane,
    Randomization,
    delay_parameter,
    varying_options,
)
from wec_gym.envs.registry import ENTRIES, canonical
from wec_gym.plants.components import delay
from wec_gym.plants.port import Port
from wec_gym.seas import Jonswap, Sea
from wec_gym.seas.specs import as_sea
from wec_gym.seas.water import GRAVITY
from wec_gym.support.checks import MAX_DURATION, choice, keywords, number, steps_to_cover
from wec_gym.support.errors import InputError, InputTypeError
from wec_gym.support.parameters import Parameter, Stored, only_with, resolve, unless
from wec_gym.tasks import signature
from wec_gym.tasks.base import Hooks, Task
from wec_gym.tasks.common import training
from wec_gym.tasks.delaying import delayed
from wec_gym.tasks.loads.meter import EXPONENT, LOADS, LoadMeter
from wec_gym.tasks.signals import OBSERVATION_BOUND, ActionSignals, ObservationSignals

COMMON_OPTIONS = (
    *("scenario", "sea", "duration", "warmup", "control_period", "preview", "noise"),
    *("randomize", "discrete", "reward", "discount", "info", "actuator_delay", "loads", "fatigue_exponent"),
    PLANT_SEED,
)
_Kind = TypeVar("_Kind", bound=Task)
FREE_OPTIONS = ("control_period", "preview", "gauge", "control", "discrete")
"""What a policy may ask of the env. All else would change the plant, the waves or the score."""
SETTING = ("scenario", "sea")
"""Where an episode takes place. Policies are told of neither."""
TIMES = ("duration", "warmup")
CONDITIONS = (*SETTING, *TIMES, "noise", "randomize", PLANT_SEED, "loads", "fatigue_exponent")
"""What an episode meets and what is measured of it, as against what the machine is."""
LEARNING_OPTIONS = ("reward", "discount", "info")
"""These change no score."""
TRAINING_AIDS = (*TIMES, "randomize", PLANT_SEED, *LEARNING_OPTIONS)
"""What an env for training sets to make learning easier. A score is taken without them."""
ORIGIN = "_wec_gym_origin"
# Spelled out, since importing `device_options` would load `hydro` for every env.
_DEVICE_OPTIONS = {
    *("device", "lone_device", "body", "mode", "water_density", "phase_convention", "hull_symmetry"),
    *("hinge", "rotation_centre", "mooring", "water_depth", "length_scale", "first_column"),
}
# TorchRL tries these on every env, and goes on without them only if the error has Python's own wording.
_PROBES = {"frameskip", "from_pixels"}
MAX_SUBSTEPS = 100_000
MAX_PREVIEW_SAMPLES = 400
_STEEPEST = 2 / 7  # Height over length: twice that at which a wave breaks.
_DISCRETE = Parameter("discrete", False, "", "assumed", "Whether the action is 0 to release and 1 to hold")
_DISCOUNT = Parameter(
    "discount", 0.99, "", "assumed", "Of the shaped reward", (0, 1), needs=(only_with("reward", "shaped"),)
)
_PLANT_SEED = Parameter(PLANT_SEED, None, "", "assumed", "Of the draws", needs=(unless("randomize", None),))
_UNTOLD = (*SETTING, PLANT_SEED)


class EnvConfig:
    """One env's options, checked and completed. It is never changed: `but` makes another.

    Attributes:
        given: The options as passed. None stands for the default of a common option.
        options: The value in force of every option.
        lanes: The options that a vector env has set in some of its lanes. `options` keeps the nominal values.
        scored: The plant steps that count towards the metrics, which are the same at any control period.
        command_delay: The part of `actuator_delay` that the engine, and not the task, applies.
        meter: Under the option `loads`, what measures them.
        state, totals, hooks: The task's, with that delay and that meter.
        scenario: The name of the scenario whose machine this is, if `scenario` or else `sea` named one.
        has_own_sea: Whether the sea is the user's, and not the default or a scenario's.
    """

    def __init__(
        self, env_id: str, given: Mapping[str, Any], lanes: Mapping[str, ByLane] | None = None
    ) -> None:
        self.env_id, self.lanes = canonical(env_id), dict(lanes or {})
        self.given = {
            name: value for name, value in given.items() if value is not None or name not in COMMON_OPTIONS
        }
        self.discrete: bool = _DISCRETE.check(self.given.get("discrete", False))
        chosen = {**(ENTRIES[self.env_id].load().discrete_options if self.discrete else {}), **self.given}
        self.task = task = self._task(chosen)
        chosen |= {name: task.values[name] for name in _DEVICE_OPTIONS & chosen.keys()}  # Read it once.

        chosen = self._in_scenario(chosen)
        task = self.task
        self.told = {name: value for name, value in chosen.items() if name not in _UNTOLD}
        self.sea: Sea = as_sea(chosen.get("sea", task.sea), task.scenarios)
        self.noise = NOISE.check(chosen.get("noise", NOISE.default))
        self._time(chosen)
        self._training(chosen)
        self._draws(chosen)
        self._delay()
        self._loads(chosen)

        longest = MAX_PREVIEW_SAMPLES * task.control_period
        self.preview = number("preview", chosen.get("preview", 0.0), 0, longest, "s")
        self.preview_samples = steps_to_cover(self.preview, task.control_period) + 1 if self.preview else 0
        preview = [dataclasses.replace(task.preview, samples=self.preview_samples)] if self.preview else []
        self.observation_signals = ObservationSignals([*task.sensors, *preview])
        self.action_signals = ActionSignals(task.actions)
        self.grid = self.sea.grid(self.meter.band if self.meter else task.band)
        self.options: dict[str, Any] = {name: getattr(self, name) for name in COMMON_OPTIONS} | dict(
            task.values
        )

    def _in_scenario(self, chosen: dict[str, Any]) -> dict[str, Any]:
        """With the options that a scenario sets. Its times go with its sea, and all else with its machine."""
        scenarios, sea = self.task.scenarios, chosen.get("sea")
        named = sea if self.names_scenario(sea) else None
        self.has_own_sea = sea is not None and named is None
        self.scenario: str | None = chosen.get("scenario", named)
        if self.scenario is None:
            return chosen
        if not scenarios:
            raise InputError(f"{self.env_id} has no scenarios")
        scenario = scenarios[choice("scenario", self.scenario, scenarios)]
        preset = {name: value for name, value in scenario.options.items() if name not in TIMES}
        if isinstance(conditions := preset.get("randomize"), list):
            # A range is already centred on the user's value.
            preset["randomize"] = [
                {
                    name: entry
                    for name, entry in each.items()
                    if name not in chosen or isinstance(entry, tuple | list)
                }
                for each in conditions
            ]
        if not self.has_own_sea:
            source = scenarios[named or self.scenario]
            preset |= {name: source.options[name] for name in TIMES if name in source.options}
            sea = source.sea
        chosen = {**preset, **chosen, "sea": sea}
        self.task = self._task({**scenario.hidden, **chosen})
        return chosen

    def names_scenario(self, sea: object) -> bool:
        return isinstance(sea, str) and sea in self.task.scenarios

    def _task(self, chosen: Mapping[str, Any]) -> Task:
        entry = ENTRIES[self.env_id]
        kind = entry.load()
        # A user's plant may have a delay of its own, which then stands in for ours.
        common = set(COMMON_OPTIONS) - ({DELAY} & {parameter.name for parameter in kind.parameters})
        if taken := [parameter.name for parameter in kind.parameters if parameter.name in common]:
            raise InputError(
                f"every env has the option {taken[0]}, so {kind.__name__} cannot have that parameter"
            )
        offered = [*COMMON_OPTIONS, *(parameter.name for parameter in kind.parameters)]
        if probes := _PROBES & chosen.keys() - set(offered):
            raise InputTypeError(f"{self.env_id} got an unexpected keyword argument {min(probes)!r}")
        keywords("option", chosen, offered)
        plant_options = {name: value for name, value in chosen.items() if name not in common}
        values = resolve("option", kind.parameters, {**entry.defaults, **plant_options})
        task = kind(values)
        if task.delays_itself and (seconds := _checked_delay(chosen, task)):
            task = kind({**task.values, DELAY: seconds})
        task.check()
        varying = varying_options(task)
        if training.NAME not in task.scenarios and training.is_possible(task, varying):
            task.scenarios = {**task.scenarios, training.NAME: training.scenario(task, varying)}
        return task

    def _draws(self, chosen: Mapping[str, Any]) -> None:
        task = self.task
        own = any(parameter.name == DELAY for parameter in task.parameters)
        self.actuator_delay = 0.0 if own else _checked_delay(chosen, task)
        self.plant_seed = chosen.get(PLANT_SEED)
        common = {name: getattr(self, name) for name in (DELAY, "noise", PLANT_SEED)}
        self.randomization = Randomization(task, common | {"randomize": chosen.get("randomize")}, self.lanes)
        self.randomize = self.randomization.given or None

    def _delay(self) -> None:
        task, drawn = self.task, self.randomization.longest_delay
        longest = self.actuator_delay if drawn is None else drawn
        self.command_delay = 0.0 if task.delays_itself else longest
        self.state = tuple(task.state)
        if self.command_delay:
            self.state += (delay.state(longest, task.time_step, len(task.actions)),)
        elif drawn is not None:  # The task's own line must hold the longest.
            self.state = tuple(
                delay.state(longest, task.time_step, field.rows[0])
                if isinstance(field, Field) and field.name == "delay_line"
                else field
                for field in task.state
            )

    def _loads(self, chosen: Mapping[str, Any]) -> None:
        self.loads, self.fatigue_exponent = (
            option.check(chosen.get(option.name, option.default)) for option in (LOADS, EXPONENT)
        )
        self.meter = LoadMeter(self.task, self.fatigue_exponent) if self.loads else None
        self.totals = self.task.totals
        if self.meter:
            self.state, self.totals = (*self.state, *self.meter.state), (*self.totals, *self.meter.totals)
        if any(map(histogram.is_histogram, self.totals)) and len(self.scored) > histogram.MAX_SAMPLES:
            raise InputError(
                f"a percentile counts at most {histogram.MAX_SAMPLES:,} plant steps; "
                f"the longest valid duration is {histogram.MAX_SAMPLES * self.task.time_step:.3g} s"
            )

    @property
    def hooks(self) -> Hooks:
        hooks = delayed(self.task.hooks) if self.command_delay else self.task.hooks
        return self.meter.wrapped(hooks) if self.meter else hooks

    def _training(self, chosen: Mapping[str, Any]) -> None:
        self.reward = choice("reward", chosen.get("reward", "plain"), ("plain", "shaped"))
        self.discount = _DISCOUNT.check(chosen.get("discount", _DISCOUNT.default))
        self.info = choice("info", chosen.get("info", "basic"), ("basic", "full"))
        if self.discrete and self.task.latch_clock is None:
            raise InputError(
                f"discrete=True is for latching control, but here the action of {self.env_id} is "
                + " and ".join(action.name for action in self.task.actions)
            )

    @cached_property
    def twin(self) -> "EnvConfig":
        """That of the shaped reward's twin."""
        return self.but(**self.task.twin_options) if self.task.twin_options else self

    @cached_property
    def twin_action(self) -> Singles:
        return self.action_signals.from_si(**self.task.constant_action())

    def _time(self, chosen: Mapping[str, Any]) -> None:
        step = self.task.time_step
        period = chosen.get("control_period", self.task.control_period)
        self.control_period = period = number("control_period", period, step, MAX_SUBSTEPS * step, "s")
        self.substeps = round(period / step)
        if not math.isclose(self.substeps * step, period, rel_tol=1e-6):
            raise InputError(
                f"control_period must be a whole number of plant steps of {step:g} s, not {period:g} s; "
                f"the nearest valid value is {self.substeps * step:g}"
            )
        self.warmup = number("warmup", chosen.get("warmup", 0.0), 0, MAX_DURATION, "s")
        # A record too short for the default episode runs to its end.
        default = max(min(self.task.duration, self.sea.length - self.warmup), step)
        self.duration = number("duration", chosen.get("duration", default), step, MAX_DURATION, "s")
        self.sea.check_length(self.warmup + self.duration)
        self.warmup_steps = steps_to_cover(self.warmup, period)
        self.steps = self.warmup_steps + steps_to_cover(self.duration, period)
        first = min(steps_to_cover(self.warmup, step), self.warmup_steps * self.substeps)
        self.scored = range(
            first, min(first + steps_to_cover(self.duration, step), self.steps * self.substeps)
        )

    def but(self, **changes: Any) -> "EnvConfig":
        """The same with some options changed. A sea or a device from a file is not read again.

        A new scenario replaces both the scenario and the sea. A value `ByLane` leaves the other lanes as they are.
        """
        by_lane = {name: value for name, value in changes.items() if isinstance(value, ByLane)}
        lanes = {name: values for name, values in self.lanes.items() if name not in changes}
        lanes |= {name: ByLane(self.lanes.get(name, {}) | values) for name, values in by_lane.items()}
        changes = {name: value for name, value in changes.items() if name not in by_lane}
        kept: dict[str, Any] = {"sea": self.sea} if self.has_own_sea else {}
        if changes.get("scenario") is not None or self.names_scenario(changes.get("sea")):
            kept = dict.fromkeys(SETTING)
        sources = {name: self.given[name] for name in _DEVICE_OPTIONS & self.given.keys()}
        if _DEVICE_OPTIONS & changes.keys():
            sources = {}
        changed = EnvConfig(
            self.env_id, self.given | kept | {name: self.options[name] for name in sources} | changes, lanes
        )
        changed.given |= sources  # Only the file has the other bodies and modes.
        return changed

    @cached_property
    def view(self) -> "EnvView":
        return EnvView(self)

    def for_scoring(self) -> "EnvConfig":
        """With the evaluation warm-up, unless another is set. A short record gives a quarter of itself."""
        if "warmup" in self.told:
            return self
        return self.but(warmup=min(self.task.warmup, self.sea.length / 4))

    def observation_space(self) -> Any:
        return Box(-OBSERVATION_BOUND, OBSERVATION_BOUND, (self.observation_signals.size,), np.float32)

    def action_space(self) -> Any:
        space = Discrete(2) if self.discrete else Box(-1.0, 1.0, (len(self.action_signals),), np.float32)
        # A saved model keeps its spaces but not its env, so this tells later how it was trained.
        setattr(space, ORIGIN, self.origin())
        return space

    @property
    def signature(self) -> signature.Signature:
        signals = self.action_signals.values(), self.observation_signals.values()
        return signature.describe(self.options.get("device"), self.control_period, *signals)

    def origin(self) -> dict[str, Any]:
        """What a policy that learns here needs of the env, as plain data. An object is only named, as `unstored`."""
        given = {
            name: os.fspath(value) if isinstance(value, os.PathLike) else value
            for name, value in self.given.items()
            if name not in TRAINING_AIDS
        }
        plain = {
            name: value.item() if isinstance(value, np.generic) else value
            for name, value in given.items()
            if isinstance(value, str | int | float | np.generic | None)
        }
        return {
            "env_id": self.env_id,
            "options": plain | {name: self.options[name] for name in FREE_OPTIONS if name in self.options},
            "given": list(plain),
            "unstored": [name for name in given if name not in plain],
            "signature": self.signature,
        }

    def check_asked(self, asked: Mapping[str, Any], *others: "EnvConfig") -> None:
        """Refuse those of the options that a user has just `asked` for which would mislead.

        An option that cannot act here is let pass if it acts in one of the `others`, which are run beside this env.
        """
        if asked.get("sea") is not None:
            self._check_sea()
        parameters = self.task.parameters
        if parameters and all(parameter.name in asked for parameter in parameters):
            return  # These are an env's own `options`, which list the idle ones too.
        for parameter in (*parameters, _DISCOUNT, EXPONENT, _PLANT_SEED):
            causes = [config._why_idle(parameter, asked) for config in (self, *others)]
            if all(causes):
                raise InputError(str(causes[0]))

    def _why_idle(self, parameter: Parameter, asked: Mapping[str, Any]) -> str | None:
        name, ranges = parameter.name, self.randomization.ranges
        if (cause := parameter.why_idle(self.options, ranges)) is None:
            return None
        # A scenario sets its options under any control, and `options` and `for_env` hand them on.
        presets = [scenario.options for scenario in self.task.scenarios.values()]
        is_preset = self.randomization.is_named or any(
            self.randomize == preset.get("randomize") or (isinstance(self.randomize, list) and name in preset)
            for preset in presets
        )
        if "randomize" in asked and name in ranges and not is_preset:
            return f"randomize cannot draw {name}: {cause}"
        if name in asked and name in self.lanes:
            return cause
        if name not in asked or isinstance(asked[name], Stored):
            return None
        default = self.but(**{name: parameter.default}).options[name]
        usual = [default, *(preset[name] for preset in presets if name in preset)]
        return None if self.options[name] in usual else cause

    def _check_sea(self) -> None:
        """Refuse a sea that cannot exist, or one that the plant would mostly ignore, as if meant for another scale."""
        if isinstance(sea := self.sea, Jonswap) and sea.hs > _STEEPEST * GRAVITY * sea.tp**2 / (2 * math.pi):
            raise InputError(f"waves of hs={sea.hs:g} m at tp={sea.tp:g} s would break; are the two swapped?")
        if cause := self.grid.unheeded:
            warnings.warn(
                f"the sea's measured directions are left out, and all its waves come head on: {cause}",
                stacklevel=2,
            )
        if self.has_own_sea and (share := self.sea.share_within(self.grid)) < 0.5:
            raise InputError(
                f"{self.env_id} models only waves longer than {2 * math.pi / self.task.band.cutoff:.2g} s, "
                f"which hold {share:.0%} of this sea's variance; is the sea meant for another scale?"
            )


def is_same(first: Any, second: Any) -> bool:
    """Whether two given values of an option are equal. They may be paths, arrays or any objects."""
    values = [os.fspath(value) if isinstance(value, os.PathLike) else value for value in (first, second)]
    return first is second or bool(np.array_equal(*values))


def _checked_delay(chosen: Mapping[str, Any], task: Task) -> float:
    return float(delay_parameter(task).check(chosen.get(DELAY, 0.0)))


class EnvView:
    """What a controller, or a policy's `attach`, is told of an env: never the sea, nor what a scenario hides.

    Attributes:
        model: The nominal plant. Its `values` hold each plant option, and its `sea` is the range of default seas.
        options: The nominal value of every option but the scenario, the sea and `plant_seed`.
        told: The options that were chosen, but for those of the sea and the scenario.
        preview_samples: The entries of the true future in an observation.
    """

    def __init__(self, config: EnvConfig) -> None:
        self.env_id, self.control_period, self.duration = (
            config.env_id,
            config.control_period,
            config.duration,
        )
        self.noise, self.preview, self.preview_samples = config.noise, config.preview, config.preview_samples
        self.observation_signals, self.action_signals = config.observation_signals, config.action_signals
        self.told = config.told
        self.model = config._task(self.told)
        self.model.scenarios = {}  # They name the hidden values.
        common = {name: config.options[name] for name in COMMON_OPTIONS if name not in _UNTOLD}
        self.options: Mapping[str, Any] = common | dict(self.model.values)

    @cached_property
    def ports(self) -> tuple[Port, ...]:
        """The nominal plant's linear model at each PTO. A water column has none."""
        return self.model.ports

    @property
    def port(self) -> Port:
        """The same, where there is just one."""
        if len(self.ports) != 1:
            raise InputError(
                f"this needs one body with one PTO, as in HeavingBuoy-v0, which {self.env_id} is not"
            )
        return self.ports[0]

    def model_as(self, kind: type[_Kind]) -> _Kind:
        """The `model`, for a controller that needs more of it than its `ports`."""
        if not isinstance(self.model, kind):
            raise InputError(f"this needs a {kind.__name__}, which {self.env_id} is not")
        return self.model

    def but(self, **changes: Any) -> "EnvView":
        """The view of the same env with some options changed."""
        return EnvConfig(self.env_id, self.told | changes).view
