"""`outlast replace`."""

from functools import partial
from typing import Annotated

from outlast.analysis.maintenance.replacement import replacement
from outlast.analysis.uncertain.answers import replacement_uncertainty
from outlast.cli import bounding, options
from outlast.cli.lives import Life, open_life
from outlast.cli.output import emit
from outlast.cli.signatures import Option
from outlast.report.replacements import replacement_blocks, replacement_lead

PreventiveCost = Annotated[float, Option(metavar="C", help="The cost of a planned replacement.")]
FailureCost = Annotated[float, Option(metavar="C", help="The whole cost of a failure, with the new part.")]


def command(
    subject: Life,
    preventive_cost: PreventiveCost,
    failure_cost: FailureCost,
    settings: options.Settings = None,
    top: options.Top = None,
    level: bounding.Level = bounding.DEFAULT_LEVEL,
    seed: bounding.Seed = None,
    as_json: options.AsJson = False,
    report: options.Report = None,
    plot: options.Plot = None,
) -> None:
    """Find the cheapest age at which to replace a part that wears out."""
    life, model = open_life(subject, settings, top)
    found = replacement(model.system if model else life, preventive_cost=preventive_cost, failure_cost=failure_cost)
    emit(
        replacement_blocks(found),
        found.to_record(),
        model=model,
        life=life,
        as_json=as_json,
        report=report,
        plot=plot,
        bounded=bounding.bound(
            model, level, partial(replacement_uncertainty, seed=seed, point=found), replacement_lead
        ),
    )
