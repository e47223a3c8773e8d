"""Seas described by a few numbers."""

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Floats, Keys
from wec_gym.engine.random import Purpose, derive, uniform
from wec_gym.seas import directions
from wec_gym.seas.base import Sea, SpectralSea
from wec_gym.seas.directions import HEADING, SPREADING, Directions
from wec_gym.seas.jonswap import HIGHEST_HS, MAX_GAMMA, PERIOD_RANGE, TAIL, jonswap
from wec_gym.seas.synthesis import Grid, Piece
from wec_gym.support.checks import MAX_DURATION, number
from wec_gym.support.errors import InputError

_HEIGHT = (0.0, HIGHEST_HS, "m")
_PERIOD = (*PERIOD_RANGE, "s")
_GAMMA = (1.0, MAX_GAMMA, "")
_SHARE = (0.0, 1.0, "")
_LEAST_TWIN_GAMMA = 3.3  # Two broader peaks would merge into one.

Range = float | tuple[float, float]


def _check(sea: Sea, **limits: tuple[float, float, str]) -> None:
    for name, limit in limits.items():
        object.__setattr__(sea, name, number(name, getattr(sea, name), *limit))


def _check_aim(sea: Sea, end: str = "") -> None:
    names = f"heading{end}", f"spreading{end}"
    values = directions.checked(getattr(sea, names[0]), getattr(sea, names[1]), end)
    for name, value in zip(names, values, strict=True):
        object.__setattr__(sea, name, value)


def _text(sea: Any) -> str:
    """Stored runs know their sea by this text, so it names the later fields only where they are used."""
    named = {
        field.name: value
        for field in fields(sea)
        if (value := getattr(sea, field.name)) not in (field.default, (field.default,) * 2)
        or not field.name.startswith(("two_peaked", "heading", "spreading"))
    }
    return f"{type(sea).__name__}({', '.join(f'{name}={value!r}' for name, value in named.items())})"


@dataclass(frozen=True)
class Regular(Sea):
    """A sine wave of crest-to-trough `height` (m) and `period` (s), at a `heading` (°). The seed sets its phase."""

    height: float
    period: float
    heading: float = 0.0
    __repr__ = _text

    def __post_init__(self) -> None:
        _check(self, height=_HEIGHT, period=_PERIOD, heading=HEADING)

    def all_directions(self) -> list[Directions]:
        return [directions.around(self.heading, None)] if self.heading else []

    @property
    def longest_period(self) -> float:
        return self.period

    @property
    def highest_frequency(self) -> float:
        return TAIL * 2 * math.pi / self.period  # Far above the wave, so that it is sampled finely.

    def pieces(self, grid: Grid, index: int, seeds: Keys) -> list[Piece]:
        frequency = 2 * math.pi / self.period
        amplitude = self.height / 2 if frequency <= grid.band.cutoff else 0.0
        frequencies = np.array([min(frequency, grid.band.cutoff)])
        gains = grid.gains(frequencies, self.heading or None)
        waves = (amplitude * gains * np.exp(1j * frequency * grid.times(index)))[..., None]
        phases = 2 * np.pi * uniform(seeds, Purpose.PHASES)
        samples = waves.real * np.cos(phases) - waves.imag * np.sin(phases)
        levels = np.outer(grid.band.level_weights(frequencies), np.full(len(seeds), amplitude**2 / 2))
        # Neighbouring segments are one and the same wave, so their weights, not their squares, add to one.
        weight = grid.window(index) ** 2
        return [Piece(np.ascontiguousarray(samples, np.float32), levels.astype(np.float32), weight, weight)]


@dataclass(frozen=True)
class Jonswap(SpectralSea):
    """A steady sea with Hm0 = `hs` (m) and peak period `tp` (s). `gamma=1` is Pierson-Moskowitz.

    Its waves go towards `heading`, in degrees from the device's +x towards its +y. `spreading` is the s of a cos-2s
    spread about that, and None is long-crested.
    """

    hs: float
    tp: float
    gamma: float = 3.3
    heading: float = 0.0
    spreading: float | None = None
    __repr__ = _text

    def __post_init__(self) -> None:
        _check(self, hs=_HEIGHT, tp=_PERIOD, gamma=_GAMMA)
        _check_aim(self)

    @property
    def longest_period(self) -> float:
        return self.tp

    @property
    def highest_frequency(self) -> float:
        return TAIL * 2 * math.pi / self.tp

    def density(self, frequencies: Floats, time: float, seeds: Keys) -> Floats:
        return jonswap(frequencies, self.hs, self.tp, self.gamma)

    def _directions(self, frequencies: Floats, time: float, seeds: Keys) -> Directions | None:
        return directions.steady(self.heading, self.spreading)


