"""`outlast inspect`."""

from typing import Annotated

from outlast.analysis.maintenance.inspection import DEFAULT_CONFIDENCE, hidden_life, inspection, inspection_interval
from outlast.analysis.uncertain.answers import unavailability_uncertainty
from outlast.analysis.uncertain.decisions import safe_interval
from outlast.cli import bounding, options
from outlast.cli.lives import Life, open_life
from outlast.cli.output import emit
from outlast.cli.signatures import Option
from outlast.core.errors import ParameterError
from outlast.core.wording import with_unit
from outlast.report import plots
from outlast.report.document import Figure
from outlast.report.inspections import inspection_blocks
from outlast.report.numbers import number
from outlast.report.uncertainties import band_figure, decision_lead, unavailability_lead
from outlast.report.units import timed

Interval = Annotated[
    float | None, Option(metavar="T", help="The time between inspections. By default, the model's `at`.")
]
Target = Annotated[float | None, Option(metavar="U", help="Find the longest interval that meets this target.")]
InspectionCost = Annotated[float | None, Option(metavar="C", help="The cost of one inspection.")]
DowntimeCost = Annotated[
    float | None,
    Option(metavar="C", help="The cost of a unit of time spent failed. With both costs, find the cheapest."),
]
Confidence = Annotated[float, Option(metavar="P", help="The probability of the window for the failure time.")]


def command(
    subject: Life,
    interval: Interval = None,
    unavailability: Target = None,
    inspection_cost: InspectionCost = None,
    downtime_cost: DowntimeCost = None,
    confidence: Confidence = DEFAULT_CONFIDENCE,
    settings: options.Settings = None,
    top: options.Top = None,
    level: bounding.Level = bounding.DEFAULT_LEVEL,
    seed: bounding.Seed = None,
    as_json: options.AsJson = False,
    report: options.Report = None,
    plot: options.Plot = None,
) -> None:
    """Say how long a hidden failure lasts between inspections, or how often to inspect."""
    if interval is not None and unavailability is not None:
        raise ParameterError("--interval gives the interval, and --unavailability asks for it. Give one of them.")
    life, model = open_life(subject, settings, top, hidden_life)
    costs = {"inspection_cost": inspection_cost, "downtime_cost": downtime_cost}
    priced, reason = any(cost is not None for cost in costs.values()), ""
    if interval is None and (priced or unavailability is not None):
        interval = inspection_interval(life, unavailability=unavailability, **costs)
        reason = f"the {'cheapest' if priced else 'longest'} interval"
        reason += "" if unavailability is None else f" for an unavailability of at most {number(unavailability)}"
    elif interval is None and (model is None or (interval := model.at) is None):
        raise ParameterError(
            "There is no interval. Give --interval 8760; or find one, with --unavailability 0.001 or with "
            "--inspection-cost and --downtime-cost."
        )
    found = inspection(model.system if model else life, interval, confidence=confidence, **costs)
    if reason:
        bounded = bounding.bound(
            model,
            level,
            lambda model, sure: safe_interval(
                model, unavailability=unavailability, **costs, confidence=sure, seed=seed
            ),
            lambda bounds: decision_lead(bounds, with_unit("Inspect every {}"), f"The cheapest {timed('interval')} is"),
        )
    else:
        bounded = bounding.bound(
            model,
            level,
            lambda model, sure: unavailability_uncertainty(model, sure, seed, interval=interval),
            lambda bounds: unavailability_lead(bounds, interval),
        )
    band = [band_figure(model, bounded.found, interval)] if model and bounded.found and bounded.lead else []
    figure = Figure(
        "The fraction of the time that it is down, against the interval between inspections.",
        lambda ax: plots.unavailability(life, interval=interval, target=unavailability, ax=ax),
    )
    emit(
        [*inspection_blocks(found, reason), figure, *band],
        found.to_record(),
        model=model,
        life=life,
        as_json=as_json,
        report=report,
        plot=plot,
        bounded=bounded,
    )
