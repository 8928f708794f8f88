"""Numbers with no more digits than they deserve."""

import decimal
import math
from decimal import Decimal

from outlast.core.estimation.estimate import Estimate
from outlast.core.wording import failure_name

# Inputs are never known better than this, however exact the arithmetic.
MAX_DIGITS = 6
# Enough to tell methods apart, for a method that cannot know its error.
DIGITS_IF_UNKNOWN = 3
RARE = 0.01
"""Below this, the failure probability leads: the reliability is a row of nines."""
# Below this, a row of zeros or nines is harder to read than an exponent.
_LEAST_PLAIN, _LEAST_NINES = Decimal("1e-4"), Decimal("1e-9")
# A ratio of two equal numbers, found by different sums, falls short of 1 by no more than this.
_ROUNDING = 1e-14


def number(value: float | None, digits: int = MAX_DIGITS) -> str:
    """A number to so many significant digits.

    >>> number(1234567.89), number(0.000012345678, 3), number(float("nan"))
    ('1234570', '1.23e-5', 'undefined')
    """
    if value is None or math.isnan(value):
        return "undefined"
    rounded = float(f"{value + 0.0:.{digits}g}")
    text = f"{rounded:.0f}" if 10**digits <= abs(rounded) < 1e9 else f"{rounded:.{digits}g}"
    return text.replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")


def percent(share: float, decimals: int = 1) -> str:
    """A share as a percentage, which never rounds to all or nothing unless it is."""
    value, sign = round(100 * share, decimals), ""
    if value in (0, 100) and 0 < share < 1 - _ROUNDING:
        value, sign = (10**-decimals, "<") if share < 0.5 else (100 - 10**-decimals, ">")
    return f"{sign}{value:.{decimals}f}%"


def measure_names(measure: str) -> tuple[str, str]:
    """What the probabilities of working and of not working are called."""
    return "Availability" if measure == "availability" else "Reliability", failure_name(measure).capitalize()


class EstimateDigits:
    """Writes an estimate's probabilities down to the first digit that its interval leaves in doubt."""

    def __init__(self, estimate: Estimate) -> None:
        self._failure_is_rarer = estimate.failure_probability <= estimate.reliability
        self.rare = min(estimate.failure_probability, estimate.reliability)
        self._ends = estimate.interval if self._failure_is_rarer else estimate.reliability_interval
        leading = Decimal(self.rare or (self._ends[1] if self._ends else 0)).adjusted()
        digits = DIGITS_IF_UNKNOWN if estimate.half_width is None else MAX_DIGITS
        doubtful = Decimal(estimate.half_width).adjusted() if estimate.half_width else leading - digits
        self.interval_shows = doubtful > leading - digits
        self._unit = Decimal(1).scaleb(min(max(doubtful, leading - digits + 1), leading) - (not self.rare))

    def value(self, *, failure: bool) -> str:
        """The failure probability or the reliability; a bound, if the rarer outcome was never found."""
        if not self.rare and self._ends and self._ends[1]:
            relation = "below" if failure == self._failure_is_rarer else "above"
            return f"{relation} {self._text(self._ends[1], decimal.ROUND_CEILING, failure)}"
        return self._text(self.rare, decimal.ROUND_HALF_EVEN, failure)

    def interval(self, *, failure: bool) -> str:
        """Its interval, rounded outward."""
        if self._ends is None:
            return "unknown"
        ends = [
            self._text(self._ends[0], decimal.ROUND_FLOOR, failure),
            self._text(self._ends[1], decimal.ROUND_CEILING, failure),
        ]
        return " to ".join(ends if failure == self._failure_is_rarer else ends[::-1])

    def _text(self, rare: float, rounding: str, failure: bool) -> str:
        with decimal.localcontext(prec=400):
            value = Decimal(repr(rare)).quantize(self._unit, rounding)
            if not value:
                return "0" if failure == self._failure_is_rarer else "1"
            small = f"{value:f}" if value >= _LEAST_PLAIN else f"{value:e}"
            if failure == self._failure_is_rarer:
                return small
            return f"{1 - value:f}" if value >= _LEAST_NINES else f"1 - {small}"
