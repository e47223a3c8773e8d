"""Running the studies, and writing what they find."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, get_args

import wec_gym
from wec_bench.studies import STUDIES
from wec_bench.studies.context import Size, StudyContext
from wec_bench.studies.report import FIGURES, page, record
from wec_gym.support.checks import choice
from wec_gym.support.files import run_folder, write_text
from wec_gym.support.jobs import Pool

FORMAT_VERSION = 1


@dataclass(frozen=True, repr=False)
class Reproduction:
    """What `reproduce` returns.

    Attributes:
        results: The content of `findings.json`, whose `rows` each set a published figure beside ours.
    """

    folder: Path
    results: dict[str, Any]

    def __repr__(self) -> str:
        return f"Reproduction({str(self.folder)!r}, {len(self.results['rows'])} rows)"


def reproduce(
    studies: str | Sequence[str] | None = None,
    *,
    size: Size = "default",
    out: str | Path | None = None,
    pool: Pool | None = None,
    report: Callable[[float], None] = lambda _: None,
) -> Reproduction:
    """Rerun published experiments, and write their tables and figures, as `wec-gym reproduce` does.

    Args:
        studies: Of `hardy`, `babarit`, `impulse`, `monk`, `nguyen`, `shadow`, `sphere`, `generator`, `rm3`,
            `array`, `flap`, `loads`, `wecccomp` and `mbari`; by default all.
        size: `"full"` is the papers' own, and `"quick"` only shows that a study runs.
        out: A new folder; by default one under runs/.
        pool: Where the episodes run; by default in this process. It changes no result.
        report: Gets each share of the work as it is done.
    """
    choice("size", size, get_args(Size))
    asked = [studies] if isinstance(studies, str) else studies or STUDIES
    names = dict.fromkeys(choice("study", str(name).lower(), STUDIES) for name in asked)
    results: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "version": wec_gym.__version__,
        "size": size,
        "titles": {},
        "rows": [],
    }
    with run_folder(None if out is None else Path(out), "reproduce") as folder:
        for name in names:
            study = import_module(f"wec_bench.studies.{STUDIES[name]}")
            context = StudyContext(
                name, folder, size, pool or Pool(), lambda share: report(share / len(names))
            )
            comparisons = study.run(context)
            context.finish()
            results["rows"] += [record(name, comparison) for comparison in comparisons]
            results["titles"][name] = study.TITLE
            results["figures"] = [figure for figure in FIGURES if (folder / figure).exists()]
            # After each study, so that an interrupt loses only the one under way.
            write_text(folder / "findings.json", json.dumps(results, indent=1, allow_nan=False))
            write_text(folder / "validation.md", page(results))
    return Reproduction(folder, results)
