"""One episode as a plot or a video."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from wec_bench import plotting
from wec_gym.engine.arrays import Floats
from wec_gym.envs.base import METADATA
from wec_gym.envs.config import EnvConfig
from wec_gym.envs.simulator import BatchSimulator
from wec_gym.evaluation.evaluate import Watcher
from wec_gym.evaluation.trace import Trace
from wec_gym.support.errors import InputError
from wec_gym.support.files import atomic
from wec_gym.tasks.base import Probe

MAX_FRAMES = 20_000
CODECS = {".mp4": "libx264", ".webm": "libvpx-vp9", ".gif": "gif"}
_MOST_POINTS, _BINS = 8000, 360


def plot(trace: Trace, title: str, path: Path) -> None:
    columns, config = trace.columns(), trace.config
    traced = {probe.name for probe in config.task.probes}
    commands = [
        Probe(f"command_{name}", f"{name}, {action.unit}".rstrip(", "))
        for name, action in config.action_signals.items()
        if name not in traced
    ]
    probes = [*config.task.probes, *commands, config.task.power_probe]
    if "elevation" not in traced:
        columns["wave"] = trace.wave()
        probes.insert(0, Probe("wave", "wave, m"))
    if np.ptp(columns["hm0"]) > 0.02 * columns["hm0"].max():
        probes.insert(0, Probe("hm0", "Hm0, m"))
    seconds = columns["time"][-1]
    unit, scale = ("h", 3600) if seconds > 4 * 3600 else ("min", 60) if seconds > 900 else ("s", 1)
    figure, grid = plotting.panels(len(probes), 1, (11, 1 + 1.4 * len(probes)), title, sharex=True)
    for axes, probe in zip(grid.flat, probes, strict=True):
        _draw(axes, columns["time"] / scale, columns[probe.name] * probe.factor)
        axes.set_ylabel(probe.label)
        axes.margins(x=0)
        for mark in probe.marks:
            axes.axhline(mark * probe.factor, color=plotting.RED, linewidth=0.8, linestyle="--")
    binned = len(columns["time"]) > _MOST_POINTS
    grid[-1, 0].set_xlabel(
        f"time, {unit}"
        + (f" (mean and range of each {config.duration / _BINS:.3g} s)" if binned else "")
        + "; dashed lines are limits" * any(probe.marks for probe in probes)
    )
    figure.align_ylabels()
    plotting.save(figure, path)


def _draw(axes: Any, times: Floats, values: Floats) -> None:
    if len(times) <= _MOST_POINTS:
        axes.plot(times, values, color=plotting.BLUE, linewidth=0.8)
        return
    edges = np.linspace(0, len(times), _BINS + 1).astype(int)
    starts = edges[:-1]
    middles, means = (np.add.reduceat(series, starts) / np.diff(edges) for series in (times, values))
    low, high = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
    axes.fill_between(middles, low, high, color=plotting.BLUE, alpha=0.25, linewidth=0)
    axes.plot(middles, means, color=plotting.BLUE, linewidth=1)


@contextmanager
def video(config: EnvConfig, path: Path) -> Iterator[Watcher]:
    """A watcher that films the first episode from the end of its warm-up, one frame a step."""
    import imageio_ffmpeg

    from wec_gym.envs.rendering import HEIGHT, WIDTH, Renderer

    frames = config.steps - config.warmup_steps
    if frames > MAX_FRAMES:
        raise InputError(
            f"a video holds at most {MAX_FRAMES:,} frames, not {frames:,}; "
            f"the longest valid duration is {MAX_FRAMES * config.control_period:g} s"
        )
    codec, renderers = CODECS[path.suffix.lower()], []

    def film(simulator: BatchSimulator) -> None:
        if simulator.steps == 0:
            renderers.append(Renderer(simulator, 0))
        if len(renderers) == 1 and simulator.steps > config.warmup_steps:
            writer.send(renderers[0].frame())

    with atomic(path) as scratch:
        writer = imageio_ffmpeg.write_frames(
            str(scratch),
            (WIDTH, HEIGHT),
            fps=METADATA["render_fps"],
            codec=codec,
            pix_fmt_out="rgb8" if codec == "gif" else "yuv420p",
            ffmpeg_log_level="error",
        )
        writer.send(None)
        try:
            yield film
        finally:
            writer.close()
