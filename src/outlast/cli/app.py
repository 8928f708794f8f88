"""The command line's entry: it finds the commands, and turns errors into messages and exit statuses."""

import contextlib
import importlib
import io
import sys
import warnings
from collections.abc import Sequence
from importlib import metadata
from typing import Annotated

import typer

from outlast.cli.output import invocation
from outlast.core.errors import OutlastError
from outlast.report.text import printable

COMMANDS = (
    "run",
    "compare",
    "design",
    "describe",
    "discretize",
    "causes",
    "sequences",
    "inspect",
    "availability",
    "replace",
    "fit",
    "plugins",
)
USER_ERROR = 2


def _show_version(asked: bool) -> None:
    if asked:
        print(f"outlast {metadata.version('outlast')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """How likely a design is to survive, how sure that number is, and which part failed when."""


def build_app(only: str | None = None) -> typer.Typer:
    """The application, with all its commands or, to start faster, `only` one."""
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(_root)
    for name in [only] if only in COMMANDS else COMMANDS:
        app.command(name)(importlib.import_module(f"outlast.cli.commands.{name}").command)
    return app


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(printable(f"Warning: {message}"), file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line, and exit."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    # Whatever a plugin prints goes to standard error, so that standard output holds the result alone.
    asks_for_text = not arguments or arguments[0] not in COMMANDS or "--help" in arguments
    diverted = contextlib.redirect_stdout(sys.stdout if asks_for_text else sys.stderr)
    with invocation(arguments, sys.stdout), diverted, warnings.catch_warnings():
        warnings.showwarning = _show_warning
        try:
            build_app(arguments[0] if arguments else None)(arguments, prog_name="outlast")
        except OutlastError as error:
            print(printable(f"Error: {error}"), file=sys.stderr)
            sys.exit(USER_ERROR)
