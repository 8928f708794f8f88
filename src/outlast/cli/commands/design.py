"""`outlast design`."""

import functools
from typing import Annotated

from outlast.analysis.design import design
from outlast.analysis.estimation import as_estimator
from outlast.analysis.uncertain.decisions import safe_design
from outlast.cli import bounding, options
from outlast.cli.output import emit
from outlast.cli.running import open_executor
from outlast.cli.signatures import Option
from outlast.cli.status import progress_line
from outlast.core.errors import ParameterError
from outlast.report.designs import design_blocks
from outlast.report.uncertainties import decision_lead


def command(
    path: options.ModelPath,
    vary: Annotated[str, Option("--vary", metavar="NAME", help="The constant to solve for.")],
    between: Annotated[tuple[float, float], Option("--between", metavar="LOW HIGH", help="Where to look.")],
    reliability: Annotated[float | None, Option("--reliability", metavar="R", help="The target.")] = None,
    failure_probability: Annotated[
        float | None, Option("--failure-probability", metavar="P", help="The target, in place of --reliability.")
    ] = None,
    unavailability: Annotated[
        float | None, Option("--unavailability", metavar="U", help="A target on the mean over the mission.")
    ] = None,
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
    """Solve for the constant, such as a dimension or a strength, that meets a reliability target."""
    if (reliability, failure_probability, unavailability).count(None) != 2:
        raise ParameterError(
            "Give one target: --reliability 0.999, --failure-probability 1e-6, or --unavailability 1e-3."
        )
    model = options.open_model(path, settings, at=at, top=top, estimator=estimator)
    varied = functools.lru_cache(maxsize=1)(lambda value: model.with_constants({vary: value}))
    with open_executor(workers, scheduler) as executor, options.blame(str(model.path)):
        method = as_estimator(model.estimator)
        with progress_line() as progress:
            result = design(
                lambda value: varied(value).system,
                between=between,
                reliability=reliability,
                failure_probability=failure_probability,
                unavailability=unavailability,
                estimator=method,
                at=(lambda value: varied(value).at) if at is None else at,
                executor=executor,
                progress=progress,
            )
        solved = varied(result.value)
        safe = functools.partial(safe_design, varied, between=between, estimator=method, at=at, executor=executor)
        bounded = bounding.bound(
            solved,
            level,
            lambda _, confidence: safe(confidence=confidence, seed=seed, point=result),
            lambda found: decision_lead(found, f"The target is met at {vary} {'>=' if result.increasing else '<='}"),
            interrupted=result.interrupted,
        )
    emit(
        design_blocks(result, vary, bool(solved.sources)),
        {"constant": vary} | result.to_record(),
        model=solved,
        as_json=as_json,
        report=report,
        plot=plot,
        pinned=["--estimator", result.method],
        bounded=bounded,
    )
