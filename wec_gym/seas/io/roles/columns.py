"""Which column of a table, or variable of a dataset, plays a role; and the sea states that they give."""

import re
import warnings
from typing import Protocol

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.seas.io.options import PERIODS, Options
from wec_gym.seas.io.parsing.column_names import Heading
from wec_gym.seas.io.parsing.units import HERTZ, METRES, SECONDS, is_fill
from wec_gym.seas.io.plausibility import too_steep
from wec_gym.seas.jonswap import HIGHEST_HS, MAX_GAMMA, PERIOD_RANGE
from wec_gym.seas.measured.sea_states import USUAL_GAMMA, fitting_gamma, period_ratio
from wec_gym.support.errors import InputError

_OTHER_PERIODS = r"tm?01|tm1|mp1|waveta|th13d?|ts|.*firstfrequencymoment"
_HIGHEST_USUAL = 20.0  # m. A mark of a missing value that is lower could be a height.


class Source(Protocol):
    """What a `Table` has."""

    headings: list[Heading]

    def sample(self, column: int) -> str: ...
    def numbers(self, column: int) -> Floats: ...
    def label(self, column: int) -> str: ...
    def where(self, row: int) -> str: ...


class Columns:
    """Finds the column that plays a role: the one the user named, or else the one whose heading says so."""

    def __init__(self, source: Source, options: Options) -> None:
        self.source, self.options = source, options
        self.chosen = {role: self._locate(column) for role, column in options.named.items()}
        self.used: dict[str, int] = {}

    @property
    def names(self) -> dict[str, str]:
        return {role: self.source.headings[at].text or str(at + 1) for role, at in self.used.items()}

    def _locate(self, wanted: str) -> int:
        headings = self.source.headings
        texts = [column.text for column in headings]
        for spelt in (texts, [text.lower() for text in texts], [column.name for column in headings]):
            if found := [spelt.index(name) for name in (wanted, wanted.lower()) if name in spelt]:
                return found[0]
        if wanted.isdecimal() and 1 <= int(wanted) <= len(headings):
            return int(wanted) - 1
        raise InputError(f"it has no column {wanted!r}; it has {self.listing()}")

    def listing(self) -> str:
        if not any(column.text for column in self.source.headings):
            return f"{len(self.source.headings)} columns and no header"
        return f"the columns {', '.join(repr(column.text) for column in self.source.headings)[:300]}"

    def all(self, role: str) -> list[int]:
        if role in self.chosen:
            return [self.chosen[role]]
        headings, taken = self.source.headings, self.chosen.values()
        found = [at for at, column in enumerate(headings) if column.role == role and at not in taken]
        if len(found) > 1:
            found = [at for at in found if self.source.sample(at)] or found[:1]
        return [at for at in found if headings[at].rank == min(headings[other].rank for other in found)]

    def find(self, role: str) -> int | None:
        return self.single(role, self.all(role))

    def single(self, role: str, found: list[int]) -> int | None:
        if len(found) > 1:
            raise InputError(
                f"{' and '.join(map(self.source.label, found[:3]))} could each be the {role}; "
                f"choose one by name or number, as in {self.advice(role, found[0])}"
            )
        return found[0] if found else None

    def advice(self, role: str, column: int | None) -> str:
        """The option that gives `column` its role, and keeps those that the user has given."""
        pairs = {**self.chosen, role: column}.items()
        return "columns=" + "/".join(f"{name}:{'none' if at is None else at + 1}" for name, at in pairs)

    def metres(self, column: int, default: str = "m") -> float:
        unit = self.options.unit or self.source.headings[column].unit or default
        if unit not in METRES:
            raise InputError(f"the unit of {self.source.label(column)} is no length; set unit or columns")
        return METRES[unit]

    def refuse(self, column: int, values: Floats, low: float, high: float, advice: str = "") -> None:
        if len(bad := np.flatnonzero((values < low) | (values > high))):
            raise InputError(
                f"{self.source.where(bad[0])}: {values[bad[0]]:g} in {self.source.label(column)} "
                f"is not from {low:g} to {high:g}{advice}"
            )

    def elevations(self, column: int) -> Floats:
        """In metres."""
        self.used["elevation"] = column
        values, scale = self.source.numbers(column), self.metres(column)
        least = max(_HIGHEST_USUAL / scale, 6 * float(np.median(np.abs(np.nan_to_num(values)))))
        elevations = np.where(is_fill(values, least), np.nan, values) * scale
        self.refuse(column, elevations, -1e6, 1e6)
        return elevations

    def heights(self, column: int) -> Floats:
        """In metres. Zero is a calm."""
        values, scale = self.source.numbers(column), self.metres(column)
        return np.where((values >= 0) & ~is_fill(values, _HIGHEST_USUAL / scale), values * scale, np.nan)

    def sea_states(self, height: int) -> tuple[Floats, int]:
        """The `parameters` and `misfits` of `States`. Each record takes the best period that it has."""
        options, hs, found = self.options, self.heights(height), self._period_columns()
        # One such value among ordinary ones is a mark or a fault, and another unit would shrink the rest.
        is_rare = np.count_nonzero(hs > _HIGHEST_USUAL) < np.count_nonzero(hs <= _HIGHEST_USUAL)
        advice = (
            "if it marks a missing value, leave it out"
            if is_rare
            else "set unit to cm or mm if that is meant"
        )
        self.refuse(height, hs, 0, HIGHEST_HS, f" m; {advice}")
        self.used["hs"] = height
        gamma, misfits = np.full(len(hs), options.gamma or USUAL_GAMMA), 0
        if options.gamma is None and (peak := self.find("gamma")) is not None:
            gamma = np.nan_to_num(self._positive(peak), nan=USUAL_GAMMA)
            self.used["gamma"] = peak
            self.refuse(peak, gamma, 1, MAX_GAMMA, "; set gamma to use one value for all")
        elif options.gamma is None and {"te", "tp"} <= found.keys():
            ratio = np.where(hs > 0, self._periods(found["te"]) / self._periods(found["tp"]), np.nan)
            self.used |= {kind: found[kind] for kind in ("te", "tp") if np.isfinite(ratio).any()}
            gamma = np.where(np.isnan(ratio), gamma, fitting_gamma("te", ratio))
            misfits = int(np.sum(np.abs(period_ratio("te", gamma) / ratio - 1) > 0.03))
        tp = np.full(len(hs), np.nan)
        for kind, at in found.items():
            # NDBC's waves are the rows that have DPD. Those with APD alone lie between them.
            if np.isfinite(tp).any() and (
                np.isfinite(tp[hs > 0]).all() or self.source.headings[at].name == "apd"
            ):
                break
            if (filling := np.isnan(tp) & np.isfinite(periods := self._periods(at))).any():
                self.used[kind], tp = at, np.where(filling, periods / period_ratio(kind, gamma), tp)
        if options.unit is None and np.count_nonzero(too_steep(hs, tp)) > np.count_nonzero(hs * tp > 0) / 2:
            raise InputError(
                f"most of its waves would be steeper than waves can be; set unit if {self.source.label(height)} "
                "is not in metres, or columns if it is not the height"
            )
        return np.array([hs, tp, gamma]), misfits

    def _positive(self, column: int) -> Floats:
        values = self.source.numbers(column)
        return np.where((values > 0) & ~is_fill(values), values, np.nan)

    def _periods(self, column: int) -> Floats:
        """In seconds, also of a peak frequency."""
        title, values = self.source.headings[column], self._positive(column)
        if title.role == "fp" or title.unit in HERTZ:
            periods = 1 / (values * HERTZ[title.unit or "hz"])
        elif (title.unit or "s") in SECONDS:
            periods = values * SECONDS[title.unit or "s"]
        else:
            raise InputError(f"{self.source.label(column)} has no period's unit; choose another in columns")
        self.refuse(column, periods, *PERIOD_RANGE, " s")
        return periods

    def _period_columns(self) -> dict[str, int]:
        """The columns of the periods to use, the one that matters most first."""
        headings, wanted = self.source.headings, self.options.period
        kinds = [wanted] if wanted else [kind for kind in PERIODS if kind in self.chosen] or PERIODS
        roles = {kind: self.all(kind) or (self.all("fp") if kind == "tp" else []) for kind in kinds}
        if found := {kind: at for kind in kinds if (at := self.single(kind, roles[kind])) is not None}:
            return found
        # Beside a height, "T" is a period.
        unnamed = self.all("period") or [at for at in self.all("time") if headings[at].name == "t"]
        if not unnamed:
            cause = f"it has no {wanted or 'Tp, Te or Tz'} among {self.listing()}"
            raise InputError(f"{cause}; name one, as in columns={wanted or 'tp'}:3")
        label, is_other = (
            self.source.label(unnamed[0]),
            re.fullmatch(_OTHER_PERIODS, headings[unnamed[0]].name),
        )
        if not wanted and is_other:
            raise InputError(
                f"{label} is not Tp, Te or Tz; convert it, or set period to the one it shall stand in for"
            )
        if not wanted:
            raise InputError(f"{label} does not say which period it is; set period to tp, te or tz")
        if is_other:
            warnings.warn(
                f"{label} is taken for {wanted}, from which it usually differs by 5 to 25%", stacklevel=2
            )
        return {wanted: self.single(wanted, unnamed) or 0}
