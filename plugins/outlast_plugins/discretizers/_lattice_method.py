"""What the lattice methods share: a default step, a check of the result, and a refusal whose remedy has been tried."""

import math
from abc import abstractmethod
from typing import Any, ClassVar

import attrs
import numpy as np

from outlast import DiscreteDistribution, Discretizer, LifetimeDistribution, NotApplicableError, Range
from outlast.numerics.arrays import Array
from outlast_plugins.discretizers._lattice import Lattice, spread
from outlast_plugins.discretizers._law import MAX_POINTS, normalised, share, support_warnings

_POINTS = Range(1, MAX_POINTS, includes_low=True, includes_high=True, whole=True)
# A heavy tail never becomes negligible, and nobody who left the step open wants a million points.
_MAX_DEFAULT_POINTS = 10_000
_POINTS_FOR_A_HEAVY_TAIL = 1000
_STEPS_PER_SPREAD = 4
# A default step spans all but this much of each tail, which is too little for a warning.
_SPANNED_TAIL = 1e-5
# Past these shares, cut off or on one point, a law no longer resembles the original.
_MAX_DROPPED, _MAX_ON_ONE_POINT = 0.5, 0.99


@attrs.frozen
class Weights:
    """A rule's result before it is scaled to 1: values, the logarithms of their weights, and the mass cut off."""

    values: Array
    logs: Array
    dropped: float


class UnsuitableError(Exception):
    """Why a lattice does not suit a distribution."""


class LatticeMethod(Discretizer):
    """A rule on the points `lower + k·step`, or `median + k·step` where the support has no lower end."""

    points: int | None
    step: float | None
    needs_density: ClassVar[bool] = False
    # The default step in standard deviations, where a paper sets it so.
    deviations_per_step: ClassVar[float | None] = None

    @abstractmethod
    def weigh(self, lattice: Lattice) -> Weights:
        """Apply the rule."""

    def default_step(self, distribution: LifetimeDistribution) -> float:
        """The paper's step; or one that spans the distribution with `points`; or a quarter of its spread."""
        if self.deviations_per_step:
            if not math.isfinite(deviation := distribution.std()):
                raise UnsuitableError("the default step needs a finite variance, and there is none")
            return self.deviations_per_step * deviation
        low, end = distribution.support()
        step = spread(distribution) / _STEPS_PER_SPREAD
        if self.points is not None:
            bottom, middle, top = distribution.ppf([_SPANNED_TAIL, 0.5, 1 - _SPANNED_TAIL])
            span = top - low if math.isfinite(low) else 2 * max(top - middle, middle - bottom)
            step = span / max(self.points - 1, 1)
        # A cell that straddles the upper end would put probability beyond it; a density may be infinite on it.
        if 0 < end - low < math.inf and not self.needs_density:
            step = (end - low) / max(np.floor(np.divide(end - low, step)), 1)
        return float(step)

    def remedy(self) -> str:
        """How to drop less probability."""
        if getattr(self, "start", 0):
            return "Take a lower start or a shorter step for the lower tail, and more points for the upper."
        return "Take more points, or a longer step."

    def discretize(self, distribution: LifetimeDistribution) -> DiscreteDistribution:
        try:
            law = self._attempt(distribution, MAX_POINTS if self.step else _MAX_DEFAULT_POINTS)
            fault = self._fault(law, distribution)
            # Settings that the user chose are followed, with a warning. Those chosen here must be good.
            if fault and (self.step is None or (self.points is None and law.values.size == MAX_POINTS)):
                raise UnsuitableError(fault)
        except UnsuitableError as reason:
            raise NotApplicableError(
                f"{self!r} does not suit {repr(distribution)[:200]}: {reason}. Use {self._alternative(distribution)}."
            ) from None
        if fault and law.dropped_mass <= _MAX_DROPPED:
            warning = f"With a step of {self.step:g}, {fault}. Choose a step on the scale of the distribution."
            return attrs.evolve(law, warnings=(*law.warnings, warning))
        return law

    def _attempt(self, distribution: LifetimeDistribution, limit: int) -> DiscreteDistribution:
        if self.needs_density and distribution.has_atoms:
            raise UnsuitableError("the rule needs a density, and the distribution has atoms")
        with np.errstate(all="ignore"):
            step = self.step or self.default_step(distribution)
            lattice = Lattice(distribution, step, self.points, limit)
            if not lattice.anchor < lattice.at(1) <= lattice.at(self.points or limit) < math.inf:
                raise UnsuitableError(f"floats cannot hold a lattice from {lattice.anchor:g} in steps of {step:g}")
            weights = self.weigh(lattice)
        if (undefined := ~(weights.logs < math.inf)).any():
            raise UnsuitableError(f"the rule gives no finite weight at {weights.values[undefined][0]:g}")
        if not (possible := np.flatnonzero(weights.logs > -math.inf)).size:
            raise UnsuitableError("its points hold none of the probability")
        kept = slice(possible[-1] + 1)
        law = normalised(weights.values[kept], weights.logs[kept], min(weights.dropped, 1.0), remedy=self.remedy())
        strays = support_warnings(distribution, law, remedy="Choose a step that divides it, or use Quantile().")
        return attrs.evolve(law, warnings=law.warnings + strays) if strays else law

    def _fault(self, law: DiscreteDistribution, distribution: LifetimeDistribution) -> str | None:
        if law.dropped_mass > _MAX_DROPPED:
            return f"its points leave out {share(law.dropped_mass)} of the probability"
        heaviest = law.probabilities.max()
        if heaviest > _MAX_ON_ONE_POINT and self.points != 1 and not distribution.has_atoms:
            return f"one point takes {share(heaviest)} of the probability"
        return None

    def _alternative(self, distribution: LifetimeDistribution) -> str:
        """The nearest settings that work, found by trying them."""
        step = float(f"{spread(distribution) / _STEPS_PER_SPREAD:.2g}")
        changes: list[dict[str, Any]] = [{"points": None}]
        if 0 < step < math.inf:
            changes += [{"points": points, "step": step} for points in (None, _POINTS_FOR_A_HEAVY_TAIL)]
        if hasattr(self, "start"):
            changes += [change | {"start": 1 - min(self.start, 1)} for change in changes]
        current: Any = self
        for candidate in (attrs.evolve(current, **change) for change in changes):
            try:
                law = candidate._attempt(distribution, _MAX_DEFAULT_POINTS)
            except UnsuitableError:
                continue
            if law.values.size < _MAX_DEFAULT_POINTS and not candidate._fault(law, distribution):
                return repr(candidate)
        return "Quantile(), which needs no lattice"


def lattice_points(default: int | None) -> Any:
    """The `points` field, where `None` means as many as matter."""

    def convert(value: Any, method: Any) -> Any:
        return None if value is None else _POINTS.check(value, f"{type(method).__name__}: points")

    return attrs.field(default=default, converter=attrs.Converter(convert, takes_self=True))
