"""Sphinx builds the site from the root of the repository, so that the pages' links work in both.

The README is the home page, and its table of pages is the site's menu.
"""

import re
import shutil
from pathlib import Path
from typing import Any

import wec_gym

project, release = "wec-gym", wec_gym.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = [
    "README.md",
    "CHANGELOG.md",
    "CONTRIBUTING.md",
    "docs/*.md",
    "docs/*/*.md",
    "runs/leaderboard/leaderboard.md",
]
exclude_patterns = [".*", "build"]
myst_heading_anchors = 3
default_role = "literal"  # Docstrings mark code as Markdown does.
napoleon_use_ivar = True
autodoc_typehints = "none"
html_theme, html_title, html_show_copyright = "furo", f"wec-gym {release}", False
html_static_path, html_css_files = ["static"], ["tables.css"]


def _menu(readme: str) -> str:
    sections = re.findall(r"^\| ([^|]+) \| (\[.*) \|$", readme.partition("\n## Docs\n")[2], re.MULTILINE)
    menu = ""
    for caption, links in sections:
        entries = "".join(
            f"{title} <{page}>\n" for title, page in re.findall(r"\[(.*?)\]\((.*?)\.md\)", links)
        )
        menu += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}```\n"
    return menu


def _reference(page: str) -> str:
    """The docstrings of all that the page's table lists."""
    return "".join(
        f"\n## {package}\n\n```{{eval-rst}}\n.. automodule:: {package}\n   :members:\n   :imported-members:\n```\n"
        for package in re.findall(r"^\| `([\w.]+)` \|", page, re.MULTILINE)
    )


def _complete(app: Any, name: str, source: list[str]) -> None:
    if name in (root_doc, "docs/api"):
        source[0] += (_menu if name == root_doc else _reference)(source[0])


def _add_index(app: Any, failure: Exception | None) -> None:
    if failure is None:
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app: Any) -> None:
    app.connect("source-read", _complete)
    app.connect("build-finished", _add_index)
