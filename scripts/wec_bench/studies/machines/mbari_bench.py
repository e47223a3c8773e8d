"""MBARI's take-off on a test machine, beside our ram under the same motion.

The records are not part of this project. They are in buoy_tests/test_inputdata of osrf/mbari_wec_gz, commit 71fe25a2.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from wec_gym.engine.arrays import Block, Flags, Floats
from wec_gym.engine.compile import inline
from wec_gym.envs.config import EnvConfig
from wec_gym.extend import replay
from wec_gym.plants.components import ram
from wec_gym.plants.mbari import buoy
from wec_gym.seas.stream import Ring
from wec_gym.support.errors import InputError
from wec_gym.tasks.mbari import target

ENV = "MbariBuoy-v0"
STEP = 0.02  # s
_COLUMNS = 18
_INCH, _PSI, _POUND_FORCE, _ATMOSPHERE = 0.0254, 6894.757, 4.448222, 101325.0
_SLOW_EXPONENTS = (1.126, 1.121)  # MBARI's, for these runs.
_STEADY_SPEED, _STEADY_ACCELERATION, _STEADY_TIME = 0.03, 0.1, 1.0
Signals = dict[str, Floats]


class Run(NamedTuple):
    """A record, and what we found that it needs.

    Attributes:
        lag: By which the converter's readings trail the machine's, from their cross-correlation, s.
        zero: The power that it shows too much while the rotor stands, W.
        lower_sign: On its lower oil pressure.
    """

    file: str
    lag: float
    zero: float
    lower_sign: int = 1
    vented: bool = False


RUNS = {
    "default law": Run("2022.01.28T16.46.31.exp", 0.10, -4.0, lower_sign=-1),
    "gas vented": Run("2022.12.21T15.44.24_VentedSpring.exp", 0.14, 11.0, vented=True),
    "bias of 10 A": Run("FrictionIDMovesWithBiasCurr.exp", 0.40, 68.0),
}


def read(folder: Path, run: Run) -> Signals:
    """In SI and with our signs, but for `rpm`. The file may be packed by gzip."""
    found = [path for path in (folder / run.file, folder / f"{run.file}.gz") if path.is_file()]
    if not found:
        raise InputError(f"{folder} has no {run.file}")
    table = np.loadtxt(found[0], ndmin=2)
    if table.shape[1] != _COLUMNS:
        raise InputError(f"{found[0]} has {table.shape[1]} columns, where a bench record has {_COLUMNS}")
    time, stroke, speed, rpm, lower_oil, upper_oil, voltage, current, battery, dump, *rest = table.T
    scale, retract, lower_gas, upper_gas, _, _, pull, bias = rest
    return {
        "time": time,
        "stroke": _INCH * stroke,
        "speed": _INCH * speed,
        "rpm": -np.interp(time + run.lag, time, rpm),
        "current": np.interp(time + run.lag, time, current),
        "oil_pressure": _PSI * (run.lower_sign * lower_oil - upper_oil),
        "upper_gas": _PSI * upper_gas,
        "lower_gas": _PSI * lower_gas,
        "force": _POUND_FORCE * pull,
        "power": voltage * (battery + dump) - run.zero,
        **{"scale": scale, "retract": retract, "bias": bias},
    }


@inline
def _on_bench(block: Block, ring: Ring, time_index: float) -> None:
    """`tension` is the rod's, but for the gas."""
    resisting = buoy.brake(block, target(block))
    turning, seals, _ = ram.move(block, resisting, block.piston_speed)
    block.output += buoy.generate(block, turning)[0]
    block.motor_speed, block.tension = turning, seals + block.oil_force


def simulate(record: Signals, run: Run, shaft: Mapping[str, Any]) -> Signals:
    """Our signals under the record's motion, with the options `shaft`."""
    # With the rod's speed imposed, the midpoint rule would ring for ever. Half the inertia, with the mid-step speed
    # kept as the next step's first, makes it a backward difference.
    options = {**shaft, "rotor_inertia": EnvConfig(ENV, shaft).options["rotor_inertia"] / 2}
    imposed = {"piston_position": record["stroke"], "piston_speed": record["speed"]}
    ours = replay(
        ENV, imposed, {name: record[name] for name in ("scale", "retract", "bias")}, _on_bench, **options
    )
    gas, names = {}, ("upper_gas", "lower_gas")
    for name, volume, exponent in zip(
        names, buoy.gas_volumes(record["stroke"]), _SLOW_EXPONENTS, strict=True
    ):
        gas[name] = np.mean(record[name] * volume**exponent) / volume**exponent
    spring = 0.0 if run.vented else buoy.gas_force(*(gas[name] - _ATMOSPHERE for name in names))
    return gas | {
        "rpm": buoy.RPM * ours["motor_speed"],
        "current": ours["current"],
        "oil_pressure": ours["oil_force"] / buoy.OIL_AREA,
        "force": ours["tension"] + spring,
        "power": ours["power"],
    }


def steady(record: Signals) -> Flags:
    """The recorded motion is smoothed, so only away from its corners can forces be compared closely."""
    acceleration = abs(np.gradient(record["speed"], STEP))
    calm = maximum_filter1d(acceleration, 2 * round(_STEADY_TIME / STEP) + 1) < _STEADY_ACCELERATION
    return np.asarray(calm & (abs(record["speed"]) > _STEADY_SPEED))


def error(ours: Floats, theirs: Floats) -> float:
    """The rms difference over the record's rms, %."""
    return float(100 * np.linalg.norm(ours - theirs) / np.linalg.norm(theirs))
