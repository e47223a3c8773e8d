"""Fatigue, the stops' force, peaks of power and clearance, against results that other code gave."""

from typing import Any

import numpy as np

from wec_bench.studies.context import StudyContext
from wec_bench.studies.findings import Comparison, exact, mean, within
from wec_bench.studies.machines import runs
from wec_gym.engine.arrays import Floats, Records
from wec_gym.engine.blocks import WIDTH, BlockKernel, make_blocks
from wec_gym.engine.packs import read_column, write_column
from wec_gym.envs.config import EnvConfig
from wec_gym.envs.simulator import BatchSimulator
from wec_gym.seas import Jonswap, Regular
from wec_gym.tasks.loads import rainflow

TITLE = "Loads: fatigue, end stops and peaks"
_ENV = "HeavingBuoy-v0"
_SPHERE = runs.IDEAL | {"mass": 261_724.0, "stiffness": 770_389.0, "loads": True, "stroke": 100.0}
_THREE_SINES = {3: 1.440860, 5: 1.919770, 10: 2.425354}
_SEPARATE = "The figure is from a separate model in NumPy, with WAMIT's coefficients."
_LAWS = {"damper": {"kp": 400e3, "ki": 0.0}, "PI": {"kp": 200e3, "ki": -350e3}}
# Metric: its label, its factor, the figures under each of the laws, and the tolerance.
_PEAKS = {
    "equivalent_force": ("equivalent load of the PTO, kN", 1e-3, (141, 340), 0.03),
    "peak_to_mean": ("largest over mean power", 1, (13.3, 21.3), 0.1),
    "p98_to_mean": ("98th percentile over mean power", 1, (5.41, 8.44), 0.03),
    "rms_clearance": ("rms clearance, m", 1, (0.225, 0.499), 0.02),
}


def _count(blocks: Records, table: Floats) -> None:
    block = blocks[0]
    for column in range(table.shape[1]):
        rainflow.count(block, 0, read_column(table, 0, column, block.fatigue_damage[0]))
        write_column(table, 0, column, block.fatigue_damage[0])


def running_damage(signals: Floats, exponent: float) -> Floats:
    """What the envs' counter holds after each sample, for up to 32 `signals` as [signal, sample]."""
    table = np.resize(np.asarray(signals, float), (WIDTH, np.shape(signals)[1])).copy()
    blocks = make_blocks(rainflow.constants(np.ones(1), exponent), rainflow.totals(1), WIDTH)
    BlockKernel(_count, slow=False).run(blocks, table)
    return table[: len(signals)]


def three_sines() -> list[Comparison]:
    phases = 2 * np.pi * np.linspace(0, 600, 12_001)
    signal = np.sin(phases / 8) + 0.5 * np.sin(phases / 3.1 + 1) + 0.2 * np.sin(phases / 1.3 + 2)
    rows = []
    for exponent, figure in _THREE_SINES.items():
        ours = rainflow.equivalent_range(running_damage(signal[None], exponent)[0, -1], 1.0, exponent, 600)
        rows.append(
            Comparison(
                f"Equivalent range of three sines at m = {exponent}: error, parts in a million",
                "0",
                exact(1e6 * (float(ours) / figure - 1)),
                (-1.0, 1.0),
                reason=f"The package `rainflow` gives {figure:.6f}.",
            )
        )
    return rows


def launched(speed: float, **options: Any) -> dict[str, float]:
    """The metrics of a free sphere that leaves its rest level at `speed`, towards a stop at 0.6 m."""
    still = {"sea": Regular(0, 8), "duration": 1.0, "stroke": 0.6}
    simulator = BatchSimulator(config := EnvConfig(_ENV, _SPHERE | still | options), WIDTH)
    simulator.reset(np.zeros(WIDTH, np.uint64))
    simulator.blocks["velocity" if config.task.latch_clock else "coordinate_rate"] = speed
    simulator.actions[:] = config.action_signals.from_si(**dict.fromkeys(config.action_signals, 0.0))
    while not simulator.step():
        pass
    return {name: float(values[0]) for name, values in simulator.metrics().items()}


def stop() -> list[Comparison]:
    ours = exact(launched(1.5)["peak_stop_force"] / 1e6)
    quantity = "A sphere launched at 1.5 m/s into a stop of 1e8 N/m at 0.6 m, MN"
    return [
        within(f"{quantity}: by the formula", 7.06, ours, 0.02, _SEPARATE),
        within("The same, against a spring that is stepped through the contact", 7.03, ours, 0.02, _SEPARATE),
    ]


def peaks(episodes: int) -> list[Comparison]:
    rows = []
    for column, (law, gains) in enumerate(_LAWS.items()):
        found = runs.held(_ENV, gains, episodes, **_SPHERE, sea=Jonswap(1.4, 7.9, 1), duration=1800.0)
        for metric, (label, factor, figures, share) in _PEAKS.items():
            quantity = f"The sphere at Hs 1.4 m and Tp 7.9 s, {law}: {label}"
            rows.append(within(quantity, figures[column], mean(factor * found[metric]), share, _SEPARATE))
    return rows


def run(context: StudyContext) -> list[Comparison]:
    return [*three_sines(), *stop(), *peaks(context.pick(quick=64, default=256, full=256))]
