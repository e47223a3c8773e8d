"""`wec-gym shadow`."""

import json
import shlex
from dataclasses import asdict, fields
from typing import Annotated, Any

import numpy as np
import typer

from wec_bench import plotting
from wec_cli import terminal
from wec_cli.output.site.shadow import row_document
from wec_gym.engine.arrays import Floats
from wec_gym.seas import Row
from wec_gym.seas.specs import as_sea, sheltered_spec, written
from wec_gym.support.checks import keywords, number
from wec_gym.support.files import run_folder, write_text
from wec_gym.support.specs import parse_pairs

FORMAT_VERSION = 1
_SETTINGS = [field.name for field in fields(Row)]
_POINTS = 101  # Along each side.
_PRINTED_POINTS = (0, 9, 24, 49, 74, -1)
_SPEC = "The same row and sea for an env; set distance to the plant's:"
_NO_SPEC = "A sheltered: spec cannot hold this sea; in Python, use Sheltered(sea, distance, row=Row(...))."


def command(
    sea: Annotated[str, typer.Option(help="A spec or a file.")] = "jonswap:hs=1,tp=8",
    pairs: Annotated[list[str] | None, terminal.set_option(f"Of {', '.join(_SETTINGS)}.")] = None,
    distance: Annotated[float, typer.Option(help="How far the map reaches down-wave, m.")] = 25_000.0,
    width: Annotated[float, typer.Option(help="Of the map, m.")] = 10_000.0,
    out: terminal.Out = None,
    as_json: terminal.Json = False,
) -> None:
    """Map the wave height behind a row of converters."""
    settings = parse_pairs(pairs or [])
    keywords("row setting", settings, _SETTINGS)
    row, waves = Row(**{"spreading": 100, **settings}), as_sea(sea)
    x = np.linspace(-0.5, 0.5, _POINTS) * number("--width", width, 0.01, 1e6, "m")
    y = np.linspace(0, 1, _POINTS + 1)[1:] * number("--distance", distance, 0.01, 1e6, "m")
    spec = sheltered_spec(sea, distance, row)
    with run_folder(out, "shadow") as folder:
        maps = [row.disturbance(waves, x[:, None], y, diffraction) for diffraction in (True, False)]
        ours, plain = (grid[_POINTS // 2] for grid in maps)
        document = {
            "format_version": FORMAT_VERSION,
            "sea": repr(waves),
            "row": row_document(row),
            "spec": spec,
            "x": x.tolist(),
            "y": y.tolist(),
            "transect": ours.tolist(),
            "transect_without_diffraction": plain.tolist(),
            "disturbance": maps[0].round(5).tolist(),
        }
        write_text(folder / "shadow.json", json.dumps(document, allow_nan=False))
        plotting.save(_plot(x / 1e3, y / 1e3, maps), folder / "shadow.png")
    if as_json:
        terminal.print_json(document)
    else:
        title = "Wave height over the incident one, behind the row's middle"
        cells = ([f"{y[at]:,.5g}", f"{ours[at]:.3f}", f"{plain[at]:.3f}"] for at in _PRINTED_POINTS)
        terminal.print_table(title, ["distance, m", "with diffraction", "without"], cells, left=0)
        print(f"Row: {written(asdict(row), ', ')}.")
        print(_NO_SPEC if spec is None else f"{_SPEC}\n  --sea {shlex.quote(spec)}")
    terminal.note(f"Wrote {folder}")


def _plot(x: Floats, y: Floats, maps: list[Floats]) -> Any:
    heading = "Disturbance coefficient: wave height over the incident one"
    figure, grid = plotting.panels(3, 1, (9, 9), heading, sharex=True)
    titles = "with diffraction", "without diffraction"
    for axes, values, title in zip(grid[:2, 0], maps, titles, strict=True):
        shades = axes.pcolormesh(y, x, values, vmin=0.6, vmax=1.1, cmap="viridis")
        axes.set(title=title, ylabel="along the row, km")
        grid[2, 0].plot(y, values[_POINTS // 2], label=title)
    figure.colorbar(shades, ax=grid[:2, 0], extend="both")
    grid[2, 0].set(title="central transect", xlabel="down-wave, km")
    grid[2, 0].legend(frameon=False)
    return figure
