"""Draw the learning curves of training runs, and print a Markdown table of them, one line an env."""

import argparse
import json
import math
from pathlib import Path

import pandas as pd

from wec_agents.training.model_selection import GAIN
from wec_agents.training.request import FORMAT_VERSION
from wec_bench import plotting
from wec_bench.markup import markdown_table
from wec_gym.support.files import check_format


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", nargs="+", type=Path, help="folders that wec-gym train wrote")
    parser.add_argument("--plot", type=Path, default=Path("runs/learning.png"))
    arguments = parser.parse_args()
    by_env: dict[str, dict[int, pd.DataFrame]] = {}
    for folder in arguments.runs:
        if not (folder / "progress.csv").is_file():
            parser.error(f"{folder} holds no training run")
        request = json.loads((folder / "run.json").read_text(encoding="utf-8"))
        check_format(folder / "run.json", request, FORMAT_VERSION)
        by_env.setdefault(request["env"], {})[request["seed"]] = pd.read_csv(folder / "progress.csv")

    columns = min(len(by_env), 4)
    lines = math.ceil(len(by_env) / columns)
    title = "Gain over the best published controller, on the validation seeds"
    figure, grid = plotting.panels(lines, columns, (max(3.1 * columns, 6), 0.4 + 2.7 * lines), title)
    rows = []
    for axes, (env_id, curves) in zip(grid.flat, by_env.items(), strict=False):
        for seed, curve in curves.items():
            axes.plot(curve["steps"] / 1e6, 100 * curve[GAIN], ".-", label=f"seed {seed}")
        axes.axhline(0, color=plotting.GREY)
        axes.set(title=env_id, xlabel="million steps", ylabel="gain, %")
        axes.legend(frameon=False, fontsize=8)
        gains = ", ".join(f"{100 * curve[GAIN].max():+.1f}" for curve in curves.values())
        steps, seconds = (
            max(curve[name].max() for curve in curves.values()) for name in ("steps", "cpu_seconds")
        )
        rows.append([env_id, f"{steps / 1e6:.0f}", f"{seconds:.0f}", gains])
    for axes in grid.flat[len(by_env) :]:
        axes.remove()
    plotting.save(figure, arguments.plot)
    headers = ["env", "million steps", "CPU seconds", "validation gain of each seed, %"]
    print(markdown_table(headers, rows), end="")


if __name__ == "__main__":
    main()
