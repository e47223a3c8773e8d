"""Keep the rows of finished runs of `wec-gym benchmark` in runs/leaderboard, and rank and draw all again.

Rows that the runs lack stay as they are. Runs with a `--seed` go to runs/fresh-seed.
"""

import argparse
from pathlib import Path

from wec_bench.leaderboard.publishing import publish
from wec_gym.support.errors import InputError

RUNS = Path(__file__).resolve().parents[2] / "runs"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "runs", nargs="+", type=Path, help="their folders; where two have a row, the later counts"
    )
    try:
        home, counts = publish(parser.parse_args().runs, RUNS)
    except InputError as error:
        parser.error(str(error))
    print(f"The rows of {home}:", ", ".join(f"{count} {kind}" for kind, count in counts.items()))


if __name__ == "__main__":
    main()
