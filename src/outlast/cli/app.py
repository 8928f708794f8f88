"""The command line's entry: it finds the commands, and turns errors into messages and exit statuses."""

import contextlib
import contextvars
import importlib
import io
import sys
import warnings

import click

from outlast.cli.output import invocation, tell, warn, writing_to
from outlast.cli.signatures import Command, write_groups
from outlast.cli.status import showing_status
from outlast.core.errors import OutlastError, correction
from outlast.core.wording import hints_as

JOBS = {
    "Design": ("run", "design", "compare", "discretize"),
    "Test and field data": ("fit", "describe"),
    "Plant and maintenance": ("availability", "inspect", "replace"),
    "Safety studies": ("causes", "cutsets", "sequences", "export"),
    "This installation": ("plugins",),
}
COMMANDS = [name for names in JOBS.values() for name in names]
HELP = ("-h", "--help")
USER_ERROR = 2
_SYNONYMS = {"estimate": "run", "lifetime": "describe", "importance": "causes", "mcs": "cutsets"}


class _Commands(click.Group):
    """Each command is the function `command` of its module, which is imported only if it is asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return COMMANDS

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in COMMANDS:
            advice = correction(cmd_name, COMMANDS, _SYNONYMS)
            if cmd_name.lower().endswith((".toml", ".xml")):
                advice = f"Name a command before the file, as in `outlast run {cmd_name}`."
            ctx.fail(f"No such command {cmd_name[:80]!r}. {advice or ''}".strip())
        return Command(cmd_name, importlib.import_module(f"outlast.cli.commands.{cmd_name}").command)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        summaries = {name: str(self.get_command(ctx, name).help).partition("\n\n")[0] for name in COMMANDS}
        write_groups(formatter, {job: [(name, summaries[name]) for name in names] for job, names in JOBS.items()})


@click.group(cls=_Commands, context_settings={"help_option_names": list(HELP), "max_content_width": 120})
@click.version_option(package_name="outlast", message="outlast %(version)s", help="Show the version.")
def app() -> None:
    """How likely a design is to survive, how sure that number is, and which part failed when."""


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    warn(str(message))


def run(arguments: list[str]) -> None:
    """Run a command, and exit."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        # What one command sets, such as the unit of time, ends with it.
        contextvars.copy_context().run(_run, arguments or ["--help"])
    except click.exceptions.Exit as done:
        sys.exit(done.exit_code)
    except click.ClickException as error:
        error.show(text := io.StringIO())
        tell(text.getvalue().rstrip())
        sys.exit(USER_ERROR)
    except OutlastError as error:
        tell(f"Error: {error}")
        sys.exit(USER_ERROR)
    sys.exit(0)


def _run(arguments: list[str]) -> None:
    with contextlib.ExitStack() as stack:
        stack.enter_context(invocation(arguments, sys.stdout))
        if arguments[0] not in COMMANDS or any(each in arguments for each in HELP):
            stack.enter_context(writing_to(sys.stdout))
        else:
            # Whatever a plugin prints goes to standard error, so that standard output holds the result alone.
            stack.enter_context(contextlib.redirect_stdout(sys.stderr))
            stack.enter_context(showing_status())
        stack.enter_context(hints_as("flag"))
        stack.enter_context(warnings.catch_warnings())
        warnings.showwarning = _show_warning
        app.invoke(stack.enter_context(app.make_context("outlast", list(arguments))))
