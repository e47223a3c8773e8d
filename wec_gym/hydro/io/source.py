"""What a reader is given: a file, and the user's choice from it."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from wec_gym.seas.io.parsing.unpacking import decode


@dataclass
class DeviceFile:
    """An unpacked file. A binary format reads `data`, and the text formats share `text`."""

    path: Path
    data: bytes

    @property
    def name(self) -> str:
        """Stands in for a body that has none."""
        return Path(self.path.name.removesuffix(".gz")).stem

    @cached_property
    def text(self) -> str:
        return decode(self.data)


class Selection(NamedTuple):
    """The keywords of `read`, checked."""

    body: str | None
    mode: str
    water_density: float | None
