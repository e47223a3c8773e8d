"""The `wec-gym` command, and how it reports mistakes."""

import io
import os
import sys
import traceback
import warnings
from functools import partial
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

import wec_gym
from wec_cli.commands import (
    benchmark,
    dataset,
    device,
    export,
    listing,
    online,
    reproduce,
    run,
    sea,
    shadow,
    site,
    train,
    tune,
)
from wec_gym.support.errors import UserError

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("list")(listing.command)
app.command("run")(run.command)
app.command("benchmark")(benchmark.command)
app.command("online")(online.command)
app.command("train")(train.command)
app.command("tune")(tune.command)
app.command("export")(export.command)
app.command("dataset")(dataset.command)
app.command("reproduce")(reproduce.command)
app.command("site")(site.command)
app.command("shadow")(shadow.command)
app.command("sea")(sea.command)
app.command("device")(device.command)


@app.callback(invoke_without_command=True)
def _options(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
    debug: Annotated[
        bool, typer.Option("--debug", help="Show the traceback of any error; allowed anywhere.")
    ] = False,
) -> None:
    """Run, compare and train controllers of wave energy converters."""
    if version or context.invoked_subcommand is None:
        typer.echo(f"wec-gym {wec_gym.__version__}" if version else context.get_help())
        raise typer.Exit


def _say(kind: str, message: object) -> None:
    print(f"wec-gym: {kind}: {' '.join(str(message).split())}", file=sys.stderr)


def _warn(said: set[str], message: Any, *_: Any, **__: Any) -> None:
    """Once for each message, however often the command reads the same file."""
    if str(message) not in said:
        said.add(str(message))
        _say("warning", message)


def execute(arguments: list[str]) -> int:
    """Run a command line, and return its exit status: 2 for the user's mistake, and 1 for a fault in the code."""
    debug, arguments = "--debug" in arguments, [word for word in arguments if word != "--debug"]
    if any(":" in word for word in arguments) and (here := str(Path.cwd())) not in sys.path:
        sys.path.append(here)  # So that `module:ID` finds a plant in the present folder.
    try:
        with warnings.catch_warnings():
            warnings.showwarning = partial(_warn, set())
            return int(app(arguments, prog_name="wec-gym", standalone_mode=False) or 0)
    except BrokenPipeError:
        # The reader has gone, so Python's own flush at exit must not fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except Exception as error:
        # Typer does not export the base class of its usage errors.
        usage = getattr(error, "format_message", None)
        mistake = usage is not None or isinstance(error, UserError | OSError)
        if debug or not mistake:
            traceback.print_exc()
        if mistake:
            _say("error", usage() if usage else error)
            return 2
        _say(
            "internal error",
            f"{type(error).__name__}: {error}. This is a fault in wec-gym, or in a plant or controller that it "
            "loaded; please report it with the traceback above",
        )
        return 1


def main() -> NoReturn:
    # A pipe on Windows is in a legacy code page such as cp1252, which lacks the Greek letters of our units.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8")
    sys.exit(execute(sys.argv[1:]))
