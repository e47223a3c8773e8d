"""Findings as a table, a document, and the page that is built from that document."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any

from wec_bench.markup import markdown_table
from wec_bench.studies.findings import Comparison

HEADERS = ("quantity", "published", "ours", "95% interval", "agrees if", "status")
TRIAL = "A trial run with --quick: it is too small for its figures or statuses to count."
STATUSES = {
    "predicted": "Ours agrees, and the model was settled without this figure",
    "not blind": "Ours agrees, and no parameter was calibrated on it, but the model was revised after it was seen",
    "fitted": "Ours agrees, but a parameter was calibrated on this figure, so it is no independent check",
    "not reproduced": 'Ours lies outside the range under "agrees if"',
}
FIGURES = {
    "monk-field.png": "The Pico plant against its field trials",
    "hardy-trackers.png": "The latching OWC's controllers against those of Hardy et al. (2016)",
    "sphere-decay.png": "A sphere that is dropped into still water, against a tank test",
    "rm3-decay.png": "The float and the spar after a drop, against WEC-Sim",
    "array-q-factor.png": "The interaction of three spheres against theory",
}
"""Those with which the page opens, since they set our results beside published ones."""
_INTRODUCTION = """\
# Validation

This page sets {count} published or independently computed figures beside ours, of which {agreed} agree. It is built
from the findings of `wec-gym reproduce` at its {size} sizes. The controllers have their published settings, unless a
row says otherwise. Most rows come from the public envs; the rest come from a formula, or from a model that a study
has of its own. The intervals are taken over episodes. They cover the randomness of the sea, and no
error of the model.
"""

Record = Mapping[str, Any]


def _number(value: float) -> str:
    return (f"{value:,.0f}" if abs(value) >= 1000 else f"{value + 0.0:.3g}").replace("-", "−")


def _span(low: float | None, high: float | None) -> str:
    if low is None or high is None:
        return f"≤ {_number(high or 0)}" if low is None else f"≥ {_number(low)}"
    return f"{_number(low)} to {_number(high)}"


def cells(row: Record) -> list[str]:
    low, high = row["ci95"]
    spread = "" if _number(low) == _number(high) else _span(low, high)
    return [
        row["quantity"],
        row["published"],
        _number(row["ours"]),
        spread,
        _span(*row["accepted"]),
        row["status"],
    ]


def by_title(findings: Record) -> dict[str, list[Record]]:
    return {
        title: [row for row in findings["rows"] if row["study"] == name]
        for name, title in findings["titles"].items()
    }


def page(findings: Record, folder: str = "") -> str:
    """`folder` leads from the page to the figures."""
    studies, rows = by_title(findings), findings["rows"]
    agreed = sum(row["status"] != "not reproduced" for row in rows)
    counts = {title: Counter(row["status"] for row in found) for title, found in studies.items()}
    parts = [
        _INTRODUCTION.format(count=len(rows), agreed=agreed, size=findings["size"]),
        *[f"{TRIAL}\n"] * (findings["size"] == "quick"),
        markdown_table(
            ["study", *STATUSES],
            ([title, *(str(count[name]) for name in STATUSES)] for title, count in counts.items()),
        ),
        markdown_table(["status", "meaning"], map(list, STATUSES.items())),
        *["## Our curves beside the published ones\n"] * bool(findings["figures"]),
        *(f"{FIGURES[name]}:\n\n![{FIGURES[name]}]({folder}{name})\n" for name in findings["figures"]),
        *(
            f"## {title}\n\n"
            + markdown_table([*HEADERS, "reason"], ([*cells(row), row["reason"]] for row in found))
            for title, found in studies.items()
        ),
    ]
    return "\n".join(parts)


def record(study: str, finding: Comparison) -> dict[str, Any]:
    """For JSON, where null is an open end."""
    return {
        "study": study,
        "quantity": finding.quantity,
        "published": finding.published,
        "ours": finding.ours.value,
        "ci95": list(finding.ours[1:]),
        "accepted": [None if math.isinf(end) else end for end in finding.accepted],
        "status": finding.status,
        "reason": finding.reason,
    }
