"""Where the force MPC meets faults of its sensors and its PTO."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from wec_gym.engine.arrays import Floats
from wec_gym.engine.blocks import Field, make_block_sets
from wec_gym.envs.config import EnvView


class Watch:
    """A planner's `blocks`. Where no fault may come they are the plain ones, and the methods change nothing."""

    def __init__(
        self, env: EnvView, constants: Sequence[Mapping[str, Any]], fields: Iterable[str | Field], lanes: int
    ) -> None:
        self.blocks = make_block_sets(constants, fields, lanes)

    def as_read(self, position: Floats, velocity: Floats) -> tuple[Floats, Floats]:
        """What the sensors of a lone PTO, and so its PI law, will make of this motion."""
        return position, velocity

    def mended(self, velocities: Floats) -> Floats:
        """A copy of the readings, as [PTO, lane], less the errors that the last ones had."""
        return velocities.copy()

    def note_gains(self, kp: ArrayLike, ki: ArrayLike) -> None:
        """Those that a lone PTO gets for the coming step."""

    def note_wake(self, forces: Floats) -> None:
        """What has been added to the force's readings, as [PTO, lane]."""
