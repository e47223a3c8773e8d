"""Tables, progress bars and JSON. Results go to standard output, and all else to standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Annotated, Any

import typer
from rich import box
from rich.console import Console
from rich.progress import Progress, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from wec_gym.support.errors import InputError

Json = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
Out = Annotated[Path | None, typer.Option(help="A new folder; by default one under runs/.")]
Workers = Annotated[int | None, typer.Option(help="Local processes; by default one a core.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Send the jobs to this Dask scheduler.")
]


def set_option(meaning: str) -> Any:
    """The flag `--set`, which may be repeated."""
    return typer.Option("--set", metavar="KEY=VALUE", help=meaning)


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def note(message: str) -> None:
    print(message, file=sys.stderr)


def print_table(title: str, headers: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1) -> None:
    """The first `left` columns are text, and the others numbers. Nothing is read as markup."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for index, header in enumerate(headers):
        table.add_column(Text(header), justify="left" if index < left else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    console = Console(width=None if sys.stdout.isatty() else 200)
    console.print(Text(title, "bold"), soft_wrap=True)
    console.print(table)


@contextmanager
def progress(title: str, total: float) -> Iterator[Callable[[float], None]]:
    """A bar, and the function that advances it. What a user's policy prints meanwhile goes to standard error."""
    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), TimeElapsedColumn())
    with (
        redirect_stdout(sys.stderr),
        Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar,
    ):
        task = bar.add_task(title.replace("[", r"\["), total=total)
        yield lambda amount: bar.advance(task, amount)


def check_output(path: Path | None, option: str, suffixes: Sequence[str]) -> None:
    """Refuse a file that could not be written, before any work is done."""
    if path is None:
        return
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{option} needs a file name that ends in {' or '.join(suffixes)}, not {path}")
    if path.is_dir():
        raise InputError(f"{option} needs a file, and {path} is a folder")
    if not (blocker := next(parent for parent in path.absolute().parents if parent.exists())).is_dir():
        raise InputError(f"{option} cannot write {path}, because {blocker} is a file")
