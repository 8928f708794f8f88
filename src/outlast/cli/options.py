"""The arguments that several commands share."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import attrs

from outlast.cli.numbers import WholeNumber, read_number
from outlast.cli.output import check_csv, check_plot, check_report, warn
from outlast.cli.signatures import Argument, Option
from outlast.core.errors import FileError, MissionTimeError, OutlastError, ParameterError
from outlast.core.estimation.problem import checked_time
from outlast.core.wording import time_unit
from outlast.files.loading import load
from outlast.files.model import Model
from outlast.files.notation import parse_plugin

ModelPath = Annotated[
    list[Path],
    Argument(metavar="MODEL...", help="A model file (.toml), or the files of an Open-PSA model (.xml)."),
]
Settings = Annotated[
    list[str] | None,
    Option("--set", group="Model", metavar="NAME=VALUE", help="Change a constant. May be repeated."),
]
At = Annotated[
    float | None,
    Option("--at", group="Model", metavar="T", check=checked_time, help="The mission time, in place of the file's."),
]
Top = Annotated[
    str | None,
    Option("--top", group="Model", metavar="GATE", help="The top gate, if a fault tree has several."),
]
EstimatorText = Annotated[
    str | None,
    Option(
        "--estimator",
        group="Computation",
        metavar="TEXT",
        help='An estimator, such as "MonteCarlo(samples=1e6, seed=1)".',
    ),
]
Workers = Annotated[
    int | None,
    Option(
        "--workers",
        group="Computation",
        metavar="N",
        parser=WholeNumber(1, 1024),
        help="Share the work among N processes.",
    ),
]
Scheduler = Annotated[
    str | None,
    Option(
        "--scheduler",
        group="Computation",
        metavar="ADDRESS",
        help="Share the work on a Dask cluster, at tcp://HOST:PORT.",
    ),
]
Csv = Annotated[
    Path | None,
    Option("--csv", group="Output", metavar="FILE", check=check_csv, help="Write the table as CSV, with every digit."),
]
AsJson = Annotated[bool, Option("--json", group="Output", help="Print one JSON object.")]
Report = Annotated[
    Path | None,
    Option(
        "--report",
        group="Output",
        metavar="FILE.html",
        check=check_report,
        help="Write a self-contained page.",
    ),
]
Plot = Annotated[
    Path | None,
    Option(
        "--plot",
        group="Output",
        metavar="FILE",
        check=check_plot,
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
        if str(error).startswith(("--", f"{model.path}: ")):
            raise
        key = "at" if isinstance(error, MissionTimeError) else "system"
        has_keys = model.path is not None and model.path.suffix.lower() != ".xml"
        raise FileError(f"{model.path}: {f'[model] {key}: ' if has_keys else ''}{error}") from error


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
    if len(constants) < len(pairs):
        warn("--set gives one constant more than one value, and only the last counts.")
    model = load(path, constants, top=top)
    time_unit.set(model.time_unit)
    if estimator is not None:
        with blame("--estimator"):
            model = attrs.evolve(model, estimator=parse_plugin(estimator, "estimators", model.constants))
    return model if at is None else attrs.evolve(model, at=at)
