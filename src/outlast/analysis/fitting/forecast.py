"""How many of the running units will fail in the time to come.

The prediction interval is our own. The signed root of the likelihood ratio for the expected count is taken as a
standard normal variable, and the count's distribution is averaged over it. At given parameters, the count is a sum of
unequal trials, and is replaced by the binomial with the same mean and variance.
"""

import bisect
import math

import attrs
import numpy as np
from scipy import special

from outlast.analysis.fitting.bounds import Bounded, Confidence, bound, extreme_point
from outlast.analysis.fitting.life_data import counted
from outlast.analysis.fitting.likelihood import Peak
from outlast.core.errors import ParameterError
from outlast.core.plugins.parameters import Range
from outlast.core.result import Result
from outlast.numerics.arrays import Array

# The profile is found at so many scores on each side, and interpolated at the nodes.
_KNOTS, _NODES = 4, 801
# How far it reaches beyond the interval's own score.
_BEYOND = 2.0
# Log odds that stand for certainty, and the score past which a confidence rounds to 1.
_SURE, _FARTHEST = 40.0, 8.0


@attrs.frozen(kw_only=True, eq=False)
class Forecast(Result):
    """The failures among `running_units` that each run `horizon` longer, and are not replaced.

    `expected` is the mean count, between its confidence bounds. `prediction` holds the count itself with probability
    `confidence`, allowing for chance and for the fit's error. It is `None` if the fit has no bounds.
    """

    horizon: float
    running_units: int
    confidence: float
    expected: Bounded
    prediction: tuple[int, int] | None

    def sentence(self) -> str:
        """The forecast in words."""
        text = (
            f"Among {counted(self.running_units, 'running unit')}, {self.expected.value:,.{self._decimals}f} failures "
            f"are expected in the next {self.horizon:g}"
        )
        if self.prediction is None:
            return f"{text}."
        low, high = self.prediction
        return f"{text}: {low:,} to {high:,} with {100 * self.confidence:g}% probability, allowing for the fit's error."

    @property
    def _decimals(self) -> int:
        return min(max(0, 1 - math.floor(math.log10(self.expected.value or 1))), 9)


def checked_horizon(horizon: float, running_units: float) -> float:
    """The span of a forecast, if there is something to forecast."""
    horizon = Range(0, math.inf).check(horizon, "The span of the forecast")
    if not running_units:
        raise ParameterError(
            "No unit is still running, so there are no failures to forecast. Add the running units, with their ages."
        )
    return float(horizon)


def forecast(peak: Peak, horizon: float, confidence: Confidence) -> Forecast:
    """The forecast for the running units among a peak's observations, each of which stays at its own stresses."""
    now = peak.likelihood.observations.running.condensed()
    units = int(now.count.sum())
    rows = attrs.evolve(now, times=np.array([now.times, now.times + checked_horizon(horizon, units)]))

    def moments(point: Array) -> tuple[float, float]:
        """The log odds of the share that fails, and the binomial's number of trials."""
        before, after = peak.likelihood.log_survival(point, rows)
        change = np.where(before == -np.inf, -np.inf, after - before)
        chances = -np.expm1(change)
        mean, square = now.count @ chances, now.count @ chances**2
        return float(np.log(mean) - np.log(now.count @ np.exp(change))), float(mean**2 / square) if square else units

    def log_odds(point: Array) -> Array:
        return np.array(moments(point)[:1])

    def profile(score: float) -> tuple[float, float]:
        if not score or not peak.axes.size or math.isinf(centre):
            return moments(peak.point)
        level = attrs.evolve(confidence, level=float(special.erf(abs(score) / math.sqrt(2))))
        point = extreme_point(peak, log_odds, 1 if score > 0 else -1, level)
        return (math.copysign(_SURE, score), units) if point is None else moments(point)

    with np.errstate(all="ignore"):
        centre, prediction = moments(peak.point)[0], None
        ends = [centre, math.nan, math.nan]
        if not peak.on_edge:
            ends = [part.item() for part in attrs.astuple(bound(peak, log_odds, confidence))]
            scores = np.linspace(-1, 1, 2 * _KNOTS + 1) * min(confidence.score + _BEYOND, _FARTHEST)
            prediction = _interval(scores, np.array([profile(score) for score in scores]), units, confidence.level)
    expected = Bounded(*(units * special.expit(ends)).tolist())
    return Forecast(
        horizon=horizon, running_units=units, confidence=confidence.level, expected=expected, prediction=prediction
    )


def _interval(scores: Array, profile: Array, units: int, level: float) -> tuple[int, int]:
    nodes = np.linspace(scores[0], scores[-1], _NODES)
    weights = special.softmax(-(nodes**2) / 2)
    means = units * special.expit(np.interp(nodes, scores, np.clip(profile[:, 0], -_SURE, _SURE)))
    trials = np.maximum(np.interp(nodes, scores, profile[:, 1]), means)

    def at_most(count: int) -> float:
        return float(weights @ np.where(count < trials, special.betaincc(count + 1, trials - count, means / trials), 1))

    low, high = (bisect.bisect_left(range(units), (1 + side * level) / 2, key=at_most) for side in (-1, 1))
    return low, high
