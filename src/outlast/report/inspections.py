"""What an inspection says."""

import numpy as np

from outlast.analysis.maintenance.inspection import Inspection
from outlast.analysis.subject import ResultOfSubject
from outlast.core.errors import listed
from outlast.core.wording import with_unit
from outlast.report.causes import spread_rows
from outlast.report.document import Answer, Block, Facts, Paragraph, Table, blocks_of
from outlast.report.estimates import fitted_reminder
from outlast.report.numbers import number
from outlast.report.units import timed

_DIGITS = 4
_ASSUMPTION = "This assumes that an inspection takes no time, finds any failure, and restores every part to new."


@blocks_of.register
def inspection_blocks(found: Inspection, reason: str = "") -> list[Block]:
    """With a `reason`, the interval is the answer; without one, the unavailability is."""
    remarks = [*in_service_blocks(found), *fitted_reminder(found.fitted), Paragraph(_ASSUMPTION)]
    values = {
        "Unavailability": found.unavailability,
        "Probability of finding it failed": found.probability_failed,
        timed("Mean time hidden, if so"): found.mean_time_hidden,
    }
    if np.ndim(found.interval):
        columns = {timed("Interval"): found.interval, **values}
        if found.cost_rate is not None:
            columns[timed("Cost per unit of time", "1/{}")] = found.cost_rate
        rows = [[number(each.flat[i], _DIGITS) for each in columns.values()] for i in spread_rows(found.interval.size)]
        return [Table(list(columns), rows), *remarks]
    facts = [(label, number(value, _DIGITS)) for label, value in values.items()]
    if np.isnan(found.window[0]):
        facts.pop()
    else:
        early, late = (number(age, _DIGITS) for age in found.window)
        facts.append((f"Age at failure ({100 * found.confidence:g}% window)", with_unit(f"{early} to {late}")))
    if found.cost_rate is not None:
        facts.append((timed("Cost per unit of time", "1/{}"), number(found.cost_rate, _DIGITS)))
    every = with_unit(number(found.interval))
    if reason:
        return [Answer(f"Inspect every {every}: {reason}"), Facts(facts), *remarks]
    answer = f"Inspected every {every}, its average unavailability is {facts[0][1]}"
    return [Answer(answer), Facts(facts[1:]), *remarks]


def in_service_blocks(found: ResultOfSubject) -> list[Paragraph]:
    """A warning, if a policy that starts each cycle afresh was given the remaining life of a survivor."""
    if not found.in_service:
        return []
    text = (
        f"{listed(found.in_service, most=6)} has aged already, so every cycle here starts with a unit of that age. "
        "If renewals are new, give the life of a new unit."
    )
    return [Paragraph(text, warning=True)]
