"""`outlast run`."""

import typer

from outlast.analysis.estimation import estimate
from outlast.cli import options
from outlast.cli.output import emit
from outlast.cli.running import INTERRUPTED, open_executor, progress_line
from outlast.report.estimates import estimate_blocks
from outlast.report.models import model_figures
from outlast.report.numbers import number


def command(
    path: options.ModelPath,
    estimator: options.EstimatorText = None,
    settings: options.Settings = None,
    at: options.At = None,
    top: options.Top = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    as_json: options.AsJson = False,
    report: options.Report = None,
    plot: options.Plot = None,
) -> None:
    """Estimate a model's reliability, and say how far to trust it."""
    model = options.open_model(path, settings, at=at, top=top, estimator=estimator)
    with open_executor(workers, scheduler) as executor, progress_line() as progress, options.blame_model(model):
        result = estimate(model.system, model.estimator, at=model.at, executor=executor, progress=progress)
    emit(
        [*estimate_blocks(result), *(model_figures(model, result) if report or plot else ())],
        result.to_record() | {"at": model.at},
        title=model.title + ("" if model.at is None else f", at time {number(model.at)}"),
        model=model,
        as_json=as_json,
        report=report,
        plot=plot,
        pinned=["--estimator", result.method],
    )
    if result.interrupted:
        raise typer.Exit(INTERRUPTED)
