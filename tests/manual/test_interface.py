"""The public interface is what the manual lists."""

import re
from importlib import import_module
from types import ModuleType

from manual.pages import ROOT, text_of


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
