"""The README's chart and table: who wins where, at what cost, and which problems are open."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from wec_baselines.registry import MPC, TRAINED
from wec_bench import plotting
from wec_bench.leaderboard.display import comparisons
from wec_bench.leaderboard.display.tables import Column, Record, Table, filled, minutes, training_of

Cells = dict[str, dict[str, Record]]
"""By env and problem."""

_FULL_COLOUR = 0.15  # The gain at which a cell is darkest.
_PLAIN = "#eef0f2"
_OPEN = "#8156a7"


def cells(document: Record) -> Cells:
    found: Cells = {}
    for group in comparisons.groups(document):
        figures = comparisons.left_to_win(group) | comparisons.over_rival(group)
        found.setdefault(group.env, {})[group.name] = figures
    return found


def _won(problems: Mapping[str, Record], sign: int) -> str:
    """A rival that wins is named, unless it is the MPC."""
    return ", ".join(
        name + f" ({figures['rival']})" * (sign < 0 and figures["rival"] != MPC)
        for name, figures in problems.items()
        if figures.get("sign") == sign
    )


def table(document: Record, decisions: Mapping[str, Mapping[str, float]]) -> Table:
    """`decisions` has the seconds that one takes, by env and policy."""
    trained = {
        row["env"]: row for row in document["rows"] if row["policy"] == TRAINED and row["status"] == "ok"
    }
    records: list[Record] = [
        {
            "policy": env,
            "won": _won(problems, 1) or "–",
            "lost": _won(problems, -1) or "–",
            "cpu_seconds": training_of(trained[env])["cpu_seconds"],
            **decisions.get(env, {}),
        }
        for env, problems in cells(document).items()
        if env in trained
    ]
    columns = [
        Column("env", "policy", None),
        Column(f"{TRAINED} wins", "won", None),
        Column(f"{MPC} wins", "lost", None),
        Column("training, CPU min", "cpu_seconds", minutes),
        Column(f"decision of {TRAINED}, ms", TRAINED, "{:.2f}".format, 1e3),
        Column(f"of {MPC}, ms", MPC, "{:.2f}".format, 1e3),
    ]
    return Table("Who wins where", "", filled(columns, {"": records}), {"": records}, [])


def draw(document: Record, path: Path) -> None:
    """Two grids of envs by problems."""
    found = cells(document)
    names = [name for name in comparisons.GROUPS if any(name in problems for problems in found.values())]
    figure, ((left, right),) = plotting.panels(1, 2, (10.8, 1.9 + 0.4 * len(found)), "", sharey=True)
    figure.get_layout_engine().set(wspace=0.06)  # type: ignore[union-attr, call-arg]
    _frame(left, f"Who wins: {TRAINED} over the MPC, %", names, list(found))
    _frame(right, "The best causal share of the oracle, %", names, list(found))
    for down, problems in enumerate(found.values()):
        for name, figures in problems.items():
            _lead(left, (names.index(name), down), figures)
            _share(right, (names.index(name), down), figures)
    rivals = {figures.get("rival", MPC) for problems in found.values() for figures in problems.values()}
    starred = "\n* over another controller, which beats the MPC there" * (rivals != {MPC})
    keys = {
        f"{TRAINED} wins": _tint(plotting.BLUE, 0.6),
        "tie": _PLAIN,
        "the MPC wins": _tint(plotting.ORANGE, 0.6),
    }
    _legend(left, keys, f"by the paired 95% interval{starred}")
    _legend(
        right,
        {f"open: under {comparisons.OPEN_BELOW:.0%}": _tint(_OPEN, 0.45)},
        "below it, the best share with a preview of the waves",
    )
    plotting.save(figure, path)
    plotting.save_with_palette(path, path)


def _frame(axes: Any, title: str, across: Sequence[str], down: Sequence[str]) -> None:
    axes.set_title(title, size=11, weight="bold", pad=24)
    axes.set_xticks(range(len(across)), across)
    axes.set_yticks(range(len(down)), down)
    axes.set(xlim=(-0.5, len(across) - 0.5), ylim=(len(down) - 0.5, -0.5))
    axes.tick_params(length=0, labelsize=9, labeltop=True, labelbottom=False)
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
    axes.legend(
        handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False, fontsize=9
    )
    axes.set_xlabel(remark, size=8.5, labelpad=24, color="#555")
