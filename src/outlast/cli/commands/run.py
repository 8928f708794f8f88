"""`outlast run`."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

from outlast.analysis.estimation import as_estimator, estimate
from outlast.analysis.maintenance.unavailability import average_unavailability
from outlast.cli import bounding, options
from outlast.cli.output import emit
from outlast.cli.running import open_executor
from outlast.cli.status import progress_line
from outlast.core.errors import OutlastError
from outlast.core.estimation.estimate import Estimate
from outlast.core.wording import with_unit
from outlast.files.model import Model
from outlast.report.document import Block, Paragraph
from outlast.report.estimates import estimate_blocks
from outlast.report.numbers import number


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
        bounded = bounding.Bounded(interrupted=result.interrupted)
        if model.sources:
            bounded = _bounded(model, result, level, seed=seed, at=at, estimator=method, executor=executor)
    average, remarks = ({}, []) if result.interrupted else _average(model, result)
    emit(
        [
            *estimate_blocks(result, bool(model.sources)),
            *remarks,
            *(_figures(model, result) if report or plot else ()),
        ],
        result.to_record() | {"at": model.at} | average,
        timed=True,
        model=model,
        as_json=as_json,
        report=report,
        plot=plot,
        # Auto may choose otherwise for the other parameters that the bounds try, so then it is Auto that is pinned.
        pinned=["--estimator", repr(method) if bounded.found else result.method],
        bounded=bounded,
    )


# Few runs need bounds or figures, so their modules are loaded only then.
def _bounded(model: Model, result: Estimate, level: str, **settings: Any) -> bounding.Bounded:
    from outlast.analysis.uncertain.subjects import failure_uncertainty
    from outlast.report.uncertainties import band_figure, failure_lead

    # An exact answer shows that a system of lives is small enough to be solved at every time.
    has_curve = result.interval_kind == "exact" and result.measure == "reliability" and 0 < (model.at or 0) < math.inf
    return bounding.bound(
        model,
        level,
        partial(failure_uncertainty, point=result, **settings),
        lambda found: [*failure_lead(found, result.measure), *[band_figure(model, found, model.at)] * has_curve],
        interrupted=result.interrupted,
    )


def _figures(model: Model, result: Estimate) -> Sequence[Block]:
    from outlast.report.models import model_figures

    return model_figures(model, result)


def _average(model: Model, result: Estimate) -> tuple[dict[str, object], list[Block]]:
    """The average unavailability, for the record and for the reader, if parts are tested or repaired."""
    if model.at is None or not 0 < model.at < math.inf or result.measure != "availability":
        return {}, []
    try:
        average = average_unavailability(model.system, model.at)
    except OutlastError as error:
        note = f"The average unavailability is left out. {error}"
        return {"average_unavailability": None, "average_unavailability_note": note}, [Paragraph(note)]
    text = f"Average unavailability {number(average, digits=7)}, from time 0 to {with_unit(number(model.at))}."
    return {"average_unavailability": average}, [Paragraph(text)]
