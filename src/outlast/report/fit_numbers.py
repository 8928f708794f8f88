"""The numbers of a fit, with the digits that its bounds deserve."""

import math
import re

from outlast.analysis.fitting.bounds import Bounded
from outlast.analysis.fitting.goodness import GoodnessOfFit, RatioTest
from outlast.analysis.fitting.life_data import LifeData
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.report.numbers import MAX_DIGITS, number

DIGITS = 4
# Bounds that are close together get more digits, until they differ in this many.
_DIFFERING_DIGITS, _ALL_DIGITS = 2, 15
_DECIMAL = re.compile(r"\b\d+\.\d+(e[-+]?\d+)?")


def rounded(life: LifetimeDistribution) -> str:
    """The notation, to the digits that it takes to tell the fit from its neighbours, and no fewer than the usual."""
    low, high = life.ppf([0.25, 0.75]).tolist()
    digits = _digits(high, high - low, MAX_DIGITS, DIGITS)
    return _DECIMAL.sub(lambda found: number(float(found[0]), digits), repr(life))


def _digits(value: float, width: float, least: int, beyond: int) -> int:
    """Enough digits of a value to show a width in so many more."""
    needed = math.ceil(math.log10(abs(value) / width)) + beyond if 0 < width < abs(value) < math.inf else least
    return min(max(least, needed), _ALL_DIGITS)


def life_label(percent: float, data: LifeData) -> str:
    """A B-life's name, with the unit of time."""
    return f"B{percent:g}" + (f" ({data.unit})" if data.unit else "")


def cells(bounded: Bounded) -> list[str]:
    """An estimate and its bounds."""
    digits = _digits(bounded.value, bounded.upper - bounded.lower, DIGITS, _DIFFERING_DIGITS)
    return [cell(value, digits) for value in (bounded.value, bounded.lower, bounded.upper)]


def cell(value: float | None, digits: int) -> str:
    """A number, or a dash if there is none."""
    return "-" if value is None or math.isnan(value) else number(value, digits)


def share_cell(value: float) -> str:
    """A reliability, with two digits beyond its nines."""
    nines = math.floor(-math.log10(1 - value)) if value < 1 else 0
    return cell(value, max(DIGITS, nines + _DIFFERING_DIGITS))


def verdict(test: GoodnessOfFit | RatioTest | None, lack: str = "too few failures, or too few different times") -> str:
    """A test's result, or the `lack` for which it was not run."""
    if test is None or test.p_value is None:
        return f"not tested: {lack}"
    return f"p = {number(test.p_value, 2)} (chi-squared {number(test.statistic, 3)}, df {test.degrees_of_freedom})"
