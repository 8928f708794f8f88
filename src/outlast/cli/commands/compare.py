"""`outlast compare`."""

from typing import Annotated

import numpy as np

from outlast.analysis.comparison import MAX_CASES, compare
from outlast.cli import bounding, options
from outlast.cli.numbers import read_number, read_numbers
from outlast.cli.output import emit
from outlast.cli.running import INTERRUPTED, open_executor
from outlast.cli.signatures import Option
from outlast.cli.status import progress_line
from outlast.core.errors import ParameterError
from outlast.core.estimation.problem import Problem
from outlast.core.plugins.parameters import FINITE, Range
from outlast.files.notation import parse_plugin
from outlast.report.comparisons import comparison_blocks, comparison_rows

_SWEEP = "NAME=A,B,C or NAME=LOW:HIGH:COUNT"
_COUNT = Range(2, MAX_CASES, includes_low=True, includes_high=True, whole=True)


def command(
    path: options.ModelPath,
    estimators: Annotated[
        list[str] | None,
        Option("--estimator", metavar="TEXT", help="A method to compare. May be repeated. By default, all."),
    ] = None,
    sweeps: Annotated[
        list[str] | None,
        Option("--sweep", metavar="NAME=VALUES", help=f"Vary a constant, or the time `at`: {_SWEEP}. May be repeated."),
    ] = None,
    reference: Annotated[
        str | None, Option("--reference", metavar="TEXT", help="The estimator to measure deviations from.")
    ] = None,
    settings: options.Settings = None,
    at: options.At = None,
    top: options.Top = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    csv: options.Csv = None,
    as_json: options.AsJson = False,
    report: options.Report = None,
    plot: options.Plot = None,
) -> None:
    """Run several estimators on one model, and show how far each is from a reference."""
    model = options.open_model(path, settings, at=at, top=top)
    with options.blame("--estimator"):
        methods = [parse_plugin(text, "estimators", model.constants) for text in estimators or ()]
    with options.blame("--reference"):
        truth = None if reference is None else parse_plugin(reference, "estimators", model.constants)
    with options.blame("--sweep"):
        sweep = dict(map(_read_sweep, sweeps or ()))
        if len(sweep) < len(sweeps or ()):
            raise ParameterError("One name is swept twice. List all its values in one option.")

    def build(**constants: float) -> Problem:
        time = constants.pop("at") if "at" in constants and "at" not in model.constants else at
        case = model.with_constants(constants)
        return Problem(case.system, case.at if time is None else time)

    with open_executor(workers, scheduler) as executor, progress_line() as progress, options.blame(str(model.path)):
        result = compare(build, methods or None, sweep=sweep, reference=truth, executor=executor, progress=progress)
    emit(
        comparison_blocks(result, bool(model.sources)),
        result.to_record(),
        model=model,
        as_json=as_json,
        report=report,
        plot=plot,
        csv=csv,
        rows=lambda: comparison_rows(result),
        bounded=bounding.at_point_values(model, "This compares the methods"),
        pinned=["--reference", result.reference_method, *(word for m in result.methods for word in ("--estimator", m))],
    )
    if result.interrupted:
        raise SystemExit(INTERRUPTED)


def _read_sweep(text: str) -> tuple[str, list[float]]:
    name, values = options.read_assignment(text, _SWEEP)
    if values.count(":") == 2:
        low, high, size = map(read_number, values.split(":"))
        spaced = np.linspace(FINITE.check(low, "LOW"), FINITE.check(high, "HIGH"), _COUNT.check(size, "COUNT"))
        return name, spaced.tolist()
    values = values.strip().removeprefix("[").removesuffix("]")
    if ":" in values or not values:
        raise ParameterError(f"{text[:80]!r} is not a sweep. Write {_SWEEP}.")
    return name, read_numbers(values)
