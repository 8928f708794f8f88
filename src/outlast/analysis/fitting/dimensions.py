"""Which of a family's unbounded parameters are times, and which are pure numbers, such as the logarithm of a time.

A search must step a time by the data's extent, and a pure number by about 1. The test is our own.
"""

import functools

import numpy as np

from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.errors import OutlastError
from outlast.core.plugins.parameters import FINITE, parameter_ranges

_FAR, _SOME = 1000.0, 0.01


@functools.lru_cache(maxsize=256)
def pure_numbers(family: type[LifetimeDistribution]) -> frozenset[str]:
    """The unbounded parameters that carry no probability with them when they move far from a member of unit size."""
    ranges = parameter_ranges(family)
    usual = {name: allowed.from_free(place / 10) for place, (name, allowed) in enumerate(ranges.items(), 1)}

    def is_time(name: str) -> bool:
        try:
            with np.errstate(all="ignore"):
                below = family(**usual | {name: _FAR}).cdf(_FAR * np.array([-1.5, -0.5, 0.5, 1.5]))
        except ArithmeticError:
            return False
        except (OutlastError, TypeError, ValueError):
            # It has passed another end, or the family needs more than numbers.
            return True
        return bool((np.diff(below)[::2] > _SOME).any())

    return frozenset(name for name, allowed in ranges.items() if allowed == FINITE and not is_time(name))
