"""What lies between the force that a control law demands and the PTO's own: a delay, a lag and a rate limit.

    lag × d force/dt = demand(t − delay) − force,    |d force/dt| ≤ rate

The demand is within the force limit. The delay holds back a PI law's readings as well as its gains. Each function
serves the PTO of one `row`.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from wec_gym.engine.arrays import Block, Floats
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack
from wec_gym.plants.components import delay
from wec_gym.plants.curves import clip
from wec_gym.support.parameters import Parameter, unless

OPTIONS = ("actuator_delay", "actuator_lag", "actuator_rate")
_NO_LIMIT = 1e30


def parameters(force: str, longest_lag: float) -> tuple[Parameter, ...]:
    """For a PTO whose force has the unit `force`."""
    driven = (unless("control", "latching"),)
    return (
        Parameter(
            "actuator_lag",
            0.0,
            "s",
            "assumed",
            "Time constant of the PTO's force",
            (0, longest_lag),
            needs=driven,
        ),
        Parameter(
            "actuator_rate",
            None,
            f"{force}/s",
            "assumed",
            "Its largest rate; None for no limit",
            (1e-9, 1e18),
            True,
            needs=driven,
        ),
    )


class Actuator(NamedTuple):
    """In SI. The `lag` and the `rate` may be arrays over the lanes."""

    delay: float = 0.0
    lag: Any = 0.0
    rate: Any = None

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "Actuator":
        return cls(values.get("actuator_delay", 0.0), values["actuator_lag"], values["actuator_rate"])

    def state(self, step: float, rows: int) -> tuple[Field, ...]:
        return (
            Field("actuator_force", (rows,)),
            Field("end_force", (rows,)),
            delay.state(self.delay, step, rows),
        )

    def constants(self, step: float) -> dict[str, Any]:
        """The gains are the shares of a step change that the force has made by the end of a step, and in its mean."""
        pace = step / np.maximum(self.lag, 1e-30)
        end_gain = -np.expm1(-pace)
        return delay.constants(self.delay, step) | {
            "actuator_end_gain": end_gain,
            "actuator_mean_gain": 1 - end_gain / pace,
            "actuator_reach": _NO_LIMIT if self.rate is None else self.rate * step,
        }

    def pulse_response(self, period: float, steps: int) -> Floats:
        """The mean force in each of `steps` periods, for a unit demand during the first. It knows no limits."""
        since = np.maximum(period * np.arange(-1, steps + 1) - self.delay, 0.0)
        impulse = since + self.lag * np.expm1(-since / max(self.lag, 1e-30))
        return np.asarray(np.diff(impulse, 2) / period)


@inline
def force(block: Block, row: int, demand: Pack, feedback: Pack) -> Pack:
    """The mean force over a step, in which the `demand` falls by `feedback` times that mean."""
    held, gain, limit = block.actuator_force[row], block.actuator_mean_gain, block.force_limit
    direct = block.delay_direct * feedback
    known = delay.arriving(block, row) + block.delay_direct * demand
    gap = clip((known - direct * (1.0 - gain) * held) / (1.0 + direct * gain), -limit, limit) - held
    reach = block.actuator_reach
    block.end_force[row] = held + clip(block.actuator_end_gain * gap, -reach, reach)
    return clip(held + clip(gain * gap, -0.5 * reach, 0.5 * reach), -limit, limit)


@inline
def advance(block: Block, row: int, demand: Pack) -> None:
    """End the step of the last `force`, in which the law came to this `demand`."""
    delay.send(block, row, clip(demand, -block.force_limit, block.force_limit))
    block.actuator_force[row] = block.end_force[row]
