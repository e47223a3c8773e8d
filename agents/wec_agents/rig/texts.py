"""The files of an export that are text. A user's words stay words in each."""

import json
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from wec_agents.rig import c_source, step
from wec_gym.engine.arrays import Floats
from wec_gym.support.errors import InputError


def rendered(template: str, facts: Mapping[str, Any], source: c_source.Source | None) -> str:
    import jinja2  # It is slow to import, and loading an agent has no use for it.

    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("wec_agents.rig"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters |= {"comment": _comment, "markdown": _markdown, "identifier": _identifier}
    templates.filters |= {"literal": c_source.literal, "json": json.dumps, "figure": "{:g}".format}
    return templates.get_template(f"{template}.jinja").render(
        facts, source=source, step=step, upper=facts["name"].upper()
    )


def vectors(facts: Mapping[str, Any], rows: Floats) -> str:
    """As CSV."""
    names = [
        f"{kind}_{_identifier(signal['name']).lower()}"
        for kind in ("sensor", "command")
        for signal in facts[f"{kind}s"]
    ]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(
            f"two signals would both be called {twice[0]}; name them apart in ASCII letters and digits"
        )
    lines = [["reset", *names, "status"], *([str(value) for value in row] for row in rows.astype(np.float32))]
    return "".join(",".join(line) + "\n" for line in lines)


def _identifier(name: str) -> str:
    return re.sub("[^A-Za-z0-9]", "_", name).upper()


def _comment(text: str) -> str:
    """ASCII that can neither end a comment of C nor join its lines: no asterisk, backslash or trigraph."""
    return re.sub(r"[^ -~]|[*\\?]", "_", " ".join(text.replace("²", "^2").replace("³", "^3").split()))


def _markdown(text: str) -> str:
    """One line, with an entity for each character that could be markup."""
    return re.sub(
        r"[^\w ,.;/()'%=+-]|(?<![^\W_])_|_(?![^\W_])|(?<=www)\.",
        lambda mark: f"&#{ord(mark[0])};",
        " ".join(text.split()),
    )
