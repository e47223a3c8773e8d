"""The public interface is what the manual lists, and it only grows."""

import json
import re
import runpy
from importlib import import_module
from types import ModuleType, SimpleNamespace

from manual.pages import ROOT, text_of

script = SimpleNamespace(**runpy.run_path(str(ROOT / "scripts/maintenance/store_interface.py")))
RECORDED = json.loads(script.RECORD.read_text(encoding="utf-8"))


def test_all_that_was_offered_still_is():
    assert script.lacking(RECORDED, script.offered()) == []


def test_all_that_is_offered_is_on_record():
    assert script.lacking(script.offered(), RECORDED) == [], (
        "make it private, or run scripts/maintenance/store_interface.py"
    )


def test_a_moved_argument_counts_as_lost():
    before, after = (
        {"f": script.arguments(function)} for function in (lambda a, b, *, c: 0, lambda b, a, *, d, c: 0)
    )
    assert script.lacking(before | {"g": []}, after) == ["g", "f: 0:a", "f: 1:b"]


def test_the_page_lists_the_names_of_every_package_that_has_any():
    listed, package = {}, None
    for first, names in re.findall(
        r"^\| ?(`[\w.]+`)? \| (`.*`) \| .* \|$", text_of("docs/api.md"), re.MULTILINE
    ):
        package = first.strip("`") or package
        listed.setdefault(package, set()).update(re.findall(r"\w+", names))
    folders = (
        "wec_gym",
        "baselines/wec_baselines",
        "agents/wec_agents",
        "scripts/wec_bench",
        "scripts/wec_cli",
    )
    offered = {}
    for top in (ROOT / folder for folder in folders):
        for path in (path for path in top.rglob("*.py") if "\n__all__" in path.read_text(encoding="utf-8")):
            module = import_module(
                ".".join(path.relative_to(top.parent).with_suffix("").parts).removesuffix(".__init__")
            )
            if names := {
                name for name in module.__all__ if not isinstance(getattr(module, name), ModuleType)
            }:
                offered[module.__name__] = names
    assert listed == offered
    assert set(script.PACKAGES) == set(offered)
