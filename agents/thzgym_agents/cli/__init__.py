"""The thzgym command."""

import functools
import io
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from thzgym_agents import ONE_BLAS_THREAD
from thzgym_agents.cli.help import Command, Group, epilog

# Each is a function in a module of its name, beside its `EXAMPLES`.
COMMANDS = ("bench", "sweep", "record", "train", "tune", "reproduce", "trace", "watch", "list")
_NAMES_IN_CODE = {"list": "catalogue"}
EXAMPLES = ("thzgym list", "thzgym bench --scenario uav", "thzgym sweep --help")
BAD_INPUT_EXIT_CODE = 2
INTERRUPTED_EXIT_CODE = 130
_LINES_IN_A_LOG = 5


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run the command line and exit. An error that a user can cause is one line and code 2."""
    for variable, value in ONE_BLAS_THREAD.items():
        os.environ.setdefault(variable, value)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name may be in any script
    arguments = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    app = build_app(arguments[:1] if arguments[0] in COMMANDS else COMMANDS)

    from thzgym.errors import ThzgymError
    from thzgym.files import one_line

    say_once = functools.cache(say)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say_once(f"warning: {message}")
            code = app(arguments, prog_name="thzgym", standalone_mode=False)
    except (ThzgymError, OSError) as error:
        _refuse(one_line(error))
    except (KeyboardInterrupt, typer.Abort):
        sys.exit(INTERRUPTED_EXIT_CODE)
    except Exception as error:
        # A usage error. Its class is click's or typer's own, depending on typer's version.
        if not hasattr(error, "format_message"):
            raise
        _refuse(error.format_message())
    sys.exit(code if isinstance(code, int) else 0)


def build_app(commands: Sequence[str] = COMMANDS) -> typer.Typer:
    """The typer application, importing only the commands asked for."""
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
    app.callback(cls=Group, epilog=epilog(EXAMPLES))(_options)
    for command in commands:
        name = _NAMES_IN_CODE.get(command, command)
        module = import_module(f"{__name__}.{name}")
        app.command(command, cls=Command, epilog=epilog(module.EXAMPLES))(getattr(module, name))
    return app


def tracked(steps: range, step_name: str) -> Iterator[int]:
    """The steps, with a bar in a terminal or a few lines in a log."""
    from rich.console import Console
    from rich.progress import track

    if (console := Console(stderr=True)).is_terminal:
        yield from track(steps, f"{step_name}s", console=console)
        return
    for index, step in enumerate(steps):
        if index % max(len(steps) // _LINES_IN_A_LOG, 1) == 0:
            say(f"{step_name} {index + 1} of {len(steps)}")
        yield step


def say(message: str) -> None:
    """Write one line to standard error, with any control characters made harmless."""
    from thzgym.text import printable

    print(printable(" ".join(line.strip() for line in message.split("\n"))), file=sys.stderr)


def _refuse(message: str) -> NoReturn:
    say(f"error: {message}")
    sys.exit(BAD_INPUT_EXIT_CODE)


def _show_version(asked: bool) -> None:
    if asked:
        from thzgym.version import __version__

        print(f"thzgym {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Terahertz beam training and tracking: benchmark, sweep, record, train, tune and plot."""
