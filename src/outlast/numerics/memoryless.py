"""Recognizing an exponential law, in whatever family it is written."""

import math
from typing import Any


def constant_hazard(law: Any) -> float | None:
    """The rate of a distribution that is exponential, and otherwise `None`."""
    if law.has_atoms or law.support() != (0, math.inf) or len(law.breakpoints()):
        return None
    ages = law.isf([1 - 1e-9, 0.99, 0.5, 0.1, 1e-9])
    rates = [*(-law.logsf(ages) / ages), *law.hazard(ages)]
    return float(rates[-1]) if all(math.isclose(rate, rates[-1], rel_tol=1e-12) for rate in rates) else None
