"""The result of a fit."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from outlast.analysis.fitting import predictions
from outlast.analysis.fitting.bounds import Bounded, Confidence, Method, bound
from outlast.analysis.fitting.forecast import Forecast, forecast
from outlast.analysis.fitting.goodness import GoodnessOfFit, goodness_of_fit
from outlast.analysis.fitting.life_data import LifeData
from outlast.analysis.fitting.likelihood import Family, Peak
from outlast.analysis.fitting.nonparametric import ReliabilityCurve, nonparametric
from outlast.analysis.fitting.stresses import conditions_of_use
from outlast.core.distributions.adapter import Estimated
from outlast.core.distributions.discretizer import Discretizer
from outlast.core.distributions.domain import as_numbers
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.errors import NotApplicableError, ParameterError
from outlast.core.plugins.parameters import Range
from outlast.core.result import Result, plain
from outlast.numerics.arrays import Array


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Fit(Result, Estimated):
    """A distribution fitted by maximum likelihood, and how far to trust it.

    `parameters` holds all of the family's, and `estimated` names those that were not held fixed. With a discretizer,
    `distribution` is the discrete law and `parent` the continuous one that has those parameters. `horizon` is the
    span of the `forecast`, if one was asked for. `mode` is set if the fit is that of one failure mode among others.

    Bounds are two-sided. With `method="likelihood"` they come from the contour of the log-likelihood. With "wald", the
    default only for a discrete law, they come from its curvature, which is quicker but less true with few failures.
    """

    distribution: LifetimeDistribution
    parent: LifetimeDistribution
    parameters: Mapping[str, float]
    estimated: tuple[str, ...]
    log_likelihood: float
    data: LifeData
    warnings: tuple[str, ...]
    horizon: float | None = None
    mode: str | None = None
    _peak: Peak

    def __repr__(self) -> str:
        return f"<Fit: {self.notation}, log-likelihood {self.log_likelihood:.6g}>"

    @property
    def peak(self) -> Peak:
        """The maximum of the likelihood, from which all bounds start. It is not part of the stable interface."""
        return self._peak

    @property
    def family(self) -> Family:
        """The family that was fitted."""
        return self._peak.likelihood.family

    @property
    def method(self) -> str:
        """How the maximum was found."""
        return self._peak.method

    @property
    def discretizer(self) -> Discretizer | None:
        """What made the law discrete, if anything did."""
        return self._peak.likelihood.discretizer

    @property
    def notation(self) -> str:
        """The fitted distribution in the notation."""
        return f"{self.parent!r}, made discrete by {self.discretizer!r}" if self.discretizer else repr(self.parent)

    @property
    def in_use(self) -> str:
        """The words that follow the law of an accelerated test, to say where it holds. Otherwise there are none."""
        return conditions_of_use(self._peak.likelihood.stresses)

    @property
    def is_regular(self) -> bool:
        """Whether the usual theory of bounds and of AIC holds. It does not if the support ends on an observation."""
        return not self._peak.on_edge

    @property
    def usual_bounds(self) -> Method:
        """The method of bounds if none is named. A discrete law's contour may lead through vast, slow lattices."""
        return "wald" if self.discretizer else "likelihood"

    @property
    def aic(self) -> float:
        """2k − 2ℓ, for k estimated parameters. Among fits to the same data, less is better."""
        return 2 * len(self.estimated) - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        """k·log(n) − 2ℓ, where n counts the units, failed or not."""
        return len(self.estimated) * math.log(self.data.units) - 2 * self.log_likelihood

    @cached_property
    def estimates(self) -> dict[str, float]:
        """The value of each of `estimated`."""
        values = self._peak.likelihood.parameters(self._peak.point) | dict(self.parameters)
        return {name: values[name] for name in self.estimated}

    @cached_property
    def _scaled_axes(self) -> Array:
        """A row for each estimated parameter: its change along each axis of the peak. NaN if it has no error."""
        rows = dict(zip(self._peak.likelihood.free.items(), self._peak.axes, strict=True))
        scaled = {name: _slope(allowed, self.estimates[name]) * row for (name, allowed), row in rows.items()}
        unknown = np.full(max(len(rows), 1), math.nan)
        return np.array([scaled.get(name, unknown) for name in self.estimated]).reshape(-1, unknown.size)

    @property
    def covariance(self) -> Array:
        """The inverse of the observed information, in the order of `estimated`."""
        return self._scaled_axes @ self._scaled_axes.T

    @property
    def standard_errors(self) -> dict[str, float]:
        """Each estimated parameter's standard error: NaN, with a warning that says why, if it has none."""
        return {name: math.hypot(*row) for name, row in zip(self.estimated, self._scaled_axes, strict=True)}

    def parameter_bounds(self, *, confidence: float = 0.95, method: Method | None = None) -> dict[str, Bounded]:
        """Each estimated parameter, between bounds that lie inside its declared range."""
        free = bound(self._peak, lambda point: point, Confidence(confidence, method or self.usual_bounds))
        ends = {
            name: (allowed.from_free(float(lower)), allowed.from_free(float(upper)))
            for (name, allowed), lower, upper in zip(
                self._peak.likelihood.free.items(), free.lower, free.upper, strict=True
            )
        }
        return {name: Bounded(self.estimates[name], *ends.get(name, (math.nan, math.nan))) for name in self.estimated}

    def reliability(self, at: ArrayLike, *, confidence: float = 0.95, method: Method | None = None) -> Bounded:
        """The probability of surviving to an age, or to each of several."""
        level = Confidence(confidence, method or self.usual_bounds)
        return for_each(lambda times: predictions.probability(self._peak, times, level, failed=False), checked_ages(at))

    def failure_probability(self, at: ArrayLike, *, confidence: float = 0.95, method: Method | None = None) -> Bounded:
        """The probability of having failed by an age, or by each of several."""
        level = Confidence(confidence, method or self.usual_bounds)
        return for_each(lambda times: predictions.probability(self._peak, times, level, failed=True), checked_ages(at))

    def b_life(self, percent: ArrayLike, *, confidence: float = 0.95, method: Method | None = None) -> Bounded:
        """The age by which a percentage of units has failed: `b_life(10)` is the B10 life."""
        level, shares = Confidence(confidence, method or self.usual_bounds), failed_shares(percent)
        return for_each(lambda flat: predictions.quantile(self._peak, flat, level), shares)

    @cached_property
    def forecast(self) -> Forecast | None:
        """The failures among the running units within `horizon`, at 95%. `None` if there is no horizon."""
        return None if self.horizon is None else self.forecast_over(self.horizon)

    def forecast_over(self, horizon: float, *, confidence: float = 0.95, method: Method | None = None) -> Forecast:
        """The failures among the running units, if each runs so much longer and none is replaced."""
        if self.mode is not None:
            raise NotApplicableError(
                f"For the mode {self.mode!r} alone, units that failed otherwise count as running, and no other mode "
                "removes any. Forecast for the series of the modes."
            )
        return forecast(self._peak, horizon, Confidence(confidence, method or self.usual_bounds))

    @cached_property
    def nonparametric(self) -> ReliabilityCurve:
        """The Kaplan-Meier or Turnbull estimate from the same data."""
        return nonparametric(self.data)

    @property
    def plotting_positions(self) -> Array:
        """The failure probabilities to plot at `nonparametric.times`.

        If every unit is truncated, the data cannot show how many failed before or after, so the fit supplies that.
        """
        return self.nonparametric.positions_under(self.distribution)

    @cached_property
    def goodness_of_fit(self) -> GoodnessOfFit:
        """The distance from the non-parametric estimate, and a test of the family."""
        return goodness_of_fit(self._peak, self.nonparametric, len(self.estimated))

    @property
    def test_warnings(self) -> tuple[str, ...]:
        """What the tests of the model's assumptions speak against. They are run when this is first asked for."""
        return self.goodness_of_fit.warnings

    def to_record(self) -> dict[str, Any]:
        """The estimate as plain data."""
        names = ("parameters", "estimated", "log_likelihood", "standard_errors", "aic", "bic", "goodness_of_fit")
        return {
            "distribution": repr(self.parent),
            "family": self.family.__name__,
            "discretizer": plain(self.discretizer),
            **{name: plain(getattr(self, name)) for name in (*names, "method", "warnings")},
        }


def failed_shares(percent: ArrayLike) -> Array:
    """The shares of units that B-lives refer to."""
    percent = as_numbers(percent, "b_life")
    if not ((percent > 0) & (percent < 100)).all():
        raise ParameterError("A B-life needs a percentage above 0 and below 100. Write 10 for the B10 life.")
    return percent / 100


def checked_ages(at: ArrayLike) -> Array:
    """The ages that probabilities refer to."""
    if np.isnan(ages := as_numbers(at, "The age")).any():
        raise ParameterError("The age is not a number. Give one in the unit of the data.")
    return ages


def _slope(allowed: Range, value: float) -> float:
    """The derivative of a parameter by its free coordinate."""
    gaps = [gap for gap in (value - allowed.low, allowed.high - value) if math.isfinite(gap)]
    return math.prod(gaps) / (sum(gaps) if len(gaps) == 2 else 1.0)


def for_each(function: Callable[[Array], Bounded], points: Array) -> Bounded:
    """Apply a function of a flat array to a number, or to an array of any shape."""
    found = function(points.ravel())
    return Bounded(*(part.reshape(points.shape) if points.ndim else part.item() for part in attrs.astuple(found)))
