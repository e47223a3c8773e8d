"""Keep the findings and the leading figures of a run of `wec-gym reproduce` in runs/validation.

Studies that the run lacks stay as they are.
"""

import argparse
import json
from pathlib import Path

from wec_bench.plotting import save_with_palette
from wec_bench.studies import STUDIES
from wec_bench.studies.report import FIGURES
from wec_gym.support.files import write_text

HOME = Path(__file__).resolve().parents[2] / "runs/validation"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", type=Path, help="the folder of a run")
    run = parser.parse_args().run
    new, old = (json.loads((folder / "findings.json").read_text(encoding="utf-8")) for folder in (run, HOME))
    source = {
        name: new if name in new["titles"] else old
        for name in STUDIES
        if name in new["titles"] | old["titles"]
    }
    if new["size"] != old["size"] and old in source.values():
        parser.error(
            f"the other studies are stored at the {old['size']} size, and this run is of the {new['size']}"
        )
    for name in new["figures"]:
        save_with_palette(run / name, HOME / name)
    merged = new | {
        "titles": {name: found["titles"][name] for name, found in source.items()},
        "rows": [row for name, found in source.items() for row in found["rows"] if row["study"] == name],
        "figures": [name for name in FIGURES if name in new["figures"] + old["figures"]],
    }
    write_text(HOME / "findings.json", json.dumps(merged, indent=1, allow_nan=False))


if __name__ == "__main__":
    main()
