"""A site's document as a table and remarks."""

import calendar

import numpy as np

from wec_bench import markup
from wec_cli import terminal
from wec_cli.output.site import shadow
from wec_cli.output.site.report import ROLES, Document
from wec_gym.seas.specs import written
from wec_gym.site.seasons import HOUR, LEAST_OF_A_MONTH, MONTHS

_THIN = 0.5  # Of a month's length. A month with less on record is named.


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


def _energy_rows(site: Document) -> list[list[str]]:
    """The headline, split where the plant has a valid range."""
    energies = [site[role]["energy_kwh"] for role in ROLES]
    label, per_wh = unit(max(abs(energy["value"]) for energy in energies) * 1e3, "Wh")
    factor, period = 1e3 * per_wh, site["period"]
    name = "AEP" if period["is_year"] else f"energy in {_hours(period['hours'])}"
    rows = [_row(f"{name}, {label}", energies, factor, site["gain"]["mean_power"]["relative"])]
    for heading, part in (
        ("  within the valid range", site["within_range"]),
        ("  outside it, extrapolated", site["outside_range"]),
    ):
        if part:
            rows.append(_row(heading, [part[f"{role}_energy_kwh"] for role in ROLES], factor, part["gain"]))
    idle = (markup.figure(site[role]["energy_if_idle_kwh"] * factor) for role in ROLES)
    return [*rows, ["all, if idle when negative", *idle, ""]]


def _row(label: str, estimates: list[Document], factor: float, gain: Document | None) -> list[str]:
    change = _text(gain, 100, "%") if gain else "baseline not positive"
    if not any(estimate["value"] for estimate in estimates):
        change = ""
    return [label, *(_text(estimate, factor) for estimate in estimates), change]


def _load_rows(both: list[Document]) -> list[list[str]]:
    """In SI. Under another `control`, a baseline may have other loads."""
    return [
        [
            f"{name}, {load['unit']}".rstrip(", "),
            *(markup.figure(loads[name]["value"]) if name in loads else "" for loads in both),
            "",
        ]
        for name, load in (both[0] | both[1]).items()
    ]


def show(site: Document) -> None:
    both, rows = [site[role] for role in ROLES], _energy_rows(site)
    for label, name in (
        ("time at negative power", "negative_share"),
        ("time with the keel dry", "keel_dry_share"),
    ):
        if both[0][name] is not None:
            rows.append([label, *(f"{entrant[name]:.1%}" for entrant in both), ""])
    power, per_watt = unit(max(abs(entrant["mean_power"]["value"]) for entrant in both), "W")
    for label, name in (("mean power", "mean_power"), ("score", "score")):
        estimates = [entrant[name] for entrant in both]
        rows.append(_row(f"{label}, {power}", estimates, per_watt, site["gain"][name]["relative"]))
    if both[0]["capacity_factor"]:
        rows.append(["capacity factor, %", *(_text(entrant["capacity_factor"], 100) for entrant in both), ""])
    rows += _load_rows([entrant["loads"] or {} for entrant in both])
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
    # Two digits of the interval.
    places = int(np.clip(1 - np.floor(np.log10(half)), 0, 4)) if half > 0 else 2
    return f"{value:{'+' * bool(suffix)},.{places}f} ± {half:,.{places}f}{suffix}"


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def range_name(site: Document) -> str:
    return "the range of the env's default seas" if site["range_is_default"] else "the plant's valid range"


def _hours(hours: float) -> str:
    return f"{hours:,.0f} h" if hours >= 10 else f"{hours:.2g} h"


def _tuning(site: Document) -> list[str]:
    lines = (
        f"Tuned for this site: {written(site[role]['tuned'], ',')} for {name}."
        for role, name in zip(ROLES, names(site), strict=True)
        if site[role]["tuned"]
    )
    return list(dict.fromkeys(lines))


def _buoyancy(assumed: Document | None) -> list[str]:
    if assumed is None:
        return []
    if assumed["hull"] is None:
        return [f"Buoyancy is linear: {assumed['why_linear']}."]
    hull = {
        "shipped": "the default device's own hull",
        "given": "the given profile",
        "derived": "a spheroid of the device's volume and waterplane",
    }[assumed["hull"]]
    advice = " The option profile gives it the true hull." * (assumed["hull"] == "derived")
    return [f"Buoyancy is that of {hull}, with a draught of {assumed['draught']:.3g} m.{advice}"]


def _seasons(site: Document) -> list[str]:
    covered, period = site["coverage"], site["period"]
    if site["sea"]["replayed"]:
        return [
            "It is one series of elevations, which gives no annual energy. Each episode meets the same waves."
        ]
    if covered is None and period["is_year"]:
        return ["They span no dates, so their share of the year is unknown; they stand for all of it."]
    if covered is None:
        return ["It stands for one hour, and gives no annual energy."]
    lines = [
        f"They cover {covered['hours']:,.0f} h from {covered['start'][:10]} to {covered['end'][:10]}, "
        f"or {covered['year_share']:.1%} of the calendar year."
    ]
    if covered["gaps"]:
        lines.append(
            f"Not simulated: {_counted(covered['gaps'], 'gap')}, of {covered['gap_hours']:,.1f} h in all "
            f"and {covered['longest_gap_hours']:,.1f} h at most."
        )
    if period["is_year"]:
        lines.append("Annual energy production (AEP) weighs each month by its length, in a year of 8,766 h.")
    else:
        missing = ", ".join(calendar.month_abbr[month] for month in covered["missing_months"])
        lines.append(
            f"No annual energy: under {_hours(LEAST_OF_A_MONTH / HOUR)} are on record in each of {missing}. "
            "Any other month counts at its full length."
        )
    if thin := [
        f"{calendar.month_abbr[month]} from {_hours(hours)}"
        for month, (hours, length) in enumerate(zip(covered["month_hours"], MONTHS / HOUR, strict=True), 1)
        if month not in covered["missing_months"] and hours < _THIN * length
    ]:
        lines.append(f"These months are judged from under half their length: {', '.join(thin)}.")
    return lines


def _remarks(site: Document) -> list[str]:
    sea, valid, outside = (site[name] for name in ("sea", "valid_seas", "outside"))
    lines = [*_tuning(site), *_buoyancy(site["buoyancy"])]
    if idle := site["cut_out"]:
        lines.append(
            f"The plant idles above Hm0 {idle['hm0']:g} m, for {idle['time_share']:.1%} of the time."
        )
    lines.append(f"Sea: {_counted(sea['records'], 'record')} used and {sea['skipped']:,} skipped.")
    if sea.get("columns"):
        lines.append(f"{markup.columns_line(sea['columns'])}.")
    if sea.get("directions") and not site["lee"]:
        lines.append(f"{markup.directions_line(sea['directions'])}.")
    lines += _seasons(site)
    lines += shadow.remarks(site["lee"])
    ends = "Hm0 {:.3g} to {:.3g} m, Tp {:.3g} to {:.3g} s".format(*valid["hm0"], *valid["tp"])
    energy = "" if outside["energy_share"] is None else f" and {outside['energy_share']:.1%} of the energy"
    lines.append(f"Outside {range_name(site)} ({ends}): {outside['time_share']:.1%} of the time{energy}.")
    if site["range_is_default"]:
        has_device = "device" in site["policy"]["options"]
        origin = "follows from the device's size and natural period, and " if has_device else ""
        lines.append(f"That range {origin}does not say where the model holds.")
    lines.append(
        f"± is the 95% interval over {'sensor noise alone' if sea['replayed'] else 'wave phases'}; "
        "it leaves out model error and the change from year to year."
    )
    return lines
