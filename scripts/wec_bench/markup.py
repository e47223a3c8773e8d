"""Tables as text, in which a user's words stay words."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence

_ENTITIES = {"<": "&lt;", ">": "&gt;", "&": "&amp;"}


def figure(value: float) -> str:
    """Four significant digits, without an exponent where people would not write one."""
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e12 else f"{value + 0.0:#.4g}".rstrip(".")


def columns_line(columns: Mapping[str, str]) -> str:
    """Which column of a sea file played each role."""
    return "Columns: " + ", ".join(f"{role} from {name!r}" for role, name in columns.items())


def directions_line(directions: Mapping[str, float | None]) -> str:
    """How a sea file's waves meet the device."""
    if "facing" in directions:
        measured = (
            "Directions: as measured, from {mean_bearing:.0f}° on average; the device faces {facing:.0f}°"
        )
        return measured.format(**directions)
    crests = "long crests" if directions["spreading"] is None else "a spreading of {spreading:g}"
    return f"Directions: none are read from the file; {crests} at the heading {{heading:g}}°".format(
        **directions
    )


def one_line(text: str) -> str:
    """`text` without line breaks, and with control characters spelt out so that no terminal obeys them."""
    return "".join(
        character if character.isprintable() else ascii(character)[1:-1]
        for character in " ".join(text.split())
    )


def markdown_text(text: str) -> str:
    """`text`, with nothing left that Markdown would read as markup."""
    plain = one_line(text)
    return re.sub(r"[\\`*_\[\]~$<>&@]|:(?=//)", lambda mark: _ENTITIES.get(mark[0], f"\\{mark[0]}"), plain)


def markdown_table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Cells are Markdown already: pass a user's text through `markdown_text`."""
    lines = [headers, ["---"] * len(headers), *rows]
    return "".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |\n" for line in lines)


def csv_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """One line a row. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_csv_cell, line) for line in (headers, *rows))
    return text.getvalue()


def _csv_cell(value: object) -> object:
    if not isinstance(value, str):
        return value
    plain = one_line(value)
    return f"'{plain}" if plain.startswith(("=", "+", "-", "@")) else plain
