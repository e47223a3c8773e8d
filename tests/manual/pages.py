"""The manual's pages, and a reader who types their examples."""

import os
import re
import shlex
import subprocess
import sys
import tomllib
from contextlib import ExitStack
from pathlib import Path

from wec_cli.main import execute

ROOT = Path(__file__).parents[2]
PAGES = [
    page.relative_to(ROOT).as_posix()
    for page in [
        ROOT / "README.md",
        ROOT / "CHANGELOG.md",
        ROOT / "CONTRIBUTING.md",
        *sorted(ROOT.glob("docs/**/*.md")),
    ]
]
_FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_FILE = re.compile(r"# (\S+\.py)\n")


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def prose_of(page):
    return _FENCE.sub("", text_of(page))


def examples_of(page, changes=()):
    """The language and code of each fenced block. Each change is a pair of old and new text, and must apply."""
    text = text_of(page)
    for old, new in changes:
        assert any(old in code for _, code in _FENCE.findall(text)), f"no example of {page} has {old!r}"
        text = text.replace(old, new)
    return _FENCE.findall(text)


class Reader(ExitStack):
    """Works through one page in the present folder. A block that starts with a file's name is that file.

    With `apart`, every example gets a process of its own, which imports the packages as the environment says.
    """

    def __init__(self, apart=False):
        super().__init__()
        self.apart, self.names = apart, {"__name__": "__main__"}
        self.path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}

    def follow(self, examples):
        for language, code in examples:
            assert language in ("python", "sh"), f"an example in {language!r} would go untested"
            if language == "sh":
                for line in code.replace("\\\n", " ").splitlines():
                    self.type(shlex.split(line, comments=True))
            elif file := _FILE.match(code):
                Path(file[1]).write_text(code[file.end() :], encoding="utf-8")
            elif self.apart:
                self.start(["python", "-c", code])
            else:
                exec(compile(code, "<example>", "exec"), self.names)

    def type(self, words):
        if words[-1] == "&":
            process = self.enter_context(subprocess.Popen(words[:-1], env=os.environ | self.path))
            self.callback(process.terminate)
        elif words[0] == "wec-gym" and not self.apart:
            assert execute(words[1:]) == 0, shlex.join(words)
        elif words[:2] == ["pip", "install"]:  # The tests' own environment was installed so.
            extras = tomllib.loads(text_of("pyproject.toml"))["project"]["optional-dependencies"]
            assert words[2:] in [["."], *([f".[{extra}]"] for extra in extras)]
        elif words[0] == "make":  # Likewise, so only its `wec-gym` lines are left to run.
            plan = self.start(["make", "--dry-run", "--directory", str(ROOT), *words[1:]])
            for line in re.findall(r"^\.venv/bin/(wec-gym .*)", plan, re.MULTILINE):
                self.type(shlex.split(line))
        else:
            self.start(words)

    def start(self, words):
        done = subprocess.run(words, env=os.environ | self.path, capture_output=True, text=True, check=False)
        assert done.returncode == 0, f"{shlex.join(words)}\n{done.stdout}\n{done.stderr}"
        return done.stdout
