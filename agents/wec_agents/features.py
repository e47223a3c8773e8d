"""Fixed inputs that make a small network easier to train: a mirror, a memory, and whitening."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wec_gym._arrays import Floats, Singles
from wec_gym._checks import choice
from wec_gym._parameters import Parameter, Source
from wec_gym.envs.config import EnvConfig

SETTINGS = (
    Parameter(
        "switch", False, "", "assumed", "Whether to use only the ends of the action, as hold and release"
    ),
    Source(
        "symmetry",
        "",
        "",
        "assumed",
        "Sensors that change sign together, as `name+name`; the last decides. "
        "A symmetric plant need be learned only once",
    ),
    Source(
        "filter_bank",
        "",
        "",
        "assumed",
        "Sensors that drive a fixed bank of resonators, as `name+name`. "
        "With the buoy's 7 s of history alone, even `max-amplitude` loses 18%",
    ),
    Parameter(
        "resonators",
        8,
        "",
        "assumed",
        "Resonators for each of those sensors, evenly spread over the frequencies",
        (2, 64),
    ),
    Parameter("lowest_frequency", 0.3, "rad/s", "assumed", "Of the resonators", (0.01, 100)),
    Parameter("highest_frequency", 1.1, "rad/s", "assumed", "Of the resonators", (0.01, 100)),
)


def chosen(config: EnvConfig, values: Mapping[str, Any]) -> dict[str, Any]:
    """An agent's `mirror`, `resonators` and `output`, from `SETTINGS`."""
    resonators, size = _resonators(config, values), config.observation_signals.size
    mirror = [
        entry
        for columns in columns_of(config, values["symmetry"])
        for entry in range(columns.start, columns.stop)
    ]
    odd = [
        size + 2 * index + part
        for index, resonator in enumerate(resonators)
        if resonator[0] in mirror
        for part in (0, 1)
    ]
    return {
        "mirror": (*odd, *mirror),
        "resonators": resonators,
        "output": "sign" if values["switch"] else "clip",
    }


def whitening(samples: Singles, least_variance: float) -> Floats:
    """A matrix that decorrelates the inputs. Neighbouring samples are nearly equal, and their differences matter."""
    variances, axes = np.linalg.eigh(np.cov(samples.T))
    return np.asarray(axes / np.sqrt(variances + least_variance))


def _resonators(config: EnvConfig, values: Mapping[str, Any]) -> tuple[tuple[int, float, float], ...]:
    """Each is about as wide as the gap to its neighbour, so together they pass the whole band."""
    frequencies, gap = np.linspace(
        values["lowest_frequency"], values["highest_frequency"], values["resonators"], retstep=True
    )
    poles = np.exp((1j * frequencies - 0.7 * abs(gap)) * config.control_period)
    newest = [columns.stop - 1 for columns in columns_of(config, values["filter_bank"])]
    return tuple((entry, float(pole.real), float(pole.imag)) for entry in newest for pole in poles)


def columns_of(config: EnvConfig, text: object) -> list[slice]:
    columns = config.observation_signals.columns
    return [columns[choice("sensor", name.strip(), columns)] for name in str(text or "").split("+") if name]
