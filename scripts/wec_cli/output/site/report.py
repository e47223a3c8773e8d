"""A site's results as a document, a CSV file and text."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import wec_gym
from wec_bench import markup
from wec_cli import terminal
from wec_cli.output.site import shadow
from wec_gym._arrays import Floats
from wec_gym.evaluation.statistics import Estimate
from wec_gym.seas.measured.elevation import ElevationRecord
from wec_gym.seas.specs import written
from wec_gym.site.assessment import Assessment, Gain, Yield

FORMAT_VERSION = 1
KILOWATT_HOUR = 3.6e6
ROLES = ("policy", "baseline")

Document = dict[str, Any]


def document(result: Assessment, specs: Sequence[str]) -> Document:
    """In SI, except where a name gives another unit."""
    assert result.baseline is not None
    yields = dict(zip(ROLES, (result.policy, result.baseline), strict=True))
    diagram, records = result.diagram, result.sea.states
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
            "columns": dict(result.sea._columns),
            "replayed": isinstance(result.sea, ElevationRecord),
        },
        "lee": shadow.document(result),
        "coverage": _coverage(result),
        "valid_seas": result.valid_seas._asdict(),
        "range_is_default": result.range_is_default,
        "outside": {"time_share": result.time_outside, "energy_share": result.energy_outside},
        **{role: _yield(outcome, spec) for (role, outcome), spec in zip(yields.items(), specs, strict=True)},
        "gain": {"mean_power": _gain(result.gain), "score": _gain(result.score_gain)},
        "hm0_edges": diagram.hm0_edges.tolist(),
        "te_edges": diagram.te_edges.tolist(),
        "matrices": {name: _cells(values) for name, values in matrices.items()},
        "months": _months(result, yields),
    }


def _cells(values: Floats) -> list[list[float | None]]:
    return [[None if np.isnan(value) else value for value in row] for row in values.tolist()]


def _estimate(estimate: Estimate | None) -> Document | None:
    return None if estimate is None else {"value": estimate.value, "ci95": [estimate.low, estimate.high]}


def _gain(gain: Gain | None) -> Document | None:
    return gain and {"difference": _estimate(gain.difference), "relative": _estimate(gain.relative)}


def _yield(outcome: Yield, spec: str) -> Document:
    return {
        "spec": spec,
        "track": "preview" if outcome.options["preview"] else "causal",
        "annual_energy_kwh": _estimate(outcome.annual_energy.times(1 / KILOWATT_HOUR)),
        "annual_energy_if_idle_kwh": outcome.annual_energy_if_idle / KILOWATT_HOUR,
        "negative_share": outcome.negative_share,
        "mean_power": _estimate(outcome.mean_power),
        "score": _estimate(outcome.score),
        "options": {
            name: value if isinstance(value, str | int | float | None) else repr(value)
            for name, value in outcome.options.items()
        },
    }


def _coverage(result: Assessment) -> Document | None:
    covered, times = result.coverage, result.sea.states.times
    if covered is None or times is None:
        return None
    start, end = map(str, times[[0, -1]])
    return {
        "start": start,
        "end": end,
        "hours": covered.spans.sum() / 3600,
        "year_share": covered.year_share,
        "gaps": len(covered.gaps),
        "gap_hours": covered.gaps.sum() / 3600,
        "longest_gap_hours": covered.gaps.max(initial=0) / 3600,
    }


def _months(result: Assessment, yields: dict[str, Yield]) -> list[Document] | None:
    """The energy in each month's recorded hours alone."""
    times = result.sea.states.times
    if not result.hourly or result.coverage is None or times is None:
        return None
    months, spans = times.astype("datetime64[M]"), result.coverage.spans
    places = (months - months[0]).astype(int)
    columns = {"hours": np.bincount(places, spans) / 3600} | {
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


def unit(largest: float, base: str) -> tuple[str, float]:
    """The multiple of the unit `base` in which to show values up to `largest`, and the factor into it."""
    for prefix, size in (("G", 1e9), ("M", 1e6), ("k", 1e3), ("", 1.0)):
        if abs(largest) >= 2 * size:
            return prefix + base, 1 / size
    return f"m{base}", 1e3


def names(site: Document) -> list[str]:
    """The policy's and the baseline's, each with any preview and the env's options in which the two differ."""
    ours, theirs = (site[role]["options"] for role in ROLES)
    differing = [name for name in ours if ours[name] != theirs[name] and name not in ("control", "preview")]

    def named(entrant: Document) -> str:
        options = entrant["options"]
        notes = [options["control"]] if ours.get("control") != theirs.get("control") else []
        if differing:
            notes.append(written({name: options[name] for name in differing}, ", "))
        if entrant["track"] == "preview":
            unequal = 0 < min(ours["preview"], theirs["preview"]) < max(ours["preview"], theirs["preview"])
            notes.append(f"preview={options['preview']:g}" if unequal else "preview")
        return f"{entrant['spec']} ({', '.join(notes)})" if notes else str(entrant["spec"])

    return [named(site[role]) for role in ROLES]


def show(site: Document) -> None:
    both = [site[role] for role in ROLES]
    energy, per_wh = unit(max(abs(entrant["annual_energy_kwh"]["value"]) for entrant in both) * 1e3, "Wh")
    power, per_watt = unit(max(abs(entrant["mean_power"]["value"]) for entrant in both), "W")

    def row(label: str, name: str, factor: float, gain: str) -> list[str]:
        relative = site["gain"][gain]["relative"]
        change = _text(relative, 100, "%") if relative else "baseline not positive"
        return [label, *(_text(entrant[name], factor) for entrant in both), change]

    idle = (markup.figure(entrant["annual_energy_if_idle_kwh"] * 1e3 * per_wh) for entrant in both)
    rows = [
        row(f"AEP, {energy}", "annual_energy_kwh", 1e3 * per_wh, "mean_power"),
        ["  if idle when negative", *idle, ""],
        ["time at negative power", *(f"{entrant['negative_share']:.1%}" for entrant in both), ""],
        row(f"mean power, {power}", "mean_power", per_watt, "mean_power"),
        row(f"score, {power}", "score", per_watt, "score"),
    ]
    options, hourly = both[0]["options"], site["method"] == "hourly"
    title = (
        f"{site['env']} at {site['sea']['name']}{shadow.place(site['lee'])}, "
        f"{'hour by hour' if hourly else 'from the scatter diagram'}\n"
        f"{_counted(site['sea_states'], 'record' if hourly else 'cell')} × {site['episodes_each']} episodes "
        f"of {options['duration']:g} s after {options['warmup']:g} s of warm-up"
    )
    terminal.print_table(title, ("", *names(site), "gain"), rows)
    print("\n".join(_remarks(site)))


def _text(estimate: Document, factor: float, suffix: str = "") -> str:
    value = estimate["value"] * factor
    half = estimate["ci95"][1] * factor - value
    places = (
        int(np.clip(1 - np.floor(np.log10(half)), 0, 4)) if half > 0 else 2
    )  # Two digits of the interval.
    return f"{value:{'+' * bool(suffix)},.{places}f} ± {half:,.{places}f}{suffix}"


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def range_name(site: Document) -> str:
    return "the range of the env's default seas" if site["range_is_default"] else "the plant's valid range"


def _range_caveat(site: Document) -> list[str]:
    if not site["range_is_default"]:
        return []
    origin = "follows from the device's size and natural period, and " * (
        "device" in site["policy"]["options"]
    )
    return [f"That range {origin}does not say where the model holds."]


def _remarks(site: Document) -> list[str]:
    sea, covered, valid, outside = (site[name] for name in ("sea", "coverage", "valid_seas", "outside"))
    lines = [f"Sea: {_counted(sea['records'], 'record')} used and {sea['skipped']:,} skipped."]
    if sea.get("columns"):
        lines.append(f"{markup.columns_line(sea['columns'])}.")
    if sea["replayed"]:
        lines.append(
            "It is one series of elevations, taken for the whole year. Each episode meets the same waves."
        )
    elif covered is None:
        lines.append("They span no dates, so their share of the year is unknown; they stand for all of it.")
    else:
        lines.append(
            f"They cover {covered['hours']:,.0f} h from {covered['start'][:10]} to {covered['end'][:10]}, "
            f"or {covered['year_share']:.1%} of the calendar year."
        )
        if covered["gaps"]:
            lines.append(
                f"Not simulated: {_counted(covered['gaps'], 'gap')}, of {covered['gap_hours']:,.1f} h in all "
                f"and {covered['longest_gap_hours']:,.1f} h at most."
            )
        lines.append(
            "Annual energy production (AEP) is their mean power over 8,766 h, with no correction for missing seasons."
        )
    energy = "" if outside["energy_share"] is None else f" and {outside['energy_share']:.1%} of the energy"
    return [
        *lines,
        *shadow.remarks(site["lee"]),
        "Outside {} (Hm0 {:.3g} to {:.3g} m, Tp {:.3g} to {:.3g} s): ".format(
            range_name(site), *valid["hm0"], *valid["tp"]
        )
        + f"{outside['time_share']:.1%} of the time{energy}.",
        *_range_caveat(site),
        f"± is the 95% interval over {'sensor noise alone' if sea['replayed'] else 'wave phases'}; "
        "it leaves out model error and the change from year to year.",
    ]
