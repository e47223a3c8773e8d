"""What a site's document, text and pictures say of a plant behind a row of converters."""

import math
from dataclasses import asdict
from typing import Any

from wec_gym.seas import Row
from wec_gym.seas.specs import written
from wec_gym.site.results import Assessment


def row_document(row: Row) -> dict[str, Any]:
    """For JSON, where deep water has a null depth."""
    return asdict(row) | {"depth": row.depth if math.isfinite(row.depth) else None}


def document(result: Assessment) -> dict[str, Any] | None:
    """None in the open."""
    if not result.shelters:
        return None
    behind, whole = (
        math.sqrt(result.weights @ heights**2) for heights in (result.incident_hm0, result.sea.states.hm0)
    )
    return {
        "shelters": [
            {"distance": shelter.distance, "offset": shelter.offset, "row": row_document(shelter.row)}
            for shelter in result.shelters
        ],
        "rms_hm0": behind,
        "open_rms_hm0": whole,
    }


def place(shadow: dict[str, Any] | None) -> str:
    """To follow the site's name."""
    shelters = shadow["shelters"] if shadow else []
    return "".join(f", {shelter['distance']:,g} m behind a row" for shelter in shelters)


def remarks(shadow: dict[str, Any] | None) -> list[str]:
    if shadow is None:
        return []
    rows = [{"offset": shelter["offset"], **shelter["row"]} for shelter in shadow["shelters"]]
    return [
        *(f"Row: {written(row | {'depth': row['depth'] or math.inf}, ', ')}." for row in rows),
        f"The rms Hm0 is {shadow['rms_hm0']:.3g} m at the plant and {shadow['open_rms_hm0']:.3g} m in the open.",
        "Cells are those of the open sea, so they pair with an open run.",
        "The range below is judged by Hm0 at the plant and Tp in the open.",
    ]
