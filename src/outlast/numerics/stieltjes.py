"""Integrals ∫g dF of several functions at once against a law, checked against the law's own probabilities.

Plain quadrature of g·f can step over a narrow peak of the density, and cannot reach all the probability next to a
pole. Here each panel's probability is known from F, so a panel that misses some is split, and at last corrected.
"""

from collections.abc import Callable
from typing import TypeAlias

import attrs
import numpy as np
from numpy.polynomial import legendre

from outlast.numerics.arrays import Array, Indices
from outlast.numerics.atoms import log_step

Sampler: TypeAlias = Callable[[Array, Indices], tuple[Array, Array]]
"""From points, and the number of the integral that each belongs to: log f, and log g with a row for each function."""

_EPSILON, _TINY, _HUGE = float(np.finfo(float).eps), float(np.finfo(float).tiny), 1e300
_ORDER = 24
_ABSCISSAS, _WEIGHTS = legendre.leggauss(_ORDER)
# Two lookouts, which have no weight, stand next to the ends, where a steep rise could hide from Gauss's nodes.
_NODES = np.concatenate([[1e-9], (_ABSCISSAS + 1) / 2, [1 - 1e-9]])
# Gauss's rule on [0, 1], then two rules that give 0 for all but the highest degrees that the nodes can show.
_RULES = _WEIGHTS[:, None] / 2 * legendre.legvander(_ABSCISSAS, _ORDER - 1)[:, [0, -2, -1]]
# What those two may leave, as a share of the integral. The error of Gauss's rule is then about its square.
_ROUGHNESS = 1e-9
# The share of an integral that may rest on probability which the nodes did not see.
_UNSEEN = 1e-12
# The relative error of a logarithm, which some laws compute by quadrature or from a table.
_BLUR = 1e-12
# An integral with this many times its first number of panels still open is rough everywhere, and is left as it is.
_MAX_GROWTH, _LEAST_ALLOWANCE = 4, 128
# Panels are taken in groups that keep memory flat, and each row of values in cache.
_MAX_NUMBERS, _MAX_PANELS = 1 << 21, 512
# A first cut at these fractions of a range lets a few panels span a power law's many decades.
LADDER = np.exp(-(3.0 ** np.arange(1, 5)))


@attrs.frozen(eq=False)
class Integrals:
    """The logarithms of the integrals, and of what refinement could not resolve, with axes (function, integral)."""

    log_value: Array
    log_doubt: Array


