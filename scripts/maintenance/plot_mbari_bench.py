"""Draw the power of MBARI's take-off on its test machine beside ours, for docs/validation.md."""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from wec_bench import plotting
from wec_bench.studies.machines import mbari_bench as bench
from wec_gym.plants.mbari.buoy import PUBLISHED_SHAFT

PICTURE = Path(__file__).resolve().parents[2] / "docs/images/mbari-bench.png"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "records", type=Path, help="the folder buoy_tests/test_inputdata of osrf/mbari_wec_gz"
    )
    folder = parser.parse_args().records
    title = "Electrical power of MBARI's take-off in ever faster strokes, as means over 1 s"
    figure, grid = plotting.panels(len(bench.RUNS), 1, (8, 6.5), title)
    for axes, (name, run) in zip(grid[:, 0], bench.RUNS.items(), strict=True):
        record = bench.read(folder, run)
        ours, theirs = (bench.simulate(record, run, shaft)["power"] for shaft in ({}, PUBLISHED_SHAFT))
        # The ammeter is read with the converter's lag.
        measured = np.interp(record["time"] + run.lag, record["time"], record["power"])
        each = round(1 / bench.STEP)
        times, *powers = (
            values[: len(values) // each * each].reshape(-1, each).mean(axis=1)
            for values in (record["time"], measured, ours)
        )
        axes.fill_between(
            times,
            powers[0] / 1e3,
            color=plotting.GREY,
            alpha=0.6,
            linewidth=0,
            label=f"bench, {measured.mean():.0f} W",
        )
        axes.plot(
            times, powers[1] / 1e3, color=plotting.BLUE, linewidth=0.9, label=f"ours, {ours.mean():.0f} W"
        )
        axes.plot([], [], " ", label=f"with the shaft of MBARI's simulator, {theirs.mean():.0f} W")
        axes.set(ylabel="kW", xlim=(0, times[-1]))
        axes.legend(
            title=f"Run with the {name}; mean power", frameon=False, loc="upper left", alignment="left"
        )
    axes.set_xlabel("time, s")
    with TemporaryDirectory() as scratch:
        plotting.save(figure, Path(scratch, PICTURE.name))
        plotting.save_with_palette(Path(scratch, PICTURE.name), PICTURE)


if __name__ == "__main__":
    main()
