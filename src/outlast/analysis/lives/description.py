"""What an engineer first asks of a distribution."""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from outlast.analysis.lives.ageing import FUNCTIONS, Ageing, ageing
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.distributions.on_demand import log_fates
from outlast.core.result import Result
from outlast.numerics.arrays import Array

COLUMNS = ("cdf", "sf", "pdf", *FUNCTIONS)
_USUAL_QUANTILES = (0.001, 0.01, 0.1, 0.5, 0.9, 0.99)
# The usual times are rounded to this many digits, or to more if that is what keeps them apart.
_DIGITS = range(3, 18)


@attrs.frozen(kw_only=True, eq=False)
class Description(Result):
    """A distribution's moments, its B10 life, how it ages, and a `table` of its functions by `time`."""

    distribution: LifetimeDistribution
    support: tuple[float, float]
    mean: float
    std: float
    median: float
    b10: float
    ageing: Ageing
    table: dict[str, Array]
    notes: tuple[str, ...]


def describe(life: LifetimeDistribution, at: Sequence[float] = ()) -> Description:
    """The description, with a table `at` these times, or else near the usual quantiles."""
    times = np.array(at, dtype=float) if len(at) else _usual_times(life)
    return Description(
        distribution=life,
        support=life.support(),
        mean=life.mean(),
        std=life.std(),
        median=life.median(),
        b10=life.ppf(0.1),
        ageing=ageing(life),
        table={"time": times} | {name: getattr(life, name)(times) for name in COLUMNS},
        notes=tuple(_notes(life)),
    )


def _usual_times(life: LifetimeDistribution) -> Array:
    # These are quantiles of the lives that end.
    exact = np.unique(life.ppf(np.multiply(_USUAL_QUANTILES, math.exp(log_fates(life)[1]))))
    if not life.has_atoms:
        for digits in _DIGITS:
            rounded = np.array([float(f"{time:.{digits}g}") for time in exact])
            if np.allclose(life.to_standard_normal(rounded), life.to_standard_normal(exact), rtol=0, atol=0.05):
                return rounded
    return exact


def _notes(life: LifetimeDistribution) -> list[str]:
    notes = list(getattr(life, "warnings", ()))
    if (log_never := log_fates(life)[0]) > -math.inf:
        notes.append(
            f"It fails with probability {-math.expm1(log_never):.6g}, and otherwise never does. So the mean is "
            "infinite, and so is every quantile above that probability."
        )
    elif math.isnan(life.mean()):
        notes.append("Both tails are too heavy for a mean, so there is none. Use the median.")
    elif math.isinf(life.mean()):
        notes.append("The mean is infinite, or too large for a float. Use the median or the B10 life.")
    elif math.isinf(life.std()):
        notes.append("The standard deviation is infinite, or too large for a float. Use quantiles for the spread.")
    if life.has_atoms:
        notes.append("At a value with a probability of its own, the density and both rates are probabilities.")
    return notes
