"""What all plots share."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.support.files import atomic

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUFFIXES = (".png", ".pdf", ".svg", ".jpg")
BLUE, ORANGE, RED, GREEN, GREY = "#1f5f8b", "#e08214", "#d73027", "#1a9850", "#8c96a0"


def panels(
    rows: int, columns: int, size: tuple[float, float], title: str, **sharing: Any
) -> tuple["Figure", Any]:
    """A figure of `size` inches, and its axes as [row, column]."""
    from matplotlib.figure import Figure  # Slow to import, so only commands that draw pay for it.

    figure = Figure(figsize=size, dpi=110, layout="constrained")
    figure.suptitle(title, parse_math=False)
    grid = figure.subplots(rows, columns, squeeze=False, **sharing)
    for axes in grid.flat:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
        axes.set_axisbelow(True)
    return figure, grid


def _brief(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 10 else f"{value:.2g}"


def matrix(
    axes: Any,
    values: Floats,
    columns: Sequence[float],
    rows: Sequence[float],
    span: tuple[float, float],
    colours: str = "Blues",
    text: Callable[[float], str] | None = _brief,
) -> Any:
    """`values` [row, column] as shaded cells with their `text`, the first row lowest. NaN is left blank.

    Returns the image, for a colour bar.
    """
    image = axes.imshow(values, cmap=colours, vmin=span[0], vmax=span[1], origin="lower", aspect="auto")
    axes.grid(False)
    axes.set_xticks(range(len(columns)), [f"{column:.3g}" for column in columns])
    axes.set_yticks(range(len(rows)), [f"{level:.3g}" for level in rows])
    if text is not None:
        dark = image.to_rgba(values)[..., :3] @ (0.3, 0.59, 0.11) < 0.5
        for row, column in np.argwhere(np.isfinite(values)):
            colour = "white" if dark[row, column] else "black"
            axes.text(column, row, text(values[row, column]), ha="center", va="center", color=colour, size=8)
    return image


def save(figure: "Figure", path: Path, dpi: float | None = None) -> None:
    with atomic(path) as scratch:
        figure.savefig(scratch, dpi=dpi)


def save_with_palette(source: Path, target: Path) -> None:
    """A copy of a plot in 128 colours, which looks the same at a fraction of the size."""
    from PIL import Image

    with Image.open(source) as picture:
        # The default method drops a colour that few marks have.
        reduced = picture.convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
    with atomic(target) as scratch:
        reduced.save(scratch, "PNG", optimize=True)
