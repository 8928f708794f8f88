"""Whether a fitted distribution agrees with its data, under any censoring and truncation."""

import functools
import math
from typing import Self

import attrs
import numpy as np
from scipy import special

from outlast.analysis.fitting.likelihood import Peak
from outlast.analysis.fitting.nonparametric import ReliabilityCurve
from outlast.analysis.fitting.observations import Observations, nudged
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.errors import OutlastError
from outlast.numerics.arrays import Array, Indices, Numbers
from outlast.numerics.logspace import log_complement
from outlast.numerics.maximize import newton_ascent

# With fewer failures to a period, the statistic is far from its chi-squared limit.
_FAILURES_PER_PERIOD = 6
_MAX_PERIODS = 6
# A right family draws a warning about once in a hundred fits.
_REJECTED = 0.01
_REMEMBERED, _GAIN_TOLERANCE = 64, 0.01


@attrs.frozen(kw_only=True)
class GoodnessOfFit:
    """Two views of how well a fit agrees with its data.

    `distance` is the largest gap in probability between the fit and the Kaplan-Meier or Turnbull estimate.

    The test cuts time into periods with about equal numbers of failures, lets the hazard take a factor of its own in
    each, and fits again. `statistic` is twice the gain in log-likelihood, and is about chi-squared if the family is
    right. A small `p_value` speaks against the family. All three are `None` if the data are too few for the test.
    """

    distance: float
    statistic: float | None = None
    degrees_of_freedom: int | None = None
    p_value: float | None = None

    @property
    def warnings(self) -> tuple[str, ...]:
        """A warning, if the test speaks against the family."""
        if self.p_value is None or self.p_value >= _REJECTED:
            return ()
        return (
            f"The data speak against this family (p = {self.p_value:.1g}), and its bounds do not allow for that. "
            "Look at the probability plot: another family may fit, or several failure modes may be mixed.",
        )


@attrs.frozen(kw_only=True)
class RatioTest:
    """A likelihood-ratio test. `statistic` is twice a wider model's gain, and a small `p_value` speaks for it."""

    statistic: float
    degrees_of_freedom: int
    p_value: float

    @classmethod
    def of(cls, gain: float, degrees: int) -> Self:
        """The test of a gain in log-likelihood from so many more parameters."""
        statistic = max(2 * gain, 0.0)
        return cls(statistic=statistic, degrees_of_freedom=degrees, p_value=float(special.chdtrc(degrees, statistic)))

    @property
    def rejects(self) -> bool:
        """Whether the evidence against the narrower model calls for a warning."""
        return self.p_value < _REJECTED


def goodness_of_fit(peak: Peak, curve: ReliabilityCurve, estimated: int) -> GoodnessOfFit:
    """The goodness of the fit at a peak, which took `estimated` parameters from the data."""
    likelihood = peak.likelihood
    distance = largest_gap(likelihood.distribution(peak.point), curve)
    observations = likelihood.observations.coarse
    if not (edges := _edges(observations, estimated, discrete=likelihood.discretizer is not None)).size:
        return GoodnessOfFit(distance=distance)
    size = peak.point.size

    # Most steps of the search move only the factors.
    @functools.lru_cache(maxsize=_REMEMBERED)
    def base(*point: float) -> _Periods:
        return _Periods(likelihood.distribution(np.array(point)), edges)

    def wider(point: Array) -> float:
        try:
            factors = np.exp(np.append(0.0, point[size:]))
            value = observations.log_likelihood(_Rescaled(base(*point[:size]), factors))
        except (OutlastError, ArithmeticError, ValueError):
            return -math.inf
        return value if math.isfinite(value) else -math.inf

    start = np.append(peak.point, np.zeros(edges.size))
    with np.errstate(all="ignore"):
        lengths = np.append(likelihood.lengths, np.ones(edges.size))
        gain = newton_ascent(wider, start, lengths, tolerance=_GAIN_TOLERANCE).value - wider(start)
    # No gain at all means that the search could not begin, as beside a wall, and not that the fit is perfect.
    if not 0 < gain < math.inf:
        return GoodnessOfFit(distance=distance)
    p_value = float(special.chdtrc(edges.size, 2 * gain))
    return GoodnessOfFit(distance=distance, statistic=2 * gain, degrees_of_freedom=edges.size, p_value=p_value)


