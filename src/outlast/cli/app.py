"""The command line's entry: it finds the commands, and turns errors into messages and exit statuses."""

import contextlib
import contextvars
import importlib
import io
import sys
import warnings
from importlib import metadata
from typing import Annotated

import typer

from outlast.cli.output import invocation, writing_to
from outlast.cli.status import cleared, showing_status
from outlast.core.errors import OutlastError
from outlast.report.text import printable

JOBS = {
    "Design": ("run", "design", "compare", "discretize"),
    "Test and field data": ("fit", "describe"),
    "Plant and maintenance": ("availability", "inspect", "replace"),
    "Safety studies": ("causes", "cutsets", "sequences", "export"),
    "This installation": ("plugins",),
}
COMMANDS = {name: job for job, names in JOBS.items() for name in names}
HELP = ("-h", "--help")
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


def build_app(only: str | None = None, *, for_help: bool = False) -> typer.Typer:
    """The application, with all its commands or, to start faster, `only` one. Only its help is drawn in panels."""
    app = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown" if for_help else None,
        context_settings={"help_option_names": list(HELP)},
    )
    app.callback()(_root)
    for name in [only] if only in COMMANDS else COMMANDS:
        command = importlib.import_module(f"outlast.cli.commands.{name}").command
        app.command(name, rich_help_panel=COMMANDS[name])(command)
    return app


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    with cleared():
        print(printable(f"Warning: {message}"), file=sys.stderr)


def run(arguments: list[str]) -> None:
    """Run a command, and exit."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        # What one command sets, such as the unit of time, ends with it.
        contextvars.copy_context().run(_run, arguments or ["--help"])
    except OutlastError as error:
        print(printable(f"Error: {error}"), file=sys.stderr)
        sys.exit(USER_ERROR)


def _run(arguments: list[str]) -> None:
    for_help = any(each in arguments for each in HELP)
    app = build_app(arguments[0], for_help=for_help)
    if for_help or arguments[0] not in COMMANDS:
        with writing_to(sys.stdout):
            app(arguments, prog_name="outlast")
    # Whatever a plugin prints goes to standard error, so that standard output holds the result alone.
    with (
        invocation(arguments, sys.stdout),
        contextlib.redirect_stdout(sys.stderr),
        warnings.catch_warnings(),
        showing_status(),
    ):
        warnings.showwarning = _show_warning
        app(arguments, prog_name="outlast")
