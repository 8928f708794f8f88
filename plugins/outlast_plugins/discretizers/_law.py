"""What every discretizer does last: scale its weights to 1, and say what was lost."""

import numpy as np

from outlast import DiscreteDistribution, LifetimeDistribution
from outlast.numerics.arrays import Array

MAX_POINTS = 1_000_000
# Less than this is recorded but not warned of. The published recipes drop up to half as much.
_REAL_MASS = 1e-4
_LARGEST = float(np.finfo(float).max)
_ROUNDING = 8 * float(np.finfo(float).eps)


def normalised(values: Array, log_weights: Array, dropped: float = 0.0, *, remedy: str = "") -> DiscreteDistribution:
    """The law with probabilities in proportion to the weights. `remedy` says how to drop less."""
    weights = np.exp(log_weights - log_weights.max())
    probabilities = weights / weights.sum()
    warnings = []
    if dropped > _REAL_MASS:
        warnings.append(
            f"The points from {values[0]:.6g} to {values[-1]:.6g} leave out {share(dropped)} of the probability, "
            f"and the rest is scaled up to 1. {remedy}"
        )
    if (overflowed := probabilities[np.isinf(values)].sum()) > _REAL_MASS:
        warnings.append(f"{share(overflowed)} of the probability lies past the largest float, and is placed there.")
    return DiscreteDistribution(values.clip(-_LARGEST, _LARGEST), probabilities, tuple(warnings), dropped)


def share(probability: float) -> str:
    """A probability as a percentage."""
    return "over 99.9%" if probability > 0.999 else f"{100 * probability:.3g}%"


def support_warnings(
    distribution: LifetimeDistribution,
    law: DiscreteDistribution,
    remedy: str = "Gauss() keeps moments with points inside it.",
) -> tuple[str, ...]:
    """A warning if the law has a point where the original cannot be."""
    (low, high), values, probabilities = distribution.support(), law.values, law.probabilities
    slack = _ROUNDING * np.abs(values).max()
    outside = ((values < low - slack) | (values > high + slack)) & (probabilities > 0)
    if not outside.any():
        return ()
    return (
        f"Points with {share(probabilities[outside].sum())} of the probability, such as {values[outside][0]:.6g}, lie "
        f"outside the support, {low:g} to {high:g}. {remedy}",
    )
