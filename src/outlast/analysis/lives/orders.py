"""The senses in which one life is shorter than another."""

from typing import Any

import attrs
import numpy as np

from outlast.analysis.lives.probing import DEFAULT_TAIL, RESOLUTION, atom_points, comparable, is_discrete, probe_times
from outlast.core.distributions.adapter import as_distribution
from outlast.core.distributions.interface import LifetimeDistribution, derived_of
from outlast.core.distributions.outline import LOWER
from outlast.core.result import Result
from outlast.numerics.arrays import Array
from outlast.numerics.logspace import LOG_HALF


@attrs.frozen
class Verdict:
    """Whether an order holds. If not, a `time` that shows it, and the two `values` there that contradict it."""

    holds: bool
    time: float | None = None
    values: tuple[float, float] | None = None

    def __bool__(self) -> bool:
        return self.holds


@attrs.frozen(kw_only=True)
class Orders(Result):
    """Whether X, the `first` life, is below Y, the `second`, at so many `points` in the range `between` two times.

    - `usual`: X is never the likelier to survive. The values are the two `sf`.
    - `hazard_rate`: X's hazard is never the lower.
    - `reversed_hazard_rate`: X's reversed hazard is never the higher.
    - `mean_past_lifetime`: X's mean inactivity time is never the shorter.
    - `stronger`: Y is stronger than X. If both have failed by t, X is never the likelier to have failed last. The
      values are those two probabilities.
    """

    first: LifetimeDistribution
    second: LifetimeDistribution
    usual: Verdict
    hazard_rate: Verdict
    reversed_hazard_rate: Verdict
    mean_past_lifetime: Verdict
    stronger: Verdict
    between: tuple[float, float]
    points: int


def stochastic_orders(first: Any, second: Any, *, tail: float = DEFAULT_TAIL) -> Orders:
    """In which of five senses the `first` life is no longer than the `second`.

    This is a numerical check, over the times at which either life has more than `tail` of its probability on each
    side. An order that fails is disproved; one that holds was not seen to fail.

    >>> from outlast.distributions import Exponential, Weibull
    >>> stochastic_orders(Exponential(mean=1), Exponential(mean=2)).hazard_rate.holds
    True
    >>> stochastic_orders(Weibull(shape=1, scale=1), Weibull(shape=3, scale=2)).usual.holds
    False
    """
    x, y = as_distribution(first), as_distribution(second)
    times = probe_times(x, y, tail=tail)
    with np.errstate(all="ignore"):
        lower, upper = (np.array([getattr(life, name)(times) for life in (x, y)]) for name in ("logcdf", "logsf"))
        # Of the times that show a failure, one that units are likely to see is the most convincing.
        weight = np.minimum(lower, upper).max(axis=0)

        def verdict(excess: Array, values: Array) -> Verdict:
            if not (shown := np.flatnonzero(excess > RESOLUTION)).size:
                return Verdict(True)
            best = shown[np.argmax(np.log(np.minimum(excess[shown], 1.0)) + weight[shown])]
            return Verdict(False, float(times[best]), (float(values[0, best]), float(values[1, best])))

        def at_most(values: Array, sign: int) -> Verdict:
            return verdict(sign * np.subtract(*comparable(values)), values)

        odds = upper - lower
        # Logarithms far past underflow are right only relative to their size.
        doubt = np.nan_to_num(1e-10 * np.abs(odds).min(axis=0), posinf=0.0)
        shares, error = _shares_of_last_failure(x, y, times, lower.sum(axis=0))
        return Orders(
            first=x,
            second=y,
            usual=verdict(odds[0] - odds[1] - doubt, np.exp(upper)),
            hazard_rate=at_most(_rates(x, y, "hazard", times), -1),
            reversed_hazard_rate=at_most(_rates(x, y, "reversed_hazard", times), +1),
            mean_past_lifetime=at_most(np.array([life.mean_inactivity_time(times) for life in (x, y)]), -1),
            stronger=verdict(shares[0] - shares[1] - 2 * error, shares),
            between=(float(times[0]), float(times[-1])),
            points=times.size,
        )


def _rates(x: LifetimeDistribution, y: LifetimeDistribution, name: str, times: Array) -> Array:
    """Both lives' rates. Where either has an atom they are probabilities, and a density counts for nothing."""
    rates = np.array([getattr(life, name)(times) for life in (x, y)])
    atoms = np.array([life.pmf(times) > 0 for life in (x, y)])
    return np.where(atoms.any(axis=0) & ~atoms & np.isfinite(rates), 0.0, rates)


def _shares_of_last_failure(
    x: LifetimeDistribution, y: LifetimeDistribution, times: Array, log_both: Array
) -> tuple[Array, Array]:
    """The chance that each was the last to fail, given that both have. Their sum less 1 is the error."""
    shares = np.exp(np.array([_log_fails_last(x, y, times), _log_fails_last(y, x, times)]) - log_both)
    return shares, np.abs(shares.sum(axis=0) - 1)


def _log_fails_last(life: LifetimeDistribution, other: LifetimeDistribution, times: Array) -> Array:
    """log ∫F_other dF_life up to each time. A tie is shared equally."""
    atoms = atom_points(life)
    log_before = np.logaddexp(other.logcdf(atoms), other.logcdf(np.nextafter(atoms, -np.inf))) + LOG_HALF
    steps = np.logaddexp.accumulate(np.append(-np.inf, np.log(life.pmf(atoms)) + log_before))
    logs: Array = steps[np.searchsorted(atoms, times, side="right")]
    if is_discrete(life):
        return logs

    def integrand(t: Array) -> Array:
        failed = other.logcdf(t)
        return np.where((failed > -np.inf) & (life.pmf(t) == 0), life.logpdf(t) + failed, -np.inf)

    return np.asarray(np.logaddexp(logs, derived_of(life).log_integral(LOWER, integrand, times.clip(*life.support()))))
