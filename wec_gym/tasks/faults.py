"""The options of a fault, and the scenario `faults`, by rules whose reasons docs/leaderboard.md gives."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np

from wec_gym.support.checks import MAX_DURATION
from wec_gym.support.errors import InputError
from wec_gym.support.parameters import Condition, Parameter, unless
from wec_gym.tasks.base import Scenario, Task
from wec_gym.tasks.common.hard_scenarios import rounded

NAME = "faults"
HELD_OUT = "sensor_factor"
"""The kind that nothing is trained or tuned for."""
DROPOUT_CYCLE = 200
"""Default control steps."""
_SOUND = {
    "sensor_bias": 0.0,
    "sensor_drift": 0.0,
    HELD_OUT: 1.0,
    "sensor_dropout": 0.0,
    "fault_friction": 0.0,
    "fault_limit": 1.0,
}
KINDS = tuple(_SOUND)
"""Each is named by its option."""
_OF_A_SENSOR = KINDS[:4]
_MOST_SENSORS = 100


class _Struck(Condition):
    """That one of the `options`, which are kinds of fault, is not at its sound value."""

    def unmet(self, values: Mapping[str, Any], drawn: Collection[str]) -> str | None:
        kinds = [kind for kind in self.options if kind in values]
        return None if _present(values, drawn, kinds) else f"no fault; it needs one of {', '.join(kinds)}"


def _option(name: str, unit: str, meaning: str, limits: tuple[float, float], *needs: Condition) -> Parameter:
    return Parameter(name, _SOUND.get(name, 0.0), unit, "assumed", meaning, limits, needs=needs)


OF_SENSORS = (
    _option("fault_time", "s", "From the reset to the fault", (0, MAX_DURATION), _Struck(KINDS, None, False)),
    _option(
        "fault_sensor",
        "",
        "Which sensor fails, counted from 0",
        (0, _MOST_SENSORS),
        _Struck(_OF_A_SENSOR, None, False),
    ),
    _option("sensor_bias", "", "Added to its reading, in units of its scale", (-100, 100)),
    _option("sensor_drift", "1/s", "The rate at which that grows", (-10, 10)),
    _option(HELD_OUT, "", "On its reading's distance from rest", (-10, 10)),
    _option("sensor_dropout", "", f"The share of every {DROPOUT_CYCLE} steps in which it reads rest", (0, 1)),
)


def of_a_pto(force: str) -> tuple[Parameter, ...]:
    """All the options, for a PTO whose force has that unit."""
    return (
        *OF_SENSORS,
        _option("fault_friction", force, "The dry friction that the fault adds", (0, 1e15)),
        _option(
            "fault_limit", "", "The share of the limit that it leaves", (0, 1), unless("force_limit", None)
        ),
    )


def _present(values: Mapping[str, Any], drawn: Collection[str], kinds: Iterable[str]) -> list[str]:
    return [kind for kind in kinds if kind in drawn or values.get(kind, _SOUND[kind]) != _SOUND[kind]]


def is_on(values: Mapping[str, Any], drawn: Collection[str]) -> bool:
    """Whether a task needs the `constants`."""
    return bool(_present(values, drawn, KINDS))


def expected(options: Mapping[str, Any]) -> list[str]:
    """The kinds that may come in an env with these `options`. A fair controller asks no more of them."""
    given = options.get("randomize") or {}
    conditions = given if isinstance(given, list) else [given]
    return _present(options, [name for each in conditions for name in each], KINDS)


def seen(conditions: Iterable[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """Those that training and tuning may meet."""
    return [dict(each) for each in conditions if HELD_OUT not in each]


def constants(task: Task, values: Mapping[str, Any]) -> dict[str, Any]:
    """For `plants.faults`. Any of the `values` may be an array over the lanes."""
    sensors, step = len(task.sensors), task.time_step
    # A range of sensors ends where the next one begins.
    most = sensors if np.ndim(values["fault_sensor"]) else sensors - 1
    if np.max(values["fault_sensor"]) > most:
        names = ", ".join(f"{index} for {sensor.name}" for index, sensor in enumerate(task.sensors))
        raise InputError(f"fault_sensor must be {names}")
    chosen = np.minimum(np.floor(values["fault_sensor"]), sensors - 1)
    return {
        "fault_tick": np.ceil(np.round(values["fault_time"] / step, 6)),
        "fault_weight": 1.0 * np.equal.outer(np.arange(sensors), chosen),
        "fault_bias": values["sensor_bias"],
        "fault_drift": values["sensor_drift"] * step,
        "fault_factor": values[HELD_OUT],
        "fault_dropout": values["sensor_dropout"],
        "dropout_rate": step / (DROPOUT_CYCLE * task.control_period),
        **{kind: values[kind] for kind in KINDS if kind in values and kind not in _OF_A_SENSOR},
    }


def _either_sign(low: float, high: float) -> list[tuple[float, float]]:
    return [(-rounded(high), -rounded(low)), (rounded(low), rounded(high))]


def scenario(task: Task, force_limit: float | None = None) -> Scenario:
    """For the `fallible` sensors of `task`. With a `force_limit`, the PTO may fail too."""
    times = tuple(rounded(task.warmup + share * task.duration, 4) for share in (0.1, 0.4))
    sizes: dict[str, Any] = {
        "sensor_bias": _either_sign(0.25, 0.75),
        "sensor_drift": _either_sign(0.5 / task.duration, 1.5 / task.duration),
        HELD_OUT: [(0.5, 0.75), (1.25, 1.5)],
        "sensor_dropout": (0.25, 0.75),
    }
    conditions = [{"fault_sensor": _sensors(task), kind: size} for kind, size in sizes.items()]
    if force_limit:
        conditions.append({"fault_friction": (rounded(0.02 * force_limit), rounded(0.08 * force_limit))})
        if task.values.get("force_limit", force_limit):
            conditions.append({"fault_limit": (0.2, 0.5)})
    names = ", ".join(task.sensors[index].name for index in task.fallible)
    return Scenario(
        task.scenarios["stationary"].sea,
        f"The sea of stationary. At {times[0]:g} to {times[1]:g} s one sensor of {names} gains a bias, drifts, "
        "changes its scale or drops out"
        + ", or friction grows, or the PTO's limit falls"
        * bool(force_limit),
        {"randomize": [{"fault_time": times, **each} for each in conditions]},
    )


def _sensors(task: Task) -> list[Any]:
    # As ranges, since `randomize` takes a list of two numbers for one.
    return [(float(index), float(index)) for index in task.fallible]
