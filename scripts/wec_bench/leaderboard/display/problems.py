"""The tables of the scenarios beyond the MPC's model: which are still open, and how each kind of fault is borne."""

from collections.abc import Sequence

from wec_baselines.registry import MPC, TRAINED
from wec_bench.leaderboard.display import comparisons
from wec_bench.leaderboard.display.tables import Column, Record, Table, filled, percent, signed

_GAIN = Column(f"{TRAINED} over {MPC}, %", "gain", signed, 100, beside="gain_ci95")
_AGAIN = Column("on other waves, %", "again", signed, 100, beside="again_ci95")
_WHOLE = "{:z.0f}".format
_BRACKETS = "The paired 95% intervals are in brackets."


def _beside(records: Sequence[Record], others: Sequence[Record], keys: Sequence[str]) -> list[Record]:
    """Each record, with the gain of the one among `others` that has the same `keys`."""
    gains = {
        tuple(other[key] for key in keys): {"again": other.get("gain"), "again_ci95": other.get("gain_ci95")}
        for other in others
    }
    return [{**record, **gains.get(tuple(record[key] for key in keys), {})} for record in records]


def open_table(document: Record, fresh: Record | None = None) -> Table:
    """The results on a `fresh` seed add a column."""
    sections: dict[str, list[Record]] = {}
    found, again = comparisons.problems(document), comparisons.problems(fresh) if fresh else ()
    for record in _beside(found, again, ("env", "problem", "part")):
        shown = {"policy": record["part"] or record["env"], "open": "open" if record.get("open") else None}
        sections.setdefault(record["problem"], []).append({**record, **shown})
    columns = [
        Column("env", "policy", None),
        _GAIN,
        _AGAIN,
        Column("best causal", "best", None, brief=False),
        Column("its share of oracle, %", "share", percent, 100, beside="share_ci95"),
        Column(f"under {comparisons.OPEN_BELOW:.0%}", "open", None, short=True),
        Column("best with preview", "preview", None, brief=False),
        Column("its share, %", "preview_share", percent, 100, brief=False),
        Column("preview closes, %", "closed", _WHOLE, 100, beside="closed_ci95"),
        Column("of its own gap, %", "own_closed", _WHOLE, 100, False, beside="own_closed_ci95"),
    ]
    columns = filled(columns, sections)
    summary = _BRACKETS
    if any(column.key == "closed" for column in columns):
        summary += (
            " The best controller with a preview of the waves closes part of the gap from the best causal policy to "
            "the oracle, and no causal policy can count on winning that part. Its own gap is that from the same "
            "controller without the preview."
        )
    return Table("Open problems", summary, columns, sections, [])


def faults_table(document: Record, fresh: Record | None = None) -> Table:
    """The results on a `fresh` seed add a column."""
    sections: dict[str, list[Record]] = {}
    found, again = comparisons.faults(document), comparisons.faults(fresh) if fresh else ()
    for record in _beside(found, again, ("kind", "env")):
        label = "held out of training" if record["held_out"] else "met in training"
        name = f"{record['kind']} on {record['env']}" if record["env"] else record["kind"]
        sections.setdefault(label, []).append({**record, "policy": name})
    columns = [
        Column("kind", "policy", None),
        Column("episodes", "episodes", "{:.0f}".format),
        *(Column(f"{name}, % of oracle", f"{name}_share", percent, 100) for name in (MPC, TRAINED)),
        _GAIN,
        _AGAIN,
    ]
    summary = (
        "The episodes of faults, by the kind that their seed draws, as a mean over the envs. A gain is over the "
        f"mean size of the scores of {MPC} in those episodes, since some may be losses. {_BRACKETS}"
    )
    return Table("Kinds of fault", summary, filled(columns, sections), sections, [])


def all_of(document: Record) -> list[Table]:
    """Either may be empty."""
    return [open_table(document), faults_table(document)]