@attrs.frozen(eq=False)
class Stieltjes:
    """Integrates `rows` functions against the part of a law that has a density.

    `log_tails` gives (log S, log F). If the law `jumps`, its atoms must lie on the ends of panels, and are left out.
    Nodes are spaced evenly in log |x − origin|, so no panel may have the `origin` inside it. If an
    integral's functions add x to a larger number, and so round it, `offsets` has that number.
    """

    sample: Sampler
    log_tails: Callable[[Array], Array]
    rows: int
    origin: float
    jumps: bool
    offsets: Array | None = None

    def integrate(self, knots: Array, log_floor: Array | float = -np.inf) -> Integrals:
        """One integral for each row of ascending `knots`. A value below its `log_floor` need not keep its digits."""
        owner, place = np.nonzero(knots[:, :-1] < knots[:, 1:])
        return self.integrate_panels(knots[owner, place], knots[owner, place + 1], owner, len(knots), log_floor)

    def integrate_panels(
        self, low: Array, high: Array, owner: Indices, count: int, log_floor: Array | float = -np.inf
    ) -> Integrals:
        """`count` integrals, where the panel from `low[i]` to `high[i]` belongs to the one numbered `owner[i]`."""
        settled, doubt = np.full((2, self.rows, count), -np.inf)
        allowance = np.maximum(_MAX_GROWTH * np.bincount(owner, minlength=count), _LEAST_ALLOWANCE)
        with np.errstate(all="ignore"):
            while owner.size:
                value, rough, unseen, guessed = self._in_groups(low, high, owner)
                scale = np.maximum(_add_by_owner(settled, value, owner), log_floor)[:, owner]
                wrong = (rough - scale > np.log(_ROUGHNESS)) | (unseen - scale > np.log(_UNSEEN))
                middle = self._nodes(low, high, np.array([0.5]))[0][:, 0]
                split = wrong.any(axis=0) & (low < middle) & (middle < high)
                split &= (np.bincount(owner[split], minlength=count) <= allowance)[owner]
                settled = _add_by_owner(settled, value[:, ~split], owner[~split])
                if (stuck := (wrong | (guessed - scale > np.log(_UNSEEN))).any(axis=0) & ~split).any():
                    doubt = _add_by_owner(doubt, np.maximum(rough, guessed)[:, stuck], owner[stuck])
                low, high = np.append(low[split], middle[split]), np.append(middle[split], high[split])
                owner = np.tile(owner[split], 2)
        return Integrals(settled, doubt)

    def _in_groups(self, low: Array, high: Array, owner: Indices) -> Array:
        size = min(max(_MAX_NUMBERS // (_ORDER * self.rows), 1), _MAX_PANELS)
        groups = (slice(start, start + size) for start in range(0, owner.size, size))
        return np.concatenate([self._apply(low[group], high[group], owner[group]) for group in groups], axis=-1)

    def _nodes(self, low: Array, high: Array, fractions: Array) -> tuple[Array, Array]:
        """Points at these fractions of each panel, and the logarithm of their speed along it."""
        above = low >= self.origin
        least = max(_TINY, float(np.spacing(abs(self.origin))))
        near, far = np.sort(np.abs(np.array([low, high]) - self.origin).clip(least, _HUGE), axis=0)
        span = np.where(far < 2 * near, np.log1p((far - near) / near), np.log(far) - np.log(near))[:, None]
        half = np.exp(span * fractions / 2)  # In two halves, since the whole may overflow.
        distance = near[:, None] * half * half
        x = self.origin + np.where(above, 1.0, -1.0)[:, None] * distance
        return x, np.log(distance) + np.log(span)

    def _apply(self, low: Array, high: Array, owner: Indices) -> Array:
        """The logarithms of each panel's integrals, of their roughness, and twice of what rests on unseen probability.

        The first of those two leaves out what is unseen only because floats are coarse, which no splitting can mend.
        """
        x, log_speed = self._nodes(low, high, _NODES)
        x = np.clip(x, np.nextafter(low, high)[:, None], np.nextafter(high, low)[:, None])
        log_f, log_g = self.sample(x.ravel(), np.repeat(owner, _NODES.size))
        log_f, log_g = log_f.reshape(x.shape) + log_speed, log_g.reshape(self.rows, *x.shape)
        # Rounding of the abscissas makes any slope look rough.
        size = np.maximum(np.abs(x).max(axis=1), 0.0 if self.offsets is None else self.offsets[owner])
        grain = 4 * _EPSILON * size / (high - low)
        (seen, f_rough), (value, rough) = _gauss(log_f, grain), _gauss(log_f + log_g, grain)

        ends = np.append(low, np.nextafter(high, low) if self.jumps else high)
        distinct, place = np.unique(ends, return_inverse=True)
        mass, tail = log_step(*np.split(self.log_tails(distinct)[:, place], 2, axis=1))
        larger = np.maximum(mass, seen)
        missing = larger + np.log(-np.expm1(-np.abs(mass - seen)))
        differs = missing - tail > np.log(_BLUR * (1 - np.maximum(tail, -_HUGE)))
        # Far out, f may fall as steeply as g rises. Their product is then resolved though f alone is not.
        greatest = log_g.max(axis=-1)
        steady = ~(greatest - log_g.min(axis=-1) > 1)
        mend = differs & (steady | (f_rough - seen < np.log(_ROUGHNESS)))
        mean_g = np.where(seen > -np.inf, value - seen, greatest)
        guessed = np.where(mend, mean_g + missing, -np.inf)
        unseen = np.where(missing - larger > np.log(grain), guessed, -np.inf)
        return np.array([np.where(mend, mean_g + mass, value), rough, unseen, guessed])


def _gauss(logs: Array, grain: Array) -> tuple[Array, Array]:
    """The logarithms of the integral along the last axis, and of its roughness where that is more than rounding."""
    # A pole that a node hits holds no probability, and neither does 0·inf.
    logs = np.where(logs < np.inf, logs, -np.inf)
    peak = logs[..., 1:-1].max(axis=-1)
    shift = np.where(peak > -np.inf, peak, 0.0)
    drops = logs[..., 1:-1] - shift[..., None]
    values = np.exp(drops)
    sums = values @ _RULES
    blur = _BLUR * np.abs(shift)
    rough = np.abs(sums[..., 1]) + np.abs(sums[..., 2])
    noise = blur * sums[..., 0] + grain * (1 - values.min(axis=-1))
    if (blurred := blur > _ROUGHNESS).any():
        # However blurred huge logarithms are, a node that towers over all the others has missed a peak.
        noise[blurred] *= np.count_nonzero(drops[blurred] >= -1 - 4 * blur[blurred, None], axis=-1) > 1
    log_rough = shift + np.log(np.where(rough > noise, rough, 0.0))
    lookout = np.maximum(logs[..., 0], logs[..., -1])
    return shift + np.log(sums[..., 0]), np.where(lookout - peak > 1 + blur, lookout + np.log(_NODES[1]), log_rough)


def _add_by_owner(totals: Array, logs: Array, owner: Indices) -> Array:
    """The totals with each column of `logs` added to its owner's, all in logarithms."""
    totals = totals.copy()
    if owner.size:
        order = np.argsort(owner, kind="stable")
        owners, starts = np.unique(owner[order], return_index=True)
        totals[:, owners] = np.logaddexp(totals[:, owners], np.logaddexp.reduceat(logs[:, order], starts, axis=1))
    return totals
