"""What a learned policy takes for granted of its env: the device, the control period and the meaning of each signal."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from wec_gym.tasks.signals import Action, Sensor

Signature = Mapping[str, Any]
"""Plain data, so that it can be stored with an agent or a model."""


def describe(
    device: object, control_period: float, actions: Iterable[Action], sensors: Iterable[Sensor]
) -> Signature:
    return {
        "device": _fingerprint(device) if hasattr(device, "added_mass") else [],
        "control_period": control_period,
        "action": {action.name: _floats(action.low, action.high, action.power) for action in actions},
        "sensor": {sensor.name: _floats(sensor.scale, sensor.offset, sensor.samples) for sensor in sensors},
    }


def _fingerprint(device: Any) -> list[float]:
    """Sums and no digest, since another machine may round the coefficients differently."""
    coefficients = device.added_mass, device.damping, device.excitation
    return _floats(*(np.abs(values).sum() / device.water_density for values in coefficients))


def _floats(*numbers: float) -> list[float]:
    return [float(number) for number in numbers]


def checked(stored: Any) -> Signature:
    """One from a file. Anything else raises `KeyError`, `TypeError` or `ValueError`."""
    signals = {
        kind: {name: _floats(*numbers) for name, numbers in dict(stored[kind]).items()}
        for kind in ("action", "sensor")
    }
    return {
        "device": _floats(*stored["device"]),
        "control_period": float(stored["control_period"]),
        **signals,
    }


def difference(trained: Signature, played: Signature) -> str | None:
    """The chief difference, in words that follow "it was trained", or None if there is none."""
    if not _agree(trained["device"], played["device"]):
        return "on another device, or on another of its bodies or modes"
    for kind in ("action", "sensor"):
        if list(trained[kind]) != list(played[kind]):
            return f"with the {kind}s {', '.join(trained[kind])}, but this env has {', '.join(played[kind])}"
    periods = trained["control_period"], played["control_period"]
    if not _agree(periods[:1], periods[1:]):
        return f"at control_period={periods[0]:g}, but this env has {periods[1]:g} s"
    for kind in ("action", "sensor"):
        if rescaled := [
            name for name in trained[kind] if not _agree(trained[kind][name], played[kind][name])
        ]:
            return f"on a plant whose {kind} {rescaled[0]} has another scale or length than in this env"
    return None


def _agree(first: Sequence[float], second: Sequence[float]) -> bool:
    return len(first) == len(second) and bool(np.allclose(first, second, rtol=1e-6, atol=0))
