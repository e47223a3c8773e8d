"""Named columns, of a table or of a dataset, and which of them plays a role."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import compress

import numpy as np

from wec_gym.engine.arrays import Flags, Floats
from wec_gym.seas.io.options import Options
from wec_gym.seas.io.parsing.cells import MISSING_WORDS, numbers_in
from wec_gym.seas.io.parsing.column_names import MEASURES, Heading
from wec_gym.seas.io.parsing.units import METRES, is_fill
from wec_gym.support.errors import InputError

HIGHEST_USUAL = 20.0  # m. A mark of a missing value that is lower could be a height.
_BAD_WORDS = "bad|fail(ed|ure)?|missing|reject(ed)?|invalid|erroneous"
BAD = re.compile(rf"(?i)(?<![a-z])({_BAD_WORDS})(?![a-z])|^[49]([.,]0*)?$")
"""A flag's meaning, or else its code, as in QARTOD's scale, Copernicus's and CDIP's."""
UNKNOWN_COLUMNS = (
    "it has {}, which do not say what it holds; name them by heading or number, as in columns=hs:2/tp:3, "
    "columns=time:1/elevation:2, columns=frequency:1/density:2 or columns=frequency:1/amplitude:2"
)
_FLAG = r"(qc|qartod|quality(?=.)|flags?)(agg(regate)?|rollup|qc|control|flags?|primary|code)*"


@dataclass
class Columns(ABC):
    """The column for a role is the one that the user has `chosen`, or else the one whose heading says so."""

    headings: list[Heading]
    options: Options
    notes: str = field(default="", kw_only=True)  # The lines above a header.
    noun = "column"

    def __post_init__(self) -> None:
        self.roles = [title.role for title in self.headings]
        self.chosen = {role: self._locate(column) for role, column in self.options.named.items()}
        self.used: dict[str, int] = {}
        self.flagged: set[str] = set()  # The flags that have marked a value as bad.
        self.place = ""  # The one that was chosen, if there were several.

    @abstractmethod
    def sample(self, column: int) -> str:
        """Its first cell that holds something, or a blank."""

    @abstractmethod
    def numbers(self, column: int) -> Floats:
        """Its values, NaN where one is missing or flagged bad."""

    def where(self, row: int) -> str:
        return f"record {row + 1}"

    def label(self, column: int) -> str:
        return f"{self.noun} {self.headings[column].text[:40] or column + 1!r}"

    def listing(self) -> str:
        if not any(texts := [title.text for title in self.headings]):
            return f"{len(texts)} columns and no header"
        return f"the columns {', '.join(map(repr, texts))[:300]}"

    def _locate(self, wanted: str) -> int:
        texts = [title.text for title in self.headings]
        for spelt in (texts, [text.lower() for text in texts], [title.name for title in self.headings]):
            if found := [spelt.index(name) for name in (wanted, wanted.lower()) if name in spelt]:
                return found[0]
        if wanted.isdecimal() and 1 <= int(wanted) <= len(texts):
            return int(wanted) - 1
        raise InputError(f"it has no column {wanted!r}; it has {self.listing()}")

    def all(self, role: str) -> list[int]:
        if role in self.chosen:
            return [self.chosen[role]]
        found = [at for at, own in enumerate(self.roles) if own == role and at not in self.chosen.values()]
        if len(found) > 1:
            found = [at for at in found if self.sample(at)] or found[:1]
        return [at for at in found if self.headings[at].rank == min(self.headings[one].rank for one in found)]

    def find(self, role: str, among: list[int] | None = None) -> int | None:
        """The only column of the role, or the only one `among` some."""
        if len(found := self.all(role) if among is None else among) > 1:
            cause = f"{' and '.join(map(self.label, found[:3]))} could each be the {role}"
            raise InputError(f"{cause}; choose one by name or number, as in {self.advice(role, found[0])}")
        return found[0] if found else None

    def advice(self, role: str, column: int | None) -> str:
        """The option that gives `column` its role, and keeps those that the user has given."""
        pairs = {**self.chosen, role: column}.items()
        return "columns=" + "/".join(f"{name}:{'none' if at is None else at + 1}" for name, at in pairs)

    def flags_of(self, column: int) -> list[int]:
        """By their names: VHM0_QC is that of VHM0, and a plain "QC flag" that of any."""
        names = [re.sub(r"\(.*|\[.*|[\W_]", "", title.text.lower()) for title in self.headings]
        own = "|".join(map(re.escape, {names[column], self.headings[column].name}))  # Without a unit too.
        return [at for at, name in enumerate(names) if re.fullmatch(f"({own})?{_FLAG}|{_FLAG}({own})", name)]

    def refuse(self, column: int, values: Floats, low: float, high: float, advice: str = "") -> None:
        if len(bad := np.flatnonzero((values < low) | (values > high))):
            cause = f"{values[bad[0]]:g} in {self.label(column)} is not from {low:g} to {high:g}"
            raise InputError(f"{self.where(bad[0])}: {cause}{advice}")

    def metres(self, column: int, default: str = "m") -> float:
        if (unit := self.options.unit or self.headings[column].unit or default) not in METRES:
            raise InputError(f"the unit of {self.label(column)} is no length; set unit or columns")
        return METRES[unit]

    def elevations(self, column: int) -> Floats:
        """In metres."""
        self.used["elevation"] = column
        values, scale = self.numbers(column), self.metres(column)
        least = max(HIGHEST_USUAL / scale, 6 * float(np.median(np.abs(np.nan_to_num(values)))))
        elevations = np.where(is_fill(values, least), np.nan, values) * scale
        self.refuse(column, elevations, -1e6, 1e6)
        return elevations

    def heights(self, column: int) -> Floats:
        """In metres. Zero is a calm."""
        values, scale = self.numbers(column), self.metres(column)
        return np.where((values >= 0) & ~is_fill(values, HIGHEST_USUAL / scale), values * scale, np.nan)


@dataclass
class Table(Columns):
    """`cells` are as [column][row]. Without a header, the headings are blank."""

    cells: list[Sequence[str]]
    line_numbers: Sequence[int]
    decimal_comma: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        for at in self.all("zone"):  # It is one more note. Several zones are as unclear as "local time".
            zone, *others = {*self.cells[at]} - {""} or [""]
            self.notes += f"\ntime zone: {'local' if others else zone}"
        for at in {*self.chosen.values(), *(at for at, role in enumerate(self.roles) if role in MEASURES)}:
            for flag in self.flags_of(at):
                if bad := {mark for mark in set(self.cells[flag]) if BAD.search(mark)}:
                    pairs = zip(self.cells[at], self.cells[flag], strict=True)
                    self.cells[at] = ["" if mark in bad else cell for cell, mark in pairs]
                    self.flagged.add(self.label(flag))

    def keep(self, rows: Flags) -> None:
        self.cells = [list(compress(column, rows)) for column in self.cells]
        self.line_numbers, self.used = list(compress(self.line_numbers, rows)), {}

    def where(self, row: int) -> str:
        return f"line {self.line_numbers[row]}"

    def sample(self, column: int) -> str:
        return next((cell for cell in self.cells[column] if cell.lower() not in MISSING_WORDS), "")

    def numbers(self, column: int) -> Floats:
        if isinstance(values := numbers_in(self.cells[column], self.decimal_comma), int):
            cause = f"expected a number in {self.label(column)}, not {self.cells[column][values][:60]!r}"
            raise InputError(f"{self.where(values)}: {cause}")
        return values
