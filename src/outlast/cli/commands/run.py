"""`outlast run`."""

import math
from functools import partial

from outlast.analysis.estimation import as_estimator, estimate
from outlast.analysis.maintenance.unavailability import average_unavailability
from outlast.analysis.uncertain.bounds import Uncertainty
from outlast.analysis.uncertain.subjects import failure_uncertainty
from outlast.cli import bounding, options
from outlast.cli.output import emit
from outlast.cli.running import open_executor, progress_line
from outlast.core.errors import OutlastError
from outlast.core.estimation.estimate import Estimate
from outlast.files.model import Model
from outlast.report.document import Block, Paragraph
from outlast.report.estimates import estimate_blocks
from outlast.report.models import model_figures
from outlast.report.numbers import number
from outlast.report.uncertainties import band_figure, failure_lead


def command(
    path: options.ModelPath,
    estimator: options.EstimatorText = None,
    settings: options.Settings = None,
    at: options.At = None,
    top: options.Top = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    level: bounding.Level = bounding.DEFAULT_LEVEL,
    seed: bounding.Seed = None,
    as_json: options.AsJson = False,
    report: options.Report = None,
    plot: options.Plot = None,
) -> None:
    """Estimate a model's reliability, and say how far to trust it."""
    model = options.open_model(path, settings, at=at, top=top, estimator=estimator)
    with open_executor(workers, scheduler) as executor, options.blame_model(model):
        method = as_estimator(model.estimator)
        with progress_line() as progress:
            result = estimate(model.system, method, at=model.at, executor=executor, progress=progress)
        bounded = bounding.bound(
            model,
            level,
            partial(failure_uncertainty, seed=seed, at=at, estimator=method, executor=executor, point=result),
            lambda found: [*failure_lead(found, result.measure), *_band(model, result, found)],
            interrupted=result.interrupted,
        )
    average, remarks = ({}, []) if result.interrupted else _average(model, result)
    emit(
        [
            *estimate_blocks(result, bool(model.sources)),
            *remarks,
            *(model_figures(model, result) if report or plot else ()),
        ],
        result.to_record() | {"at": model.at} | average,
        title=model.title + ("" if model.at is None else f", at time {number(model.at)}"),
        model=model,
        as_json=as_json,
        report=report,
        plot=plot,
        # Auto may choose otherwise for the other parameters that the bounds try, so then it is Auto that is pinned.
        pinned=["--estimator", repr(method) if bounded.found else result.method],
        bounded=bounded,
    )


def _band(model: Model, result: Estimate, found: Uncertainty) -> list[Block]:
    """The reliability up to the mission time, for a system of lives that is small enough to be solved at every time."""
    has_curve = result.interval_kind == "exact" and result.measure == "reliability" and 0 < (model.at or 0) < math.inf
    return [band_figure(model, found, model.at)] if has_curve else []


def _average(model: Model, result: Estimate) -> tuple[dict[str, object], list[Block]]:
    """The average unavailability, for the record and for the reader, if parts are tested or repaired."""
    if model.at is None or not 0 < model.at < math.inf or result.measure != "availability":
        return {}, []
    try:
        average = average_unavailability(model.system, model.at)
    except OutlastError as error:
        note = f"The average unavailability is left out. {error}"
        return {"average_unavailability": None, "average_unavailability_note": note}, [Paragraph(note)]
    text = f"Average unavailability {number(average, digits=7)}, from time 0 to {number(model.at)}."
    return {"average_unavailability": average}, [Paragraph(text)]
