"""What a reader is given: a file with its companions."""

import glob
import math
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.seas.io.parsing import unpacking

MAX_BYTES = 500_000_000
NEMOH_INPUT = "nemoh.cal"
_NEMOH_FOLDERS = ("results", "mesh", "mechanics")
# Fortran joins a negative number to the one before it, and drops the E of a three-digit exponent.
_NUMBER = re.compile(
    r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+|[-+]\d{3}(?![\d.]))?|nan)|\*{3,}", re.IGNORECASE
)


@dataclass
class DeviceFile:
    """An unpacked file. A binary format reads `data`, and the text formats share `text`."""

    path: Path
    data: bytes

    @classmethod
    def at(cls, path: Path) -> "DeviceFile":
        too_large = f"{path.name} holds more than the limit of {MAX_BYTES // 10**6} MB"
        return cls(path, unpacking.read_bytes(path, MAX_BYTES, too_large))

    @property
    def name(self) -> str:
        """Stands in for a body that has none."""
        return _plain(self.path).stem

    @property
    def suffix(self) -> str:
        return _plain(self.path).suffix.lower()

    @cached_property
    def text(self) -> str:
        return unpacking.decode(self.data)

    @cached_property
    def opening(self) -> str:
        """Enough to tell the format by, in small letters."""
        return unpacking.decode(self.data[:80_000]).lower()

    @cached_property
    def _companions(self) -> dict[str, Path]:
        return companions(self.path)

    def companion(self, *keys: str) -> "DeviceFile | None":
        """The first of `keys` among the file's `companions`."""
        found = self._companions
        return next((DeviceFile.at(found[key]) for key in keys if key in found), None)


def _plain(path: Path) -> Path:
    return Path(path.name.removesuffix(".gz") or path.name)


def main_file(path: Path) -> Path:
    """The Nemoh.cal of a Nemoh folder or of a file of its results; otherwise `path` itself."""
    home = path.resolve().parent.parent if path.suffix.lower() == ".tec" else path
    inside = home.iterdir() if home.is_dir() else ()
    return next((entry for entry in inside if entry.name.lower() == NEMOH_INPUT), path)


def companions(path: Path) -> dict[str, Path]:
    """The other files of a run: Nemoh's as `folder/name`, and those of the same name by their suffix."""
    if path.name.lower() != NEMOH_INPUT:
        stem = _plain(path).stem
        alike = path.parent.glob(f"{glob.escape(stem)}.*")
        return {
            _plain(file).suffix.lower(): file
            for file in alike
            if file.is_file() and _plain(file).stem == stem
        }
    folders = [
        entry for entry in path.parent.iterdir() if entry.name.lower() in _NEMOH_FOLDERS and entry.is_dir()
    ]
    return {
        f"{folder.name}/{file.name}".lower(): file
        for folder in folders
        for file in folder.iterdir()
        if not file.name.lower().startswith(("kochin", "pressure", "freesurface")) and file.is_file()
    }


def numbers(text: str) -> list[float]:
    """All that Fortran wrote in `text`. Its stars, for a number that did not fit, are NaN."""
    return [
        math.nan if word[0] == "*" else float(re.sub(r"[dD]|(?<=\d)(?=[-+])", "e", word))
        for word in _NUMBER.findall(text)
    ]


def array_of(text: str) -> Floats:
    """The same, but quick for a long table."""
    try:
        return np.array(text.split(), float)
    except ValueError:
        return np.array(numbers(text))
