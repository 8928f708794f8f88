"""The arguments that several commands share."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import attrs
import typer

from outlast.cli.output import check_plot, check_report
from outlast.core.errors import FileError, MissionTimeError, OutlastError, ParameterError
from outlast.files.loading import load
from outlast.files.model import Model
from outlast.files.notation import is_number, parse, parse_plugin
from outlast.report.units import time_unit

ModelPath = Annotated[
    list[Path],
    typer.Argument(metavar="MODEL...", help="A model file (.toml), or the files of an Open-PSA model (.xml)."),
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", rich_help_panel="The model", metavar="NAME=VALUE", help="Change a constant. May be repeated."
    ),
]
At = Annotated[
    float | None,
    typer.Option("--at", rich_help_panel="The model", metavar="T", help="The mission time, in place of the file's."),
]
Top = Annotated[
    str | None,
    typer.Option(
        "--top", rich_help_panel="The model", metavar="GATE", help="The top gate, if a fault tree has several."
    ),
]
EstimatorText = Annotated[
    str | None,
    typer.Option(
        "--estimator",
        rich_help_panel="The computation",
        metavar="TEXT",
        help='An estimator, such as "MonteCarlo(samples=1e6, seed=1)".',
    ),
]
Workers = Annotated[
    int | None,
    typer.Option(
        "--workers",
        rich_help_panel="The computation",
        metavar="N",
        min=1,
        max=1024,
        help="Share the work among N processes.",
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        "--scheduler",
        rich_help_panel="The computation",
        metavar="ADDRESS",
        help="Share the work on a Dask cluster, at tcp://HOST:PORT.",
    ),
]
Csv = Annotated[
    Path | None,
    typer.Option("--csv", rich_help_panel="Output", metavar="FILE", help="Write the table as CSV, with every digit."),
]
AsJson = Annotated[bool, typer.Option("--json", rich_help_panel="Output", help="Print one JSON object.")]
Report = Annotated[
    Path | None,
    typer.Option(
        "--report",
        rich_help_panel="Output",
        metavar="FILE.html",
        callback=check_report,
        help="Write a self-contained page.",
    ),
]
Plot = Annotated[
    Path | None,
    typer.Option(
        "--plot",
        rich_help_panel="Output",
        metavar="FILE",
        callback=check_plot,
        help="Write the figure, as .png, .svg or .pdf.",
    ),
]


@contextlib.contextmanager
def blame(place: str) -> Iterator[None]:
    """Begin the message of any user's error with the option or the file that it came from."""
    try:
        yield
    except FileError:
        raise
    except OutlastError as error:
        raise OutlastError(f"{place}: {error}") from error


@contextlib.contextmanager
def blame_model(model: Model) -> Iterator[None]:
    """Like `blame`, for errors that show only when a model is solved. It names the file and the key."""
    try:
        yield
    except FileError:
        raise
    except OutlastError as error:
        key = "at" if isinstance(error, MissionTimeError) else "system"
        has_keys = model.path is not None and model.path.suffix.lower() != ".xml"
        raise FileError(f"{model.path}: {f'[model] {key}: ' if has_keys else ''}{error}") from error


def read_number(text: str) -> float:
    """A number from the command line, which may be a formula such as 5*8760."""
    if not is_number(value := parse(text)):
        raise ParameterError(f"{text[:80]!r} is not a number. Write one such as 1200.5, with no separators.")
    return value  # type: ignore[no-any-return]


def read_assignment(text: str, form: str) -> tuple[str, str]:
    """The two sides of NAME=..., where `form` shows the user what was expected."""
    name, equals, value = text.partition("=")
    if not (equals and name.strip() and value.strip()):
        raise ParameterError(f"{text[:80]!r} is not of the form {form}. Write it so, with no spaces.")
    return name.strip(), value


def open_model(
    path: Path | list[Path],
    settings: list[str] | None = None,
    *,
    at: float | None = None,
    top: str | None = None,
    estimator: str | None = None,
) -> Model:
    """The model in one file or several, as the command line amends it."""
    with blame("--set"):
        pairs = [read_assignment(setting, "NAME=VALUE") for setting in settings or ()]
        constants = {name: read_number(value) for name, value in pairs}
    model = load(path, constants, top=top)
    time_unit.set(model.time_unit)
    if estimator is not None:
        with blame("--estimator"):
            model = attrs.evolve(model, estimator=parse_plugin(estimator, "estimators", model.constants))
    return model if at is None else attrs.evolve(model, at=at)