@dataclass(frozen=True)
class TwoPeaked(SpectralSea):
    """The sum of two JONSWAP spectra, such as a swell and a wind sea. Hm0 is √(hs1² + hs2²)."""

    hs1: float
    tp1: float
    hs2: float
    tp2: float
    gamma1: float = 3.3
    gamma2: float = 3.3
    heading1: float = 0.0
    heading2: float = 0.0
    spreading1: float | None = None
    spreading2: float | None = None
    __repr__ = _text

    def __post_init__(self) -> None:
        _check(self, hs1=_HEIGHT, tp1=_PERIOD, hs2=_HEIGHT, tp2=_PERIOD, gamma1=_GAMMA, gamma2=_GAMMA)
        _check_aim(self, "1")
        _check_aim(self, "2")

    @property
    def longest_period(self) -> float:
        return max(self.tp1, self.tp2)

    @property
    def highest_frequency(self) -> float:
        return TAIL * 2 * math.pi / min(self.tp1, self.tp2)

    def _both(self, frequencies: Floats) -> Floats:
        return jonswap(frequencies, [self.hs1, self.hs2], [self.tp1, self.tp2], [self.gamma1, self.gamma2])

    def density(self, frequencies: Floats, time: float, seeds: Keys) -> Floats:
        both = self._both(frequencies)
        return both[:, :1] + both[:, 1:]

    def _directions(self, frequencies: Floats, time: float, seeds: Keys) -> Directions | None:
        aims = (self.heading1, self.spreading1), (self.heading2, self.spreading2)
        if aims[0] == aims[1]:
            return directions.steady(*aims[0])
        first, second = (directions.around(*aim) for aim in aims)
        both = self._both(frequencies).T[..., None, None]
        energies = np.concatenate([both[0] * first.energies, both[1] * second.energies], axis=1)
        return Directions(first.headings + second.headings, energies, np.arange(len(frequencies)))


@dataclass(frozen=True)
class RandomSea(SpectralSea):
    """A JONSWAP sea whose state each seed draws uniformly from `(low, high)` ranges; a number is fixed.

    The share `changing` of the seeds drift linearly to a new draw every `change_time` seconds.

    The share `two_peaked` split their variance between a swell, whose period is from the top third of `tp`, and a wind
    sea, whose period is from the bottom third. Each has a quarter to three quarters, and a `gamma` of 3.3 or more.

    `heading` and `spreading` are as for `Jonswap`, and may be ranges too.
    """

    hs: Range
    tp: Range
    gamma: Range = 3.3
    changing: float = 0.3
    change_time: float = 1800.0
    two_peaked: float = 0.0
    heading: Range = 0.0
    spreading: Range | None = None
    __repr__ = _text

    def __post_init__(self) -> None:
        _check(self, changing=_SHARE, change_time=(1.0, MAX_DURATION, "s"), two_peaked=_SHARE)
        limits = {"hs": _HEIGHT, "tp": _PERIOD, "gamma": _GAMMA, "heading": HEADING}
        for name, limit in (limits | ({} if self.spreading is None else {"spreading": SPREADING})).items():
            given = getattr(self, name)
            ends = given if isinstance(given, tuple | list) else (given, given)
            checked = tuple(number(name, end, *limit) for end in ends)
            if len(checked) != 2 or checked[0] > checked[1]:
                raise InputError(f"{name} must be a number or a range (low, high), not {given!r}")
            object.__setattr__(self, name, checked)

    @property
    def longest_period(self) -> float:
        return float(np.max(self.tp))

    @property
    def highest_frequency(self) -> float:
        return TAIL * 2 * math.pi / float(np.min(self.tp))

    def _fractions(self, keys: Keys, time: float, quantities: range) -> Floats:
        """How far each of the `quantities` lies along its range, as [quantity, lane]."""
        leg, progress = divmod(max(time, 0.0) / self.change_time, 1.0)
        steady, start, end = (
            np.array([uniform(keys, 1 + draw, quantity) for quantity in quantities])
            for draw in (0, int(leg), int(leg) + 1)
        )
        return np.where(uniform(keys, 0) < self.changing, start + progress * (end - start), steady)

    def _directions(self, frequencies: Floats, time: float, seeds: Keys) -> Directions | None:
        if self.spreading is None and not np.any(self.heading):
            return None
        fractions = self._fractions(derive(seeds, Purpose.SEA_STATE), time, range(3, 5))
        spreading = None if self.spreading is None else np.array(self.spreading)
        return directions.drawn(np.array(self.heading), spreading, fractions)

    def density(self, frequencies: Floats, time: float, seeds: Keys) -> Floats:
        keys = derive(seeds, Purpose.SEA_STATE)
        fractions = self._fractions(keys, time, range(3))
        low, high = np.array([self.hs, self.tp, self.gamma]).T[..., None]
        hs, tp, gamma = low + fractions * (high - low)
        density = jonswap(frequencies, hs, tp, gamma)
        if (split := uniform(keys, 0, 1) < self.two_peaked).any():
            share, gamma = 0.25 + 0.5 * uniform(keys, 0, 2), np.maximum(gamma, _LEAST_TWIN_GAMMA)
            swell, wind = low[1] + (high[1] - low[1]) * np.array([2 + fractions[1], uniform(keys, 0, 3)]) / 3
            both = share * jonswap(frequencies, hs, swell, gamma)
            density = np.where(split, both + (1 - share) * jonswap(frequencies, hs, wind, gamma), density)
        return density
