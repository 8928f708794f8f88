"""What an estimate says."""

import math
from collections.abc import Sequence

from scipy import special

from outlast.core.errors import listed
from outlast.core.estimation.estimate import Estimate
from outlast.core.wording import in_form
from outlast.report.document import Answer, Block, Facts, Paragraph, Table, blocks_of
from outlast.report.drivers import ranked_drivers
from outlast.report.methods import brief_method
from outlast.report.numbers import RARE, EstimateDigits, measure_names, number, percent

INTERVAL_WORDS = {
    "confidence": "95% confidence",
    "guaranteed": "guaranteed",
    "numerical": "numerical error",
    "surrogate": "surrogate band",
}
AS_ESTIMATED = "for the parameters as estimated"
_CHOICE_OF_EXACT = "chose Exact"
_MOST_VARIABLES_LISTED = 10
_FARTHEST_COPY = "For copies, the design point is that of the one that is farthest out."


def trust(estimate: Estimate, *, failure: bool = False, estimated: bool = False) -> str:
    """How far to trust the reliability, or the failure probability, in a few words.

    No answer is exact if the model's parameters are `estimated`, as those of a fit are.
    """
    digits = EstimateDigits(estimate)
    if estimate.interval_kind is None:
        return "error unknown"
    if estimate.interval_kind == "exact":
        return AS_ESTIMATED if estimated or estimate.fitted else "exact"
    kind = INTERVAL_WORDS[estimate.interval_kind]
    return f"{kind}: {digits.interval(failure=failure)}" if digits.interval_shows else f"{kind}: within the last digit"


@blocks_of.register
def estimate_blocks(estimate: Estimate, estimated: bool = False) -> list[Block]:
    """With `estimated`, the model has sources, and the caller says what they leave open."""
    reminder = [] if estimated else fitted_blocks(estimate.fitted, "uncertainty")
    digits, estimated = EstimateDigits(estimate), estimated or bool(estimate.fitted)
    caution = "" if estimate.converged else ", NOT CONVERGED"
    names, rare = measure_names(estimate.measure), estimate.failure_probability < RARE
    lead, other = (
        f"{digits.value(failure=side)} ({trust(estimate, failure=side, estimated=estimated)})" for side in (rare, True)
    )
    facts = [(names[not rare], digits.value(failure=False) if rare else other)]
    if math.isfinite(estimate.reliability_index) and estimate.measure == "reliability":
        facts.append(("Reliability index", _index(estimate)))
    facts.append(("Method", method_name(estimate.method, estimated)))
    if estimate.evaluations:
        facts.append(("Evaluations", f"{estimate.evaluations:,}"))
    return [
        Answer(f"{names[rare]} {lead}{caution}"),
        *(Paragraph(warning, warning=True) for warning in estimate.warnings),
        *reminder,
        Facts(facts),
        *variable_blocks(estimate),
        *(Paragraph(note) for note in estimate.notes if not (estimated and _CHOICE_OF_EXACT in note)),
    ]


def method_name(method: str, estimated: bool) -> str:
    """An estimator's notation, unless its very name would promise too much of parameters that are estimates."""
    return (
        "Direct calculation, with no error but rounding" if estimated and method == "Exact()" else brief_method(method)
    )


def fitted_blocks(fitted: Sequence[str], verb: str) -> list[Paragraph]:
    """A reminder, if variables were fitted, that the function `verb` gives the bounds which this answer lacks."""
    if not fitted:
        return []
    names = listed(fitted, most=_MOST_VARIABLES_LISTED)
    return [Paragraph(f"This holds {AS_ESTIMATED}. {verb}() gives the bounds that the data on {names} leave open.")]


def fitted_reminder(fitted: Sequence[str], verb: str = "uncertainty") -> list[Paragraph]:
    """`fitted_blocks`, but not on the command line, where each command gives the bounds or says that it has not."""
    return fitted_blocks(fitted, verb) if in_form(keyword="Python", flag="") else []


def _index(estimate: Estimate) -> str:
    index, decimals = estimate.reliability_index, 2
    if estimate.half_width is not None:
        smaller = min(estimate.failure_probability, estimate.reliability)
        doubt = abs(abs(index) + float(special.ndtri(min(smaller + estimate.half_width, 1.0))))
        decimals = sum(doubt < limit for limit in (1, 0.1, 0.01))
    return f"{round(index, decimals) + 0.0:.{decimals}f}"


def variable_blocks(estimate: Estimate) -> list[Block]:
    if not (drivers := ranked_drivers(estimate)):
        return []
    shown, rest = drivers[:_MOST_VARIABLES_LISTED], drivers[_MOST_VARIABLES_LISTED:]
    # Each column ends with its cell for the variables that are not shown.
    columns = {"Variable": [*(each.label for each in shown), f"{sum(each.size for each in rest):,} more"]}
    if estimate.drivers:
        shares = [*(each.share for each in shown), sum(each.share for each in rest)]
        columns["Share"] = [percent(share, 0) for share in shares]
    if any(each.direction for each in shown):
        columns["Dangerous when"] = [*(each.direction for each in shown), ""]
    if estimate.design_point:
        columns["Design point"] = [*(_cell(each.design_value, 4) for each in shown), ""]
    if any(each.ratio for each in shown):
        columns["Ratio to median"] = [*(_cell(each.ratio, 3) for each in shown), ""]
    notes = [Paragraph(_FARTHEST_COPY)] if estimate.design_point and any(each.size > 1 for each in shown) else []
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return [Table(list(columns), rows if rest else rows[:-1], "What drives failure"), *notes]


def _cell(value: float | None, digits: int) -> str:
    return "" if value is None else number(value, digits)
