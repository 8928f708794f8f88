"""How a life's ageing, and the orders between two lives, are shown."""

from outlast.analysis.lives.ageing import FUNCTIONS, Ageing, Trend
from outlast.analysis.lives.orders import Orders, Verdict
from outlast.core.errors import listed
from outlast.core.wording import with_unit
from outlast.report.document import Block, Facts, Paragraph, Table, blocks_of
from outlast.report.numbers import number
from outlast.report.units import timed_function

_MAX_TURNS_SHOWN = 3
# An order may fail only just after the start of a support, and the time must show that.
_TIME_DIGITS = 10
# Each order's name, and what its two values are.
_ORDERS = {
    "usual": ("Usual stochastic", "reliabilities"),
    "hazard_rate": ("Hazard rate", "hazards"),
    "reversed_hazard_rate": ("Reversed hazard rate", "reversed hazards"),
    "mean_past_lifetime": ("Mean past lifetime", "mean inactivity times"),
    "stronger": ("Second is stronger", "chances of having failed last"),
}


def function_label(name: str) -> str:
    """A function's name as a heading."""
    return name.replace("_", " ").capitalize()


@blocks_of.register
def ageing_blocks(result: Ageing) -> list[Block]:
    """The four shapes, and the range over which they were seen."""
    pairs = [(timed_function(function_label(name), name), _trend_text(getattr(result, name))) for name in FUNCTIONS]
    return [Facts(pairs, title="Ageing"), _caveat("shapes", result)]


@blocks_of.register
def order_blocks(result: Orders) -> list[Block]:
    """Each order's verdict, with the time that disproves it."""
    rows = [(label, *_verdict_cells(getattr(result, name), values)) for name, (label, values) in _ORDERS.items()]
    return [
        Facts([("First", repr(result.first)), ("Second", repr(result.second))]),
        Table(["Order", "Holds", "Shown by"], rows, title="Is the first life the shorter?"),
        _caveat("verdicts", result),
    ]


def _trend_text(trend: Trend) -> str:
    turns = [
        f"{turn.kind} {number(turn.value, 4)} at {with_unit(number(turn.time, 5))}" for turn in trend.turning_points
    ]
    return f"{trend.shape}, {listed(turns, most=_MAX_TURNS_SHOWN)}" if turns else trend.shape


def _verdict_cells(verdict: Verdict, values: str) -> tuple[str, str]:
    if verdict.values is None:
        return "yes", ""
    return (
        "no",
        f"at {number(verdict.time, _TIME_DIGITS)}, the {values} are {' and '.join(map(number, verdict.values))}",
    )


def _caveat(findings: str, result: Ageing | Orders) -> Paragraph:
    first, last = result.between
    digits = next((digits for digits in range(3, 17) if number(first, digits) != number(last, digits)), 3)
    return Paragraph(
        f"These {findings} are a numerical check, at {result.points:,} times from {number(first, digits)} to "
        f"{with_unit(number(last, digits))}."
    )
