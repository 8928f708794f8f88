"""What the families on a finite range share."""

import math

from outlast import ParameterError, notation


def require_range(family: object, low: float, high: float) -> None:
    """Refuse a range that is empty, or too long for a float."""
    if not 0 < high - low < math.inf:
        raise ParameterError(
            f"{type(family).__name__}: low is {notation(low)} and high is {notation(high)}, "
            "but high must be above low, by a finite amount."
        )
