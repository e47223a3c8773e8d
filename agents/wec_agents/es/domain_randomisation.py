"""Plants that differ a little from the nominal one, so that an agent does not learn that one alone."""

from collections.abc import Mapping

import numpy as np

from wec_gym._arrays import Records
from wec_gym._blocks import write
from wec_gym._checks import choice, number
from wec_gym._errors import InputError
from wec_gym._specs import parse_value
from wec_gym.envs.config import EnvConfig


class Variation:
    """Of the options that `text` lists as name*share+name*share. Each moves by up to its share, either way."""

    def __init__(self, config: EnvConfig, text: str | None) -> None:
        self._config, self._shares = config, _shares(config, text)

    def draw(self, blocks: Records, generator: np.random.Generator) -> None:
        """Give each of the first half of `blocks` a plant of its own. The others keep the nominal one."""
        for group in range(len(blocks) // 2 if self._shares else 0):
            factors = {name: 1 + generator.uniform(-share, share) for name, share in self._shares.items()}
            write(blocks[group : group + 1], _varied(self._config, factors).task.constants)


def _shares(config: EnvConfig, text: str | None) -> dict[str, float]:
    shares = {}
    for term in filter(None, str(text or "").split("+")):
        name, _, share = term.partition("*")
        numbers = [
            parameter.name
            for parameter in config.task.parameters
            if type(config.options[parameter.name]) is float
        ]
        shares[choice("option to vary", name.strip(), numbers)] = number(
            f"the share of {name}", parse_value(share), 0, 0.9
        )
    return shares


def _varied(config: EnvConfig, factors: Mapping[str, float]) -> EnvConfig:
    """With some plant options scaled, within their limits; or unchanged, if the plant refuses that combination."""
    bounds = {
        parameter.name: parameter.bounds for parameter in config.task.parameters if parameter.name in factors
    }
    try:
        return config.but(
            **{
                name: float(np.clip(config.options[name] * factor, *bounds[name]))
                for name, factor in factors.items()
            }
        )
    except InputError:
        return config