def largest_gap(distribution: LifetimeDistribution, curve: ReliabilityCurve) -> float:
    """The largest difference in probability between a distribution and a non-parametric estimate."""
    before = np.where(curve.after == curve.times, nudged(curve.after, -1), nudged(curve.after, 1))
    origin = distribution.logsf(curve.start)
    failed = -np.expm1(distribution.logsf([before, nudged(curve.times, 1)]) - origin)
    fitted = 1 - failed / (-np.expm1(distribution.logsf(curve.end) - origin) if curve.end < math.inf else 1.0)
    return float(np.abs(fitted - [np.append(1.0, curve.reliability[:-1]), curve.reliability]).max())


def _edges(observations: Observations, estimated: int, *, discrete: bool) -> Array:
    """The times that part the periods. None lies on an exact failure, where it would flatter one side."""
    ends = np.concatenate([observations.exact.times, observations.between.times[1], observations.found.times])
    times, place = np.unique(ends, return_inverse=True)
    reached = np.cumsum(np.bincount(place, observations.failures.count))
    periods = min(_MAX_PERIODS, int(reached[-1] // _FAILURES_PER_PERIOD), round(reached[-1] ** 0.4))
    if not observations.exact.count.size:
        # Inspections show one probability for each different time, and the fit has used up some of them.
        shown = times.size - (discrete and not observations.running.count.size)
        periods = min(periods, shown - estimated + 1, times.size)
    if periods < 2 or times.size < 2:
        return np.empty(0)
    shares = reached[-1] * np.arange(1, periods) / periods
    chosen = np.unique(np.abs(reached[:-1] - shares[:, None]).argmin(axis=1))
    on_failure = np.isin(times[chosen], observations.exact.times)
    return np.asarray(np.where(on_failure, (times[chosen] + times[chosen + 1]) / 2, times[chosen]))


class _Periods:
    """A distribution cut into periods at some `edges`. It computes each function only once for the same times."""

    def __init__(self, law: LifetimeDistribution, edges: Array) -> None:
        self._law, self._edges = law, edges
        self._knots = np.append(0.0, law.logsf(edges))
        self.falls = np.diff(self._knots)
        self._places: dict[bytes, tuple[Indices, Array]] = {}
        self._log_hazards: dict[bytes, Array] = {}

    def place(self, x: Array) -> tuple[Indices, Array]:
        """The period of each time, and the change in log S since that began."""
        if (key := x.tobytes()) not in self._places:
            period = np.searchsorted(self._edges, x)
            self._places[key] = period, self._law.logsf(x) - self._knots[period]
        return self._places[key]

    def log_hazard(self, x: Array) -> Array:
        if (key := x.tobytes()) not in self._log_hazards:
            period, fall = self.place(x)
            self._log_hazards[key] = self._law.logpdf(x) - fall - self._knots[period]
        return self._log_hazards[key]


class _Rescaled:
    """A distribution whose hazard is multiplied by a factor in each period."""

    def __init__(self, base: _Periods, factors: Array) -> None:
        self._base, self._factors = base, factors
        self._reached = np.concatenate([[0.0], (factors[:-1] * base.falls).cumsum()])

    def logsf(self, x: Numbers) -> Numbers:
        period, fall = self._base.place(np.ravel(x))
        return (self._reached[period] + self._factors[period] * fall).reshape(np.shape(x))

    def logcdf(self, x: Numbers) -> Numbers:
        return log_complement(self.logsf(x))

    def logpdf(self, x: Numbers) -> Numbers:
        return self._base.log_hazard(x) + np.log(self._factors)[self._base.place(x)[0]] + self.logsf(x)
