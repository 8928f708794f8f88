"""What an estimate says."""

import math

from scipy import special

from outlast.core.estimation.estimate import Estimate
from outlast.report.document import Answer, Block, Facts, Paragraph, Table, blocks_of
from outlast.report.numbers import EstimateDigits, number, percent

INTERVAL_WORDS = {"confidence": "95% confidence", "guaranteed": "guaranteed", "numerical": "numerical error"}
_MOST_VARIABLES_LISTED = 10


def trust(estimate: Estimate, *, failure: bool = False) -> str:
    """How far to trust the reliability, or the failure probability, in a few words."""
    digits = EstimateDigits(estimate)
    if estimate.interval_kind is None:
        return "error unknown"
    if estimate.interval_kind == "exact":
        return "exact"
    kind = INTERVAL_WORDS[estimate.interval_kind]
    return f"{kind}: {digits.interval(failure=failure)}" if digits.interval_shows else f"{kind}: within the last digit"


@blocks_of.register
def estimate_blocks(estimate: Estimate) -> list[Block]:
    digits = EstimateDigits(estimate)
    caution = "" if estimate.converged else ", NOT CONVERGED"
    facts = [("Failure probability", f"{digits.value(failure=True)} ({trust(estimate, failure=True)})")]
    if math.isfinite(estimate.reliability_index):
        facts.append(("Reliability index", _index(estimate)))
    facts.append(("Method", estimate.method))
    if estimate.evaluations:
        facts.append(("Evaluations", f"{estimate.evaluations:,}"))
    return [
        Answer(f"Reliability {digits.value(failure=False)} ({trust(estimate)}){caution}"),
        *(Paragraph(warning, warning=True) for warning in estimate.warnings),
        Facts(facts),
        *variable_blocks(estimate),
        *map(Paragraph, estimate.notes),
    ]


def _index(estimate: Estimate) -> str:
    index, decimals = estimate.reliability_index, 2
    if estimate.half_width is not None:
        smaller = min(estimate.failure_probability, estimate.reliability)
        doubt = abs(abs(index) + float(special.ndtri(min(smaller + estimate.half_width, 1.0))))
        decimals = sum(doubt < limit for limit in (1, 0.1, 0.01))
    return f"{round(index, decimals) + 0.0:.{decimals}f}"


def variable_blocks(estimate: Estimate) -> list[Block]:
    shares, point = estimate.drivers or {}, estimate.design_point or {}
    names = sorted(shares or point, key=lambda name: -shares.get(name, 0.0))
    if not names:
        return []
    columns = ["Variable", *["Share"] * bool(shares), *["Design point"] * bool(point)]
    rows = [
        [name, *([percent(shares[name], 0)] if shares else []), *([number(point.get(name), 4)] if point else [])]
        for name in names[:_MOST_VARIABLES_LISTED]
    ]
    if rest := names[_MOST_VARIABLES_LISTED:]:
        together = [percent(sum(shares[name] for name in rest), 0)] if shares else []
        rows.append([f"{len(rest)} more", *together, *[""] * bool(point)])
    return [Table(columns, rows, "What drives failure")]
