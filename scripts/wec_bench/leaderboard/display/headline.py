"""The README's chart and table: who wins where, at what cost, and which problems are open."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from statistics import median
from typing import Any

from wec_baselines.registry import MPC, TRAINED
from wec_bench import plotting
from wec_bench.leaderboard.display import comparisons
from wec_bench.leaderboard.display.tables import Column, Record, Table, minutes, signed, training_of

Cells = dict[str, dict[str, Record]]
"""By env and problem."""
Decisions = Mapping[str, Mapping[str, float]]
"""The seconds that one takes, by env and policy."""

_FULL_COLOUR = 0.15  # The gain at which a cell is darkest.
_PLAIN = "#eef0f2"
_OPEN = "#8156a7"
_TRAINING = "training"
_SIGNS = {"wins": 1, "ties": 0, "loses": -1}


def _milliseconds(seconds: float) -> str:
    return f"{float(f'{1e3 * seconds:.2g}'):g}"


_COSTS: dict[str, tuple[str, Callable[[float], str]]] = {
    _TRAINING: ("training,\nCPU min", minutes),
    TRAINED: (f"{TRAINED},\nms", _milliseconds),
    MPC: ("MPC,\nms", _milliseconds),
}


def cells(document: Record) -> Cells:
    found: Cells = {}
    for group in comparisons.groups(document):
        figures = comparisons.left_to_win(group) | comparisons.over_rival(group)
        found.setdefault(group.env, {})[group.name] = figures
    return found


def _costs(document: Record, decisions: Decisions) -> dict[str, dict[str, float]]:
    """In seconds, by the keys of `_COSTS` and by env."""
    trained = (row for row in document["rows"] if row["policy"] == TRAINED and row["status"] == "ok")
    spent = {row["env"]: seconds for row in trained if (seconds := training_of(row)["cpu_seconds"])}
    found = {name: {env: times[name] for env, times in decisions.items()} for name in (TRAINED, MPC)}
    return {name: by_env for name, by_env in ({_TRAINING: spent} | found).items() if by_env}


def _tally(problems: Iterable[Record]) -> dict[str, int]:
    signs = [figures.get("sign") for figures in problems]
    return {outcome: signs.count(sign) for outcome, sign in _SIGNS.items()}


def verdict(document: Record, decisions: Decisions) -> str:
    """A paragraph of Markdown."""
    problems = [figures for of_env in cells(document).values() for figures in of_env.values()]
    left = sum(figures.get("open", False) for figures in problems)
    text = (
        "**Of {count} problems, a small network wins {wins}, ties {ties} and loses {loses} against the best controller "
        "that is not learned. {left} {are} still open.**"
    ).format(count=len(problems), left=left, are="is" if left == 1 else "are", **_tally(problems))
    spans = {
        name: " to ".join(dict.fromkeys(_COSTS[name][1](end(spent.values())) for end in (min, max)))
        for name, spent in _costs(document, decisions).items()
    }
    if _TRAINING in spans:
        text += f"\nIt trains in {spans[_TRAINING]} CPU minutes."
    if TRAINED in spans:
        text += f" A decision takes it {spans[TRAINED]} ms, and the MPC {spans[MPC]} ms."
    return text + "\n"


def table(document: Record) -> Table:
    found, records = cells(document), []
    for name in comparisons.GROUPS:
        problems = {env: of_env[name] for env, of_env in found.items() if name in of_env}
        gains = [figures["gain"] for figures in problems.values() if figures.get("gain") is not None]
        record: Record = {
            "policy": name,
            **_tally(problems.values()),
            "gain": median(gains) if gains else None,
            "range": [min(gains), max(gains)] if gains[1:] else None,
            "open": ", ".join(env for env, figures in problems.items() if figures.get("open")) or "none",
        }
        records += [record] * bool(problems)
    columns = [
        Column("scenarios", "policy", None),
        Column(f"envs that {TRAINED} wins", "wins", str, 1),
        *(Column(outcome, outcome, str, 1) for outcome in ("ties", "loses")),
        Column("its median gain and range, %", "gain", signed, 100, beside="range"),
        Column("open on", "open", None),
    ]
    return Table("Who wins where", "", columns, {"": records}, [])


def draw(document: Record, decisions: Decisions, path: Path) -> None:
    """Two grids of envs by problems, and one of envs by costs."""
    found, costs = cells(document), _costs(document, decisions)
    envs = list(found)
    names = [name for name in comparisons.GROUPS if any(name in problems for problems in found.values())]
    widths = [max(len(names), 4)] * 2 + [len(_COSTS)]
    size = (1.6 + 0.68 * sum(widths), 1.9 + 0.4 * len(envs))
    figure, ((left, middle, right),) = plotting.panels(1, 3, size, "", sharey=True, width_ratios=widths)
    figure.get_layout_engine().set(wspace=0.05)  # type: ignore[union-attr, call-arg]
    _frame(left, f"Gain of {TRAINED} over the MPC, %", names, envs)
    _frame(middle, "Best causal share of the oracle, %", names, envs)
    _frame(right, "Cost", [label for label, _ in _COSTS.values()], envs)
    for down, (env, problems) in enumerate(found.items()):
        for name, figures in problems.items():
            _lead(left, (names.index(name), down), figures)
            _share(middle, (names.index(name), down), figures)
        for across, (name, (_, style)) in enumerate(_COSTS.items()):
            if env in costs.get(name, ()):
                _cell(right, (across, down), _PLAIN, style(costs[name][env]))
    rivals = {figures.get("rival", MPC) for problems in found.values() for figures in problems.values()}
    starred = "\n* over another controller, which beats the MPC there" * (rivals != {MPC})
    keys = {"wins": _tint(plotting.BLUE, 0.6), "ties": _PLAIN, "loses": _tint(plotting.ORANGE, 0.6)}
    _legend(left, keys, f"by the paired 95% interval{starred}")
    _legend(
        middle,
        {f"open: under {comparisons.OPEN_BELOW:.0%}": _tint(_OPEN, 0.45)},
        "below it, the best share with a preview of the waves",
    )
    _legend(right, {}, "ms for one decision,\non one core")
    plotting.save(figure, path)
    plotting.save_with_palette(path, path)


def _frame(axes: Any, title: str, across: Sequence[str], down: Sequence[str]) -> None:
    axes.set_title(title, size=11, weight="bold", y=1, pad=34)
    axes.set_xticks(range(len(across)), across)
    axes.set_yticks(range(len(down)), down)
    axes.set(xlim=(-0.5, len(across) - 0.5), ylim=(len(down) - 0.5, -0.5))
    axes.tick_params(length=0, labelsize=8.5, labeltop=True, labelbottom=False)
    axes.spines[:].set_visible(False)
    axes.grid(False, axis="x")


def _tint(colour: str, strength: float) -> tuple[float, ...]:
    from matplotlib.colors import to_rgb

    return tuple(1 - strength * (1 - part) for part in to_rgb(colour))


def _cell(axes: Any, place: tuple[int, int], colour: Any, text: str, below: str = "") -> None:
    from matplotlib.patches import Rectangle

    across, down = place
    axes.add_patch(Rectangle((across - 0.47, down - 0.45), 0.94, 0.9, color=colour, linewidth=0))
    axes.text(across, down - 0.16 * bool(below), text, size=10, ha="center", va="center_baseline")
    axes.text(across, down + 0.24, below, size=7.5, ha="center", va="center_baseline")


def _lead(axes: Any, place: tuple[int, int], figures: Record) -> None:
    if "sign" not in figures:
        return
    gain, sign = figures["gain"], figures["sign"]
    strength = 0.25 + 0.35 * (1 if gain is None else min(abs(gain) / _FULL_COLOUR, 1))
    colour = _tint(plotting.BLUE if sign > 0 else plotting.ORANGE, strength) if sign else _PLAIN
    text = (
        ("behind", "tie", "ahead")[sign + 1]
        if gain is None
        else f"{100 * gain:+z.{int(abs(gain) < 0.0995)}f}"
    )
    _cell(axes, place, colour, text.replace("-", "−") + "*" * (figures["rival"] != MPC))


def _share(axes: Any, place: tuple[int, int], figures: Record) -> None:
    if "share" not in figures:
        return
    is_open, preview = figures["open"], figures.get("preview_share")
    is_borderline = abs(figures["share"] - comparisons.OPEN_BELOW) < 0.005
    below = f"preview {100 * preview:.0f}" if is_open and preview is not None else ""
    _cell(
        axes,
        place,
        _tint(_OPEN, 0.45) if is_open else _PLAIN,
        f"{100 * figures['share']:.{is_borderline:d}f}",
        below,
    )


def _legend(axes: Any, colours: Mapping[str, Any], remark: str) -> None:
    from matplotlib.patches import Patch

    handles = [Patch(color=colour, label=label) for label, colour in colours.items()]
    if handles:
        axes.legend(
            handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False, fontsize=9
        )
    axes.set_xlabel(remark, size=8.5, labelpad=24, color="#555")
