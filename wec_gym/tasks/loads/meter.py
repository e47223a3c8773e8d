"""What an env needs to measure its task's loads, and the metrics that come of it."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from wec_gym.engine import histogram
from wec_gym.engine.arrays import Complexes, Floats
from wec_gym.engine.blocks import Field, name_of
from wec_gym.plants.components import end_stop
from wec_gym.seas.stream import WAVES
from wec_gym.seas.synthesis import Band
from wec_gym.support.errors import InputError
from wec_gym.support.parameters import AUTO, Parameter, only_with
from wec_gym.tasks.base import Fields, Hooks, Task
from wec_gym.tasks.loads import hooks, rainflow

LOADS = Parameter("loads", False, "", "assumed", "Whether the metrics include loads")
EXPONENT = Parameter(
    "fatigue_exponent", 3.0, "", "assumed", "m of the S-N curve", (1, 20), needs=(only_with("loads", True),)
)
PERCENT = 98
_CLEARANCE = ("total_clearance_square", "peak_clearance", "least_clearance")
_STOP_OVER_BODY = 100  # In stiffness. It gives the sphere the 1e8 N/m of WEC-Sim's example.


class LoadMeter:
    """For a checked `task`, which it leaves as it is.

    Attributes:
        state, totals, constants: What the blocks need beside the task's.
        band: The task's, with the wave at each of its `floats` added.
        units: Of each of its metrics.
    """

    def __init__(self, task: Task, exponent: float) -> None:
        self._task, self.exponent = task, exponent
        self.state, self.band = task.load_state, task.band
        self.totals: tuple[str | Field, ...] = ("largest_power", histogram.field("power_histogram"))
        self.constants: dict[str, Any] = {}
        self.units: dict[str, str] = {}
        self._cells = (
            tuple(self._cell(load.field, load.row) for load in task.loads),
            tuple(self._cell(*heave) for heave in task.floats),
        )
        if task.loads:
            self.totals += (*rainflow.totals(len(task.loads)), Field("largest_load", (len(task.loads),)))
            self.constants |= rainflow.constants(
                np.array([load.scale for load in task.loads], float), exponent
            )
            for load in task.loads:
                self.units |= dict.fromkeys((f"equivalent_{load.name}", f"peak_{load.name}"), load.unit)
        if task.has_stops:
            self.totals += end_stop.TOTALS
            if "stop_stiffness" not in task.constants:  # Its step takes the stops for rigid.
                self.constants["stop_stiffness"] = _stop_stiffness(task)
            force = task.loads[0].unit
            length = "rad" if force == "N m" else "m"
            self.units |= {"peak_stop_force": force, "stop_stiffness": f"{force}/{length}"}
        for name in ("peak", f"p{PERCENT}"):
            self.units |= {f"{name}_power": "W", f"{name}_to_mean": ""}
        if task.floats:
            self.totals += _CLEARANCE
            self.constants["surface_channel"] = WAVES + len(task.band.transfer(np.array([task.band.cutoff])))
            self.band = _with_waves(task)
            self.units |= dict.fromkeys(("rms_clearance", *_CLEARANCE[1:]), "m")

    def _cell(self, name: str, row: int) -> hooks.Cell:
        task = self._task
        fields = {name_of(field): field for field in (*task.state, *task.load_state)}
        rows = getattr(fields.get(name), "rows", ())
        if name not in fields or len(rows) > 1 or not 0 <= row < (rows[0] if rows else 1):
            raise InputError(
                f"the loads and floats of {type(task).__name__} must each name a row of a field of its state, "
                f"unlike row {row} of {name!r}"
            )
        return name, row if rows else None

    def wrapped(self, plain: Hooks) -> Hooks:
        return hooks.measured(plain, *self._cells)

    def metrics(self, fields: Fields, steps: int) -> dict[str, Floats]:
        task, found = self._task, {}
        for row, load in enumerate(task.loads):
            found[f"equivalent_{load.name}"] = rainflow.equivalent_range(
                fields["fatigue_damage"][row], load.scale, self.exponent, steps * task.time_step
            )
            found[f"peak_{load.name}"] = fields["largest_load"][row]
        peak, mean = fields["largest_power"], fields["total_output"] / steps
        if task.has_stops:
            found["peak_stop_force"] = fields["peak_stop_force"]
            found["stop_stiffness"] = np.full_like(mean, fields["stop_stiffness"])
        powers = {
            "peak": peak,
            f"p{PERCENT}": histogram.percentile(fields["power_histogram"], PERCENT, steps, peak),
        }
        for name, power in powers.items():
            found[f"{name}_power"] = power
            found[f"{name}_to_mean"] = np.divide(power, mean, out=np.zeros_like(mean), where=mean > 0)
        if task.floats:
            found["rms_clearance"] = np.sqrt(fields["total_clearance_square"] / (len(task.floats) * steps))
            found |= {name: fields[name] for name in _CLEARANCE[1:]}
        return found


def _stop_stiffness(task: Task) -> float:
    if (given := task.values["stop_stiffness"]) != AUTO:
        return float(given)
    return float(10.0 ** round(math.log10(_STOP_OVER_BODY * task.ports[0].stiffness)))


def _with_waves(task: Task) -> Band:
    band, waves = task.band, task.wave_at_floats
    turned = partial(_joined, band.turned, waves) if band.turned else None
    return replace(band, transfer=partial(_joined, band.transfer, waves), turned=turned)


def _joined(first: Callable[..., Complexes], second: Callable[..., Complexes], *arguments: Any) -> Complexes:
    return np.concatenate([first(*arguments), second(*arguments)])
