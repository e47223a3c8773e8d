"""What a user can say about a sea file where the file itself is silent."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from wec_gym.seas.io.parsing.dates import zone_of
from wec_gym.seas.io.parsing.units import METRES, SECONDS, density_unit, since, unit_of
from wec_gym.seas.jonswap import MAX_GAMMA
from wec_gym.seas.measured.base import Start
from wec_gym.support.checks import choice, number
from wec_gym.support.errors import InputError

PERIODS = ("te", "tp", "tz")
ROLES = ("time", "hs", *PERIODS, "gamma", "weight", "frequency", "density", "amplitude", "elevation")
_CHOICES = {
    "period": PERIODS,
    "unit": tuple(METRES),
    "time_unit": tuple(SECONDS),
    "frequency_unit": ("hz", "rad/s"),
    "dates": ("dmy", "mdy", "ymd", "ignore"),
    "gaps": ("cut", "longest"),
    "directions": ("from", "to", "ignore"),
}


@dataclass
class Options:
    """The keywords of `read`, checked."""

    start: Start = None
    columns: str | Mapping[str, str | int] | None = None
    period: str | None = None
    gamma: float | None = None
    unit: str | None = None
    time_unit: str | None = None
    frequency_unit: str | None = None
    density_unit: str | None = None
    sample_rate: float | None = None
    time_zone: str | None = None
    dates: str | None = None
    gaps: str | None = None
    sheet: str | int | None = None
    point: str | Sequence[float] | None = None
    station: str | int | None = None
    heading: float | None = None
    spreading: float | None = None
    facing: float | None = None
    directions: str | None = None

    def __post_init__(self) -> None:
        self.counted_since = str(self.time_unit)
        if since(self.counted_since):
            self.time_unit = unit_of(self.counted_since)
        self.zone = None if self.time_zone is None else zone_of(str(self.time_zone))
        if self.time_zone is not None and self.zone is None:
            raise InputError(f"time_zone must be such as Europe/Lisbon, CET or UTC-3, not {self.time_zone!r}")
        if self.density_unit is not None and not density_unit(str(self.density_unit)):
            raise InputError(f"density_unit must be such as m2/Hz or m2/Hz/rad, not {self.density_unit!r}")
        if self.point is not None and self.station is not None:
            raise InputError("point and station each pick a place, so give one of them")
        self.position = None if self.point is None else _position(self.point)
        for name, valid in _CHOICES.items():
            if (value := getattr(self, name)) is not None:
                setattr(self, name, choice(name, str(value).lower(), valid))
        if self.gamma is not None:
            number("gamma", self.gamma, 1, MAX_GAMMA)
        if self.sample_rate is not None:
            number("sample_rate", self.sample_rate, 0.01, 1e5, "Hz")
        self.named = {} if self.columns is None else _named(self.columns)
        self.unweighted = self.named.get("weight", "").lower() == "none"
        if self.unweighted:
            del self.named["weight"]


def _position(point: str | Sequence[float]) -> complex:
    """As latitude + i longitude."""
    try:
        north, east = map(float, point.split("/") if isinstance(point, str) else point)
    except (TypeError, ValueError):
        raise InputError(f"point must be a latitude and a longitude, as in 53.5/4.0, not {point!r}") from None
    return complex(number("latitude", north, -90, 90, "°"), number("longitude", east, -360, 360, "°"))


def _named(columns: str | Mapping[str, str | int]) -> dict[str, str]:
    """The name or number of the column that the user gave each role."""
    written = (pair.partition(":")[::2] for pair in str(columns).split("/"))
    pairs = columns.items() if isinstance(columns, Mapping) else written
    named = {str(role).strip().lower(): str(column).strip() for role, column in pairs}
    if not all(named.values()):
        raise InputError(f"columns must be written like hs:Height/tp:3, not {columns!r}")
    return {choice("column role", role, ROLES): column for role, column in named.items()}
