"""One PTO's share of an env that has several: its own sensors and actions, and the sensors that all share."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wec_gym.tasks.signals import ActionSignals, ObservationSignals


class Share(NamedTuple):
    """The signals lack the PTO's `suffix`. `columns` picks them from the env's observation."""

    suffix: str
    observation_signals: ObservationSignals
    columns: NDArray[np.intp]
    action_signals: ActionSignals


def shares(suffixes: tuple[str, ...], observed: ObservationSignals, actions: ActionSignals) -> list[Share]:
    def own(signals: Any, suffix: str) -> dict[str, Any]:
        return {
            name: replace(signal, name=name.removesuffix(suffix))
            for name, signal in signals.items()
            if name.endswith(suffix) or not name.endswith(suffixes)
        }

    found = []
    for suffix in suffixes:
        sensors = own(observed, suffix)
        columns = np.concatenate([np.arange(observed.size)[observed.columns[name]] for name in sensors])
        acts = ActionSignals(list(own(actions, suffix).values()))
        found.append(Share(suffix, ObservationSignals(list(sensors.values())), columns, acts))
    return found
