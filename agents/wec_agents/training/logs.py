"""A run's learning curves, as CSV and for TensorBoard. Neither needs torch."""

import csv
import io
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path

from wec_gym.support.files import write_text

FORMAT_VERSION = 1
Scalars = Mapping[str, float]


def write(folder: Path, rows: Sequence[Scalars], reference: Scalars, began: float) -> None:
    """Write the curves whole, so that they always agree with the checkpoint. `began` is a Unix time."""
    levels = {f"baseline/{name}": value for name, value in reference.items() if name.endswith("/score")}
    table = [{**row, **levels, "format_version": FORMAT_VERSION} for row in rows]
    text = io.StringIO()
    writer = csv.DictWriter(text, list({name: None for row in reversed(table) for name in row}))
    writer.writeheader()
    writer.writerows(table)
    write_text(folder / "progress.csv", text.getvalue())

    # TensorBoard overlays the runs that share a tag, so the baseline is a run of its own.
    flat = [{"steps": row["steps"], "wall_seconds": row["wall_seconds"], **reference} for row in rows]
    for name, series in (("agent", rows), ("baseline", flat)):
        _append(folder / "tensorboard" / name, series, began)


def _append(folder: Path, rows: Sequence[Scalars], began: float) -> None:
    """One event file a checkpoint, so their number tells which rows a resumed run has yet to write."""
    from tensorboard.summary import Writer

    for row in rows[len(list(folder.glob("events.out.*"))) :]:
        with closing(Writer(str(folder))) as writer:
            for tag in (name for name in row if "/" in name):
                writer.add_scalar(tag, row[tag], int(row["steps"]), wall_time=began + row["wall_seconds"])
