"""A site's results as a document and a CSV file."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import wec_gym
from wec_bench import markup
from wec_cli.output.site import shadow
from wec_gym.evaluation.evaluate import described
from wec_gym.evaluation.statistics import Estimate
from wec_gym.seas.measured.elevation import ElevationRecord
from wec_gym.site.results import Assessment, Gain, Part, Yield
from wec_gym.site.seasons import HOUR

FORMAT_VERSION = 2
KILOWATT_HOUR = 3.6e6
ROLES = ("policy", "baseline")

Document = dict[str, Any]


def document(result: Assessment, specs: Sequence[str]) -> Document:
    """In SI, except where a name gives another unit."""
    assert result.baseline is not None
    yields = dict(zip(ROLES, (result.policy, result.baseline), strict=True))
    diagram, records, period = result.diagram, result.sea.states, result.policy.period
    matrices = {
        "time_share": result.time_matrix,
        "rms_hm0": np.sqrt(diagram.mean(records.hm0**2)),
        "outside_share": diagram.mean(result.outside.astype(float)),
    } | {f"{role}_power": diagram.mean(outcome.record_powers) for role, outcome in yields.items()}
    return {
        "format_version": FORMAT_VERSION,
        "version": wec_gym.__version__,
        "env": result.env_id,
        "method": "hourly" if result.hourly else "scatter",
        "sea_states": len(result.policy.weights),
        "episodes_each": len(result.policy.powers),
        "sea": {
            "name": result.sea.name,
            "records": len(records.hm0),
            "skipped": result.sea.skipped,
            "columns": dict(result.sea.columns),
            "directions": result.sea.directions if result.heeds_directions else None,
            "replayed": isinstance(result.sea, ElevationRecord),
        },
        "lee": shadow.document(result),
        "coverage": _coverage(result),
        "period": {"hours": period.duration / HOUR, "is_year": period.is_year},
        "buoyancy": result.buoyancy and result.buoyancy._asdict(),
        "cut_out": result.cut_out and {"hm0": result.cut_out, "time_share": result.idle_share},
        "valid_seas": result.valid_seas._asdict(),
        "range_is_default": result.range_is_default,
        "outside": {"time_share": result.time_outside, "energy_share": result.energy_outside},
        **{role: _yield(outcome, spec) for (role, outcome), spec in zip(yields.items(), specs, strict=True)},
        "gain": {"mean_power": _gain(result.gain), "score": _gain(result.score_gain)},
        "within_range": _part(result.within_range),
        "outside_range": _part(result.outside_range),
        "hm0_edges": diagram.hm0_edges.tolist(),
        "te_edges": diagram.te_edges.tolist(),
        "matrices": {name: np.ma.masked_invalid(values).tolist() for name, values in matrices.items()},
        "months": _months(result, yields),
    }


def _estimate(estimate: Estimate | None) -> Document | None:
    return None if estimate is None else {"value": estimate.value, "ci95": [estimate.low, estimate.high]}


def _gain(gain: Gain | None) -> Document | None:
    return gain and {"difference": _estimate(gain.difference), "relative": _estimate(gain.relative)}


def _energy(joules: Estimate | None) -> Document | None:
    return _estimate(joules and joules.times(1 / KILOWATT_HOUR))


def _part(part: Part | None) -> Document | None:
    return part and {
        "policy_energy_kwh": _energy(part.policy),
        "baseline_energy_kwh": _energy(part.baseline),
        "gain": _estimate(part.gain),
    }


def _yield(outcome: Yield, spec: str) -> Document:
    if_idle = outcome.energy_if_idle / KILOWATT_HOUR
    return {
        "spec": spec,
        "track": "preview" if outcome.options["preview"] else "causal",
        "tuned": dict(outcome.tuned),
        "energy_kwh": _energy(outcome.energy),
        "energy_if_idle_kwh": if_idle,
        "annual_energy_kwh": _energy(outcome.annual_energy),
        "annual_energy_if_idle_kwh": if_idle if outcome.period.is_year else None,
        "keel_dry_share": outcome.keel_dry_share,
        "loads": outcome.loads
        and {
            name: {"value": value, "unit": outcome.loads.units[name]}
            for name, value in outcome.loads.overall.items()
        },
        "negative_share": outcome.negative_share,
        "mean_power": _estimate(outcome.mean_power),
        "score": _estimate(outcome.score),
        "rated_power": outcome.rated_power,
        "capacity_factor": _estimate(outcome.capacity_factor),
        "options": described(outcome.options),
    }


def _coverage(result: Assessment) -> Document | None:
    covered, times = result.coverage, result.sea.states.times
    if covered is None or times is None:
        return None
    start, end = map(str, times[[0, -1]])
    return {
        "start": start,
        "end": end,
        "hours": covered.spans.sum() / HOUR,
        "year_share": covered.year_share,
        "month_hours": (covered.recorded / HOUR).tolist(),
        "missing_months": (np.flatnonzero(covered.missing) + 1).tolist(),
        "gaps": len(covered.gaps),
        "gap_hours": covered.gaps.sum() / HOUR,
        "longest_gap_hours": covered.gaps.max(initial=0) / HOUR,
    }


def _months(result: Assessment, yields: dict[str, Yield]) -> list[Document] | None:
    """The energy in each month's recorded hours alone."""
    times = result.sea.states.times
    if not result.hourly or result.coverage is None or times is None:
        return None
    months, spans = times.astype("datetime64[M]"), result.coverage.spans
    places = (months - months[0]).astype(int)
    columns = {"hours": np.bincount(places, spans) / HOUR} | {
        f"{role}_energy_kwh": np.bincount(places, spans * outcome.record_powers) / KILOWATT_HOUR
        for role, outcome in yields.items()
    }
    return [
        {"month": str(months[0] + place)} | {name: float(values[place]) for name, values in columns.items()}
        for place in range(places[-1] + 1)
    ]


def matrix_csv(site: Document) -> str:
    """One row for each occupied cell."""
    heights, periods, matrices = site["hm0_edges"], site["te_edges"], site["matrices"]
    rows = []
    for row, column in np.argwhere(np.isfinite(np.array(matrices["time_share"], float))):
        values = (matrix[row][column] for matrix in matrices.values())
        rows.append([*heights[row : row + 2], *periods[column : column + 2], *values, FORMAT_VERSION])
    return markup.csv_table(["hm0_from", "hm0_to", "te_from", "te_to", *matrices, "format_version"], rows)
