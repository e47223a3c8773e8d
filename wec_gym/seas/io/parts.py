"""What one table or dataset holds. Times are seconds from 1970, and a missing value is NaN."""

from typing import NamedTuple, TypeAlias

from wec_gym.engine.arrays import Floats
from wec_gym.seas.measured.rose import Rose
from wec_gym.support.errors import InputError

MAX_DENSITIES = 50_000_000


class Spectra(NamedTuple):
    """Densities [record, bin] in m²/Hz."""

    seconds: Floats | None
    frequencies: Floats
    densities: Floats
    rose: Rose | None = None


class States(NamedTuple):
    """JONSWAP parameters [hs, tp or gamma; record]. The `misfits` have a Te and a Tp that no JONSWAP has."""

    seconds: Floats | None
    parameters: Floats
    weights: Floats
    misfits: int


class Samples(NamedTuple):
    """Elevations in metres. If not `timed`, the seconds only count the samples."""

    seconds: Floats
    elevations: Floats
    dated: bool
    timed: bool


Part: TypeAlias = Spectra | States | Samples


class Reading(NamedTuple):
    """A part, the column that played each role, any place that was chosen, and the flags that marked bad records."""

    part: Part
    columns: dict[str, str]
    place: str
    flags: set[str]


def check_densities(count: int) -> None:
    if count > MAX_DENSITIES:
        raise InputError(f"it holds more than the limit of {MAX_DENSITIES:,} densities")
