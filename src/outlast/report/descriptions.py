"""How the description of a distribution is shown."""

import functools
import math
from typing import Any

from outlast.analysis.lives.description import COLUMNS, Description
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.wording import with_unit
from outlast.report import plots
from outlast.report.ageing import ageing_blocks, function_label
from outlast.report.document import Answer, Block, Facts, Figure, Paragraph, Table, blocks_of
from outlast.report.numbers import MAX_DIGITS, number
from outlast.report.units import timed, timed_function

_HEADINGS = {"cdf": "Failed", "sf": "Surviving", "pdf": "Density"}
_TABLE_DIGITS = 5
_FIGURES = {
    "sf": "The chance of surviving.",
    "hazard": "The rate of failure among survivors.",
    "pdf": "Where the failures fall.",
    "mean_inactivity_time": "How long ago a unit that is found failed did fail.",
}


@blocks_of.register
def description_blocks(result: Description) -> list[Block]:
    """The mean and the B10 life first, then the other moments, the ageing, the table and the figures."""
    life = result.distribution
    place = functools.partial(number, digits=_digits(life))
    mean = f"The mean is {with_unit(place(result.mean))}" if math.isfinite(result.mean) else "There is no finite mean"
    facts = [
        ("Mean", place(result.mean)),
        ("Standard deviation", number(result.std)),
        ("Median", place(result.median)),
        ("B10 life", place(result.b10)),
        ("Support", " to ".join(map(place, result.support))),
    ]
    b10 = "fewer than 10% ever fail" if math.isinf(result.b10) else f"10% have failed by {with_unit(place(result.b10))}"
    return [
        Answer(f"{mean}, and {b10}."),
        *(Paragraph(note, warning=True) for note in result.notes),
        Facts([(timed(label), value) for label, value in facts]),
        *ageing_blocks(result.ageing),
        # One table of eight columns would not fit a terminal.
        _table(result, COLUMNS[:4]),
        _table(result, COLUMNS[4:]),
        *(Figure(caption, functools.partial(_draw, life, name)) for name, caption in _FIGURES.items()),
    ]


def _digits(life: LifetimeDistribution) -> int:
    """Enough digits to tell apart the quantiles of a distribution that is narrow for its size."""
    low, high = life.ppf([0.1, 0.9]).tolist()
    if not 0 < high - low < math.inf:
        return MAX_DIGITS
    return min(max(MAX_DIGITS, 3 + math.ceil(math.log10(max(-low, high) / (high - low)))), 17)


def _table(result: Description, names: tuple[str, ...]) -> Table:
    rows = [
        [number(time, 12), *(number(result.table[name][row], _TABLE_DIGITS) for name in names)]
        for row, time in enumerate(result.table["time"])
    ]
    return Table(
        [timed("Time"), *(timed_function(_HEADINGS.get(name, function_label(name)), name) for name in names)], rows
    )


def _draw(life: LifetimeDistribution, function: str, ax: Any) -> object:
    return plots.distribution(life, function, ax=ax)
