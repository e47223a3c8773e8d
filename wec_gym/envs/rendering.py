"""A picture of one lane: the plant in its wave, beside traces of the last moments."""

from collections import deque
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from numpy.typing import NDArray

from wec_gym.engine.arrays import Complexes, Floats, Keys
from wec_gym.envs.kernel import POWER
from wec_gym.envs.simulator import BatchSimulator
from wec_gym.seas.stream import WAVES, Stream
from wec_gym.seas.synthesis import Band
from wec_gym.seas.water import wavenumber
from wec_gym.tasks.drawing import Label, Shape

WIDTH, HEIGHT = 960, 480
PAINTS = {
    "water": "#3b8ec2",
    "ground": "#8a7a62",
    "structure": "#5b6470",
    "moving": "#f0b429",
    "control": "#1a9850",
    "alert": "#d73027",
    "suction": "#8073ac",
    "pressure": "#f46d43",
}
_SKY, _INK = "#eef5fa", "#1f5f8b"
_TRACE_STEPS = 240  # The traces span this many default control periods.


class Renderer:
    """Redraws only what moves, over a stored background."""

    def __init__(self, simulator: BatchSimulator, lane: int) -> None:
        self._simulator, self._lane = simulator, lane
        self._seeds: Keys | None = None
        self._window: Any = None

    def frame(self) -> NDArray[np.uint8]:
        """The present moment, as RGB rows."""
        simulator = self._simulator
        if simulator.seeds is not self._seeds or simulator.seeds is None:
            self._start_episode()
        task, now, time = simulator.config.task, simulator.fields(self._lane), simulator.time
        if not self._history or self._history[-1][0] != time:
            readings = [np.ravel(now[probe.field])[probe.row] * probe.factor for probe in task.probes]
            power = simulator.outcomes[self._lane, POWER] * task.power_probe.factor
            self._history.append((time, *readings, power))
        while self._history[0][0] < time - self._span:
            self._history.popleft()
        self._draw_traces(np.array(self._history))
        surface = self._stream.read(np.array([time]))[0, WAVES:]
        self._draw_plant(task.picture(now, surface, time), time)
        return np.array(self._canvas.buffer_rgba())[..., :3].copy()

    def show(self, frames_per_second: float) -> None:
        """Put the frame in a window."""
        import pygame

        frame = self.frame()
        if self._window is None:
            pygame.display.init()
            pygame.display.set_caption(self._simulator.config.env_id)
            self._window, self._clock = pygame.display.set_mode((WIDTH, HEIGHT)), pygame.time.Clock()
        pygame.event.pump()
        pygame.surfarray.blit_array(self._window, frame.swapaxes(0, 1))
        pygame.display.flip()
        self._clock.tick(frames_per_second)

    def close(self) -> None:
        if self._window is not None:
            import pygame

            pygame.display.quit()
            self._window = None

    def _start_episode(self) -> None:
        simulator, task = self._simulator, self._simulator.config.task
        if simulator.seeds is None:
            raise RuntimeError("there is nothing to draw; call reset() first")
        self._seeds = simulator.seeds

        def travelling(frequencies: Floats, heading: float = 0.0) -> Complexes:
            places = task.view.stations * np.cos(np.radians(heading))
            lags = np.outer(places, wavenumber(frequencies, task.view.depth))
            return np.asarray(np.exp(-1j * lags))

        grid = simulator.config.sea.grid(
            Band(task.band.step, task.band.cutoff, travelling, turned=travelling)
        )
        self._stream = Stream(simulator.config.sea.pieces, grid, simulator.seeds[self._lane :][:1], 1, 0.0)
        self._span = _TRACE_STEPS * task.control_period
        self._history: deque[tuple[float, ...]] = deque()
        self._lay_out()

    def _lay_out(self) -> None:
        task = self._simulator.config.task
        probes = (*task.probes, task.power_probe)
        figure = Figure(figsize=(WIDTH / 100, HEIGHT / 100), dpi=100)
        self._canvas: Any = FigureCanvasAgg(figure)
        view = task.view
        self._scene = figure.add_axes((0.01, 0.02, 0.53, 0.9), facecolor=_SKY, xticks=[], yticks=[])
        self._scene.set(xlim=(view.left, view.right), ylim=(view.bottom, view.top), aspect="equal")
        self._shapes = PolyCollection([], linewidths=0, animated=True)
        self._scene.add_collection(self._shapes, autolim=False)
        self._label = self._scene.text(0, 0, "", ha="center", va="center", fontsize=9, animated=True)
        self._title = figure.text(0.275, 0.95, "", ha="center", va="center", fontsize=11, animated=True)
        grid = figure.add_gridspec(len(probes), left=0.6, right=0.985, top=0.95, bottom=0.1, hspace=0.45)
        self._axes, self._lines = [figure.add_subplot(cell) for cell in grid], []  # type: ignore[attr-defined]
        for axes, probe in zip(self._axes, probes, strict=True):
            axes.set_title(probe.label, loc="left", fontsize=9, pad=2)
            axes.set_xlim(-self._span, 0)
            axes.tick_params(labelsize=8, labelbottom=axes is self._axes[-1])
            for mark in probe.marks:
                axes.axhline(mark * probe.factor, color=PAINTS["alert"], linewidth=0.7, linestyle="--")
            self._lines += axes.plot([], [], color=_INK, linewidth=1.2, animated=True)
        self._axes[-1].set_xlabel("seconds before now", fontsize=9)
        self._ranges = np.array([[np.inf, -np.inf]] * len(probes))
        self._background = None

    def _draw_traces(self, history: Floats) -> None:
        for axes, limits, values in zip(self._axes, self._ranges, history.T[1:], strict=True):
            if values[-1] < limits[0] or values[-1] > limits[1]:
                # Limits only grow, and with room to spare, because each change redraws the background.
                low, high = min(limits[0], values.min()), max(limits[1], values.max())
                margin = 0.25 * (high - low) or 1e-3 * max(abs(high), 1e-3)
                limits[:] = low - margin * (values[-1] <= low), high + margin * (values[-1] >= high)
                axes.set_ylim(*limits)
                self._background = None
        if self._background is None:
            self._canvas.draw()
            self._background = self._canvas.copy_from_bbox(self._canvas.figure.bbox)
        self._canvas.restore_region(self._background)
        for axes, line, values in zip(self._axes, self._lines, history.T[1:], strict=True):
            line.set_data(history[:, 0] - history[-1, 0], values)
            axes.draw_artist(line)

    def _draw_plant(self, picture: list[Shape | Label], time: float) -> None:
        shapes = [part for part in picture if isinstance(part, Shape)]
        self._shapes.set_verts([shape.points for shape in shapes])
        self._shapes.set_facecolor([to_rgba(PAINTS[shape.paint], shape.opacity) for shape in shapes])
        self._scene.draw_artist(self._shapes)
        for part in picture:
            if isinstance(part, Label):
                self._label.set(position=(part.x, part.y), text=part.text)
                self._scene.draw_artist(self._label)
        self._title.set_text(f"{self._simulator.config.env_id}, {time:.1f} s")
        self._canvas.figure.draw_artist(self._title)
