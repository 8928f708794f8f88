"""SciPy's distributions behind our interface. Their functions are used where they have digits, and ours elsewhere."""

from __future__ import annotations

import contextlib
import math
import warnings
from collections.abc import Callable
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np

from outlast.core.distributions import quantiles
from outlast.core.distributions.derived import DerivedFunctions
from outlast.core.distributions.discrete import DiscreteDistribution
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.distributions.outline import AGREEMENT, CANCELS, LOWER, ROUGH_TAILS, UPPER, Side
from outlast.core.errors import NotApplicableError, ParameterError
from outlast.core.plugins.parameters import notation
from outlast.numerics.arrays import Array, Numbers
from outlast.numerics.logspace import LOG_UNDERFLOW, log_settled

_NEW_NAMES = {"sf": "ccdf", "ppf": "icdf", "isf": "iccdf", "var": "variance"}
# The most values in the table of a discrete law, and the most by which cutting it there may change the variance.
_MAX_VALUES, _TABLE_ERROR = 2**22, 1e-9
_FIRST_REACH = 256
_MANY_TURNS = 1e6


@attrs.frozen(repr=False)
class SciPyLaw:
    """A SciPy distribution of either kind, whose functions are called by their classic names."""

    source: Any = attrs.field(eq=False)
    text: str
    # Two laws with one text are the same if a built-in family and its parameters are all there is to them.
    identity: object
    names: dict[str, str] = attrs.field(eq=False)

    @classmethod
    def frozen(cls, source: Any) -> Self:
        arguments = [*map(notation, source.args), *(f"{key}={notation(value)}" for key, value in source.kwds.items())]
        family = type(source.dist)
        built_in = family.__module__.startswith("scipy.") and family.__name__.endswith("_gen")
        name = source.dist.name if built_in else family.__name__
        return cls(source, f"scipy.stats.{name}({', '.join(arguments)})", None if built_in else source, {})

    @classmethod
    def new(cls, source: Any) -> Self:
        return cls(source, f"scipy.stats: {' '.join(str(source).split())}", source, _NEW_NAMES)

    def __attrs_post_init__(self) -> None:
        ends = self("support")
        if ends.shape != (2,):
            raise ParameterError(f"{self.text} is an array of distributions. Give each parameter as one number.")
        if np.isnan(ends).any():
            raise ParameterError(f"{self.text} has a parameter that SciPy finds out of range. Correct it.")

    def __call__(self, function: str, *arguments: Array) -> Array:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            return np.array(getattr(self.source, self.names.get(function, function))(*arguments), dtype=float)


@attrs.frozen(repr=False)
class SciPyContinuous(LifetimeDistribution):
    """A continuous SciPy distribution.

    Many of those compute a small tail as one minus the other, or a quantile through such a tail. So each tail is tried
    against the integral of the density, and each quantile function against its tail, and is used only as far out as
    it agrees.
    """

    law: SciPyLaw

    def __attrs_post_init__(self) -> None:
        # The distribution function of a law on the circle gains 1 with every turn.
        if np.isinf(self.support()).all() and np.ptp(self.law("cdf", np.array([-_MANY_TURNS, _MANY_TURNS]))) > 2:
            raise ParameterError(
                f"{self.law.text} is a distribution on the circle. Give one on the line, such as vonmises_line."
            )

    def __repr__(self) -> str:
        return self.law.text

    def support(self) -> tuple[float, float]:
        low, high = self.law("support")
        return float(low), float(high)

    def logpdf(self, x: Numbers) -> Numbers:
        return self.law("logpdf", x)

    def logcdf(self, x: Numbers) -> Numbers:
        return log_settled(self._derived.log_small_tail(LOWER), self._derived.log_small_tail(UPPER), x)

    def logsf(self, x: Numbers) -> Numbers:
        return log_settled(self._derived.log_small_tail(UPPER), self._derived.log_small_tail(LOWER), x)

    def ppf(self, p: Numbers) -> Numbers:
        return self._derived.quantile(LOWER, p)

    def isf(self, p: Numbers) -> Numbers:
        return self._derived.quantile(UPPER, p)

    def mean(self) -> float:
        return self._derived.moment("mean", super().mean())

    def var(self) -> float:
        return self._derived.moment("var", super().var())

    @cached_property
    def _derived(self) -> _SciPyFunctions:
        return _SciPyFunctions(self, self.law)


