"""What a policy of replacement says."""

import math

from outlast.analysis.maintenance.replacement import Replacement
from outlast.analysis.uncertain.answers import NamedUncertainty
from outlast.core.wording import with_unit
from outlast.report import plots
from outlast.report.document import Answer, Block, Facts, Figure, Paragraph, blocks_of
from outlast.report.estimates import fitted_reminder
from outlast.report.inspections import in_service_blocks
from outlast.report.numbers import number, percent
from outlast.report.uncertainties import Spread, bounds_table
from outlast.report.units import timed

_DIGITS = 4
_COSTS = {"cost_rate": "Cost per unit of time", "run_to_failure_cost_rate": "The same, if run to failure"}
_ASSUMPTION = "This assumes that a failure is seen at once, and that a replacement takes no time and is as good as new."
_MAINTAINED = (
    "Parts are repaired or tested, so the life is the time to the system's first failure, at which it is replaced "
    "whole. The costs of repairs and tests are not counted."
)


@blocks_of.register
def replacement_blocks(found: Replacement) -> list[Block]:
    facts = [(timed(label, "1/{}"), number(getattr(found, name), _DIGITS)) for name, label in _COSTS.items()]
    blocks: list[Block]
    if found.reason is None:
        answer = (
            f"Replace at age {with_unit(number(found.age, _DIGITS))}, which saves {percent(found.saving)} of the cost"
        )
        blocks = [Answer(answer), Facts([*facts, ("Failed before that age", percent(found.probability_failed))])]
    else:
        blocks = [Answer("Never replace it early: run it to failure"), Paragraph(found.reason), Facts(facts[:1])]
    blocks += [*in_service_blocks(found), *fitted_reminder(found.fitted)]
    blocks += [Paragraph(_MAINTAINED)] * (found.measure == "availability")
    caption = "The long-run cost per unit of time, against the age at replacement."
    return [*blocks, Paragraph(_ASSUMPTION), Figure(caption, lambda ax: plots.replacement_cost(found, ax=ax))]


def replacement_lead(found: NamedUncertainty) -> list[Block]:
    age = found.of("age")
    never = [Paragraph("An age of inf means that it is cheapest to run to failure.")] * math.isinf(age.upper)
    costs = bounds_table("", {timed(label, "1/{}"): found.of(name) for name, label in _COSTS.items()}, "number")
    return [Answer(f"The cheapest {timed('age')} at which to replace is {Spread(age).headline}"), *never, costs]
