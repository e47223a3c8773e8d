"""Keep the findings and the leading figures of a run of `wec-gym reproduce` as runs/validation."""

import argparse
import json
from pathlib import Path

from wec_bench.plotting import save_with_palette
from wec_gym.support.files import write_text

HOME = Path(__file__).resolve().parents[2] / "runs/validation"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", type=Path, help="the folder of a run of all studies")
    run = parser.parse_args().run
    text = (run / "findings.json").read_text(encoding="utf-8")
    for name in json.loads(text)["figures"]:
        save_with_palette(run / name, HOME / name)
    write_text(HOME / "findings.json", text)


if __name__ == "__main__":
    main()