class _SciPyFunctions(DerivedFunctions):
    """Chooses between SciPy's functions and the derived ones."""

    def __init__(self, law: SciPyContinuous, scipy: SciPyLaw) -> None:
        super().__init__(law, vars(SciPyContinuous).__contains__)
        self._scipy = scipy

    def moment(self, name: str, integrated: float) -> float:
        """SciPy's closed form has the last digits, but where there is no moment it may give NaN or any number."""
        with contextlib.suppress(ArithmeticError, ValueError):
            stated = float(self._scipy(name))
            if abs(stated - integrated) < AGREEMENT * max(abs(stated), self.spread if name == "mean" else 0):
                return stated
        return integrated

    @cached_property
    def _probes(self) -> dict[Side, Array]:
        """SciPy's quantiles at the rough quantiles' probabilities. Its own search may give up on the farthest."""
        probes = {LOWER: np.full(ROUGH_TAILS.size, np.nan), UPPER: np.full(ROUGH_TAILS.size, np.nan)}
        for side, points in probes.items():
            for count in (ROUGH_TAILS.size, ROUGH_TAILS.size // 2):
                with contextlib.suppress(ArithmeticError, ValueError, RuntimeError):
                    points[:count] = self._scipy(side.quantile, ROUGH_TAILS[:count])
                    break
        return probes

    @cached_property
    def rough_quantiles(self) -> Array:
        points: Array = np.unique([*self._probes.values()])
        return points[np.isfinite(points)]

    @cached_property
    def brackets(self) -> Array:
        return self.rough_quantiles

    @cached_property
    def _sure_tails(self) -> dict[Side, float]:
        """The logarithm of the least probability that SciPy gives in full, on each side."""
        sure = {}
        for side, x in self._probes.items():
            # At its own quantiles a tail that cancels looks right, since both were rounded alike.
            x = (x[:-1] + math.pi * x[1:]) / (1 + math.pi)
            x = x[(self.ends[0] < x) & (x < self.ends[1])]
            integrated = self.log_density_integral(side, x)
            agrees = np.abs(np.log(self._scipy(side.tail, x)) - integrated) < AGREEMENT
            sure[side] = LOG_UNDERFLOW if x.size == ROUGH_TAILS.size - 1 and agrees.all() else math.log(CANCELS)
        return sure

    @cached_property
    def _sure_quantiles(self) -> dict[Side, float]:
        """The least probability that SciPy inverts in full, on each side, as far as the rough quantiles show."""
        sure = {}
        for side, x in self._probes.items():
            # A quantile cannot be nearer than the floats around it are.
            around = x + np.array([[-4], [4]]) * np.spacing(np.abs(x))
            errors = getattr(self.law, side.log_tail)(around) - np.log(ROUGH_TAILS)
            agrees = (errors.min(axis=0) < AGREEMENT) & (errors.max(axis=0) > -AGREEMENT)
            sure[side] = min(CANCELS, ROUGH_TAILS[np.logical_and.accumulate(agrees)].min(initial=1.0))
        return sure

    def log_small_tail(self, side: Side) -> Callable[[Array], Array]:
        def log_tail(x: Array) -> Array:
            logs = np.log(self._scipy(side.tail, x))
            # Far on the other side, a formula that overflows gives NaN for a probability of 1.
            logs[np.isnan(logs) & (side.sign * (x - self.centre) < 0)] = 0.0
            if (small := ~(logs > math.log(CANCELS))).any() and (
                lost := small & ~(logs > self._sure_tails[side])
            ).any():
                integral = self.log_density_integral(side, x[lost])
                logs[lost] = np.where(np.isnan(integral), logs[lost], integral)
            return logs

        return log_tail

    def quantile(self, side: Side, p: Array) -> Array:
        x, own = np.empty(p.shape), p <= 0.5
        for half, chosen, tail in ((side, own, p), (side.other, ~own, 1 - p)):
            far = chosen & (tail < CANCELS)
            if far.any():
                far &= tail < self._sure_quantiles[half]
                x[far] = quantiles.invert(self, half, np.log(tail[far]))
            x[chosen & ~far] = self._scipy(half.quantile, tail[chosen & ~far])
        return x


def tabulate(law: SciPyLaw) -> DiscreteDistribution:
    """A discrete SciPy distribution as a table, out to where its probabilities underflow."""
    (low, high), family = law("support"), getattr(law.source, "dist", None)
    if family is not None and hasattr(family, "xk"):
        return DiscreteDistribution(family.xk + (low - family.xk.min()), family.pk)
    centre, reach = float(law("median")), _FIRST_REACH
    while True:
        values = centre + np.arange(round(max(-reach, low - centre)), round(min(reach, high - centre)) + 1)
        probabilities = np.nan_to_num(law("pmf", values))
        open_ends = (values[[0, -1]] != [low, high]) & (probabilities[[0, -1]] > 0)
        if not open_ends.any() or values.size > _MAX_VALUES / 2:
            break
        reach *= 2
    values, probabilities = values[probabilities > 0], probabilities[probabilities > 0]
    total = probabilities.sum()
    if not open_ends.any():
        return DiscreteDistribution(values, probabilities)
    note = f"{law.text} is cut to the values from {values[0]:.0f} to {values[-1]:.0f}."
    table = DiscreteDistribution(values, probabilities, (note,)) if 1 - total < _TABLE_ERROR else None
    if table is None or not math.isclose(table.var(), law("var"), rel_tol=_TABLE_ERROR):
        raise NotApplicableError(
            f"{law.text} spreads over more than {values.size:,} values, which is too many to tabulate. "
            "Use the continuous law that it approaches, such as Exponential for a geometric."
        )
    return table
