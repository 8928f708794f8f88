"""Whether lives depend on a covariate, with no family assumed: score tests of proportional hazards.

For failures at known times this is the log-rank test (Cox, "Regression Models and Life-Tables"). For failures found at
inspections it takes the scores of Peto and Peto, "Asymptotically Efficient Rank Invariant Test Procedures".
"""

import numpy as np
from scipy import special

from outlast.analysis.fitting.life_data import LifeData
from outlast.analysis.fitting.nonparametric import nonparametric
from outlast.numerics.arrays import Array


class LogRank:
    """Tests on one set of lives, whose counts are all above 0."""

    def __init__(self, data: LifeData) -> None:
        self._data = data
        self._scores = None if (data.exact | data.running).all() else _interval_scores(data)

    def p_value(self, covariates: Array) -> float:
        """The chance of so strong a link with the columns of this matrix, which has a row for each of the data's."""
        if self._scores is None:
            score, variance = _over_risk_sets(self._data, covariates)
        else:
            weights = self._data.count * self._scores**2
            if not weights.any():
                return 1.0
            centred = covariates - np.average(covariates, axis=0, weights=weights)
            score, variance = (self._data.count * self._scores) @ centred, centred.T * weights @ centred
        sizes, axes = np.linalg.eigh(variance)
        kept = sizes > 1e-9 * max(sizes.max(), 1)
        return float(special.chdtrc(kept.sum(), ((score @ axes)[kept] ** 2 / sizes[kept]).sum())) if kept.any() else 1.0


def _over_risk_sets(data: LifeData, covariates: Array) -> tuple[Array, Array]:
    start, end, failed = data.watched_from, data.lower, data.exact
    if np.isfinite(data.right_truncation).any() and not data.entry.any() and failed.all():
        # In reversed time, right truncation is late entry.
        start, end = np.nextafter(-data.right_truncation, -np.inf), -end
    times, failures = end[failed], data.count[failed]
    weighted = np.column_stack([data.count, covariates * data.count[:, None]])
    at_risk = _sum_below(times, start, weighted) - _sum_below(times, end, weighted)
    means = at_risk[:, 1:] / at_risk[:, :1]
    hazards = (failures / at_risk[:, 0])[:, None]
    exposure = _sum_below(np.nextafter(end, np.inf), times, hazards) - _sum_below(
        np.nextafter(start, np.inf), times, hazards
    )
    expected = (weighted[:, 1:] * exposure).T @ covariates - means.T * failures @ means
    residuals = covariates[failed] - means
    # Our own blend: on the expected variance alone, one early failure in a small group would pass for proof.
    return failures @ residuals, (2 * expected + residuals.T * failures @ residuals) / 3


def _sum_below(limits: Array, keys: Array, values: Array) -> Array:
    """For each limit, the sum of the rows of `values` whose key is less."""
    order = np.argsort(keys)
    sums = np.vstack([np.zeros(values.shape[1]), np.cumsum(values[order], axis=0)])
    return sums[np.searchsorted(keys[order], limits)]


def _interval_scores(data: LifeData) -> Array:
    curve = nonparametric(LifeData(data.lower, data.upper, data.count, data.entry))
    steps = np.append(1.0, curve.reliability)
    entered, before, after = (
        steps[np.searchsorted(curve.times, ages, side="right")]
        for ages in (
            data.watched_from,
            np.where(data.exact, np.nextafter(data.lower, -np.inf), data.last_working),
            data.upper,
        )
    )
    after[data.running] = 0
    with np.errstate(divide="ignore", invalid="ignore"):
        scores = (special.xlogy(before, before) - special.xlogy(after, after)) / (before - after) - np.log(entered)
    return np.where(np.isfinite(scores), scores, 0)
