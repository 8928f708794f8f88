"""What a test without failures shows."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from outlast.analysis.fitting.existence import hold_hint
from outlast.analysis.fitting.fit import build_likelihood
from outlast.analysis.fitting.life_data import LifeData, as_life_data, counted
from outlast.analysis.fitting.likelihood import Family, Likelihood
from outlast.analysis.fitting.nonparametric import CONFIDENCE
from outlast.analysis.fitting.result import checked_ages, failed_shares
from outlast.analysis.fitting.starts import starting_points
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.errors import NotApplicableError
from outlast.core.result import Result
from outlast.numerics.arrays import Numbers

# Strides that double this often cross the whole range of floats.
_MAX_STRIDES = 60


@attrs.frozen(kw_only=True, eq=False)
class ZeroFailureBound(Result):
    """The shortest-lived `distribution` that the data leave plausible. Its lives and reliabilities are lower bounds."""

    distribution: LifetimeDistribution
    confidence: float
    assumed: Mapping[str, Any]
    data: LifeData

    def b_life(self, percent: ArrayLike) -> Numbers:
        """The least age by which a percentage of units may have failed."""
        return self.distribution.ppf(failed_shares(percent))

    def reliability(self, at: ArrayLike) -> Numbers:
        """The least probability of surviving to an age."""
        return self.distribution.sf(checked_ages(at))

    def quoted(self, percents: Sequence[float], ages: Sequence[float]) -> dict[str, Any]:
        """The record, with the bounds on some B-lives and on the reliability at some ages."""
        return self.to_record() | {
            "b_lives": [{"percent": percent, "lower": self.b_life(percent)} for percent in percents],
            "reliability": [{"at": age, "lower": self.reliability(age)} for age in ages],
        }


def zero_failure_bound(
    data: LifeData, family: Family | str, *, fixed: Mapping[str, Any] | None = None, confidence: float = 0.95
) -> ZeroFailureBound:
    """A one-sided lower bound on life from units that all survived, with every parameter but one assumed.

    It is the member under which all of them would survive with probability 1 − confidence. For a Weibull of shape β,
    that is the Weibayes bound: scale^β = Σ t^β / −log(1 − confidence).

    >>> data = LifeData(lower=[1000], upper=[np.inf], count=[30])
    >>> round(zero_failure_bound(data, "Weibull", fixed={"shape": 2}).distribution.scale)
    3165
    """
    data, confidence = as_life_data(data), CONFIDENCE.check(confidence, "confidence")
    if data.failures:
        raise NotApplicableError(
            f"This bound is for data without failures, and these hold {counted(data.failures, 'failure')}. Fit them, "
            "with the shape held fixed if they are few."
        )
    likelihood = build_likelihood(data, family, fixed)
    if len(likelihood.free) != 1:
        remedy = f"Assume the others, with {hold_hint(likelihood)}." if likelihood.free else "Leave the scale free."
        raise NotApplicableError(
            f"Without failures, just one parameter can be bounded, and {likelihood.family.__name__} has "
            f"{len(likelihood.free)} free. {remedy}"
        )
    distribution = likelihood.member(np.array([_solve(likelihood, math.log1p(-confidence))]))
    return ZeroFailureBound(distribution=distribution, confidence=confidence, assumed=dict(likelihood.held), data=data)


def _solve(likelihood: Likelihood, level: float) -> float:
    """The coordinate at which the log-probability that every unit survives equals a level."""
    from scipy.optimize import brentq

    def excess(x: float) -> float:
        return max(likelihood(np.array([x])) - level, level)

    (name,) = likelihood.free
    for (start,) in starting_points(likelihood, 1):
        reached = {-1: start, 1: start}
        for stride in likelihood.lengths[0] * 2.0 ** np.arange(-4, _MAX_STRIDES):
            for side, last in reached.items():
                reached[side] = start + side * stride
                if excess(last) * excess(reached[side]) < 0:
                    root = float(brentq(excess, last, reached[side], xtol=1e-14 * likelihood.lengths[0], maxiter=500))
                    if abs(excess(root)) < 1e-6 and _orders_lives(likelihood, root):
                        return root
    raise NotApplicableError(
        f"These data set no lower bound on life through {name}. Check that the units have run for some time, and "
        "leave free the parameter that sets the scale of life."
    )


def _orders_lives(likelihood: Likelihood, x: float) -> bool:
    """Whether the free parameter lengthens or shortens all lives together. A shape lengthens some, and bounds none."""
    shares = np.array([1e-6, 0.1, 0.9, 1 - 1e-6])
    here, there = (likelihood.member(np.array([x + shift])).ppf(shares) for shift in (0, 1e-3 * likelihood.lengths[0]))
    return bool((there > here).all() or (there < here).all())
