"""What one table or dataset holds. Times are seconds from 1970, and a missing value is NaN."""

from dataclasses import dataclass, field

from wec_gym.engine.arrays import Floats
from wec_gym.seas.measured.rose import Rose
from wec_gym.support.errors import InputError

MAX_DENSITIES = 50_000_000


@dataclass
class Part:
    """With the column that played each role, any place that was chosen, and the flags that marked bad records."""

    seconds: Floats | None
    columns: dict[str, str] = field(init=False)
    place: str = field(init=False)
    flags: set[str] = field(init=False)


@dataclass
class Spectra(Part):
    frequencies: Floats
    densities: Floats  # As [record, bin], in m²/Hz.
    rose: Rose | None = None


@dataclass
class States(Part):
    parameters: Floats  # JONSWAP's, as [hs, tp or gamma; record].
    weights: Floats
    misfits: int  # Records with a Te and a Tp that no JONSWAP has.


@dataclass
class Samples(Part):
    dated: bool
    elevations: Floats  # m
    rate: float = 0.0  # Hz, where the format states it.


def check_densities(count: int) -> None:
    if count > MAX_DENSITIES:
        raise InputError(f"it holds more than the limit of {MAX_DENSITIES:,} densities")
