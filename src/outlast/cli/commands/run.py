"""`outlast run`."""

import math

import typer

from outlast.analysis.estimation import estimate
from outlast.analysis.maintenance.unavailability import average_unavailability
from outlast.cli import options
from outlast.cli.output import emit
from outlast.cli.running import INTERRUPTED, open_executor, progress_line
from outlast.core.errors import OutlastError
from outlast.core.estimation.estimate import Estimate
from outlast.files.model import Model
from outlast.report.document import Block, Paragraph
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
    average, remarks = ({}, []) if result.interrupted else _average(model, result)
    emit(
        [*estimate_blocks(result), *remarks, *(model_figures(model, result) if report or plot else ())],
        result.to_record() | {"at": model.at} | average,
        title=model.title + ("" if model.at is None else f", at time {number(model.at)}"),
        model=model,
        as_json=as_json,
        report=report,
        plot=plot,
        pinned=["--estimator", result.method],
    )
    if result.interrupted:
        raise typer.Exit(INTERRUPTED)


def _average(model: Model, result: Estimate) -> tuple[dict[str, object], list[Block]]:
    """The average unavailability, for the record and for the reader, if parts are tested or repaired."""
    if model.at is None or not 0 < model.at < math.inf or result.measure != "availability":
        return {}, []
    try:
        average = average_unavailability(model.system, model.at)
    except OutlastError as error:
        note = f"The average unavailability is left out. {error}"
        return {"average_unavailability": None, "average_unavailability_note": note}, [Paragraph(note)]
    text = (
        f"Average unavailability {number(average, digits=7)}, from time 0 to {number(model.at)}. "
        "Parts are tested or repaired, so the figures above are for that last instant, "
        "and not the chance of getting through with no failure."
    )
    return {"average_unavailability": average}, [Paragraph(text)]
