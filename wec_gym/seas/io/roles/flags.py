"""Quality flags. A value that they call bad is missing."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from wec_gym.seas.io.parsing.cells import Table
from wec_gym.seas.io.parsing.column_names import MEASURES

_BAD = re.compile(
    r"(?<![a-z])(bad|fail(ed|ure)?|missing|reject(ed)?|invalid|erroneous)(?![a-z])", re.IGNORECASE
)
_FLAG = re.compile(r"(qc|qartod|quality(?=.)|flags?)(agg(regate)?|control|flags?|primary|code)*")
_BAD_CODE = re.compile(r"[49]([.,]0)?")  # In QARTOD's scale, Copernicus's and CDIP's.


def is_flag_of(flag: str, name: str) -> bool:
    """By their names: VHM0_QC is that of VHM0, and a plain "QC flag" that of any."""
    flag, name = (re.sub(r"\(.*|\[.*|[\W_]", "", text.lower()) for text in (flag, name))
    return any(_FLAG.fullmatch(rest) for rest in (flag.removeprefix(name), flag.removesuffix(name)))


def bad_values(attributes: Mapping[str, Any]) -> list[int]:
    """Those of a netCDF flag, whose list of values may be text."""
    values = map(int, re.findall(r"-?\d+", str(attributes.get("flag_values", ""))))
    meanings = str(attributes.get("flag_meanings", ""))
    words = meanings.split("," if "," in meanings else None)
    return [value for value, word in zip(values, words, strict=False) if _BAD.search(word)]


def without_bad(table: Table) -> tuple[Table, set[str]]:
    """With blanks for the bad values; and the flags that marked any. A table's codes have their usual meanings."""
    cells, used = list(table.cells), set()
    for at in (at for at, title in enumerate(table.headings) if title.role in MEASURES):
        for flag, title in enumerate(table.headings):
            if title.role is None and is_flag_of(title.text, table.headings[at].text):
                bad = {mark for mark in set(cells[flag]) if _BAD_CODE.fullmatch(mark) or _BAD.search(mark)}
                cells[at] = [
                    "" if mark in bad else cell for cell, mark in zip(cells[at], cells[flag], strict=True)
                ]
                used |= {table.label(flag)} if bad else set()
    return replace(table, cells=cells), used
