"""Nataf's correction: the correlation of two normal scores that gives their variables a Pearson correlation.

The model is that of Liu and Der Kiureghian, "Multivariate distribution models with prescribed marginals and
covariances". By Mehler's formula their double integral is Σ aₖ·bₖ·ρᵏ, where a and b are the Hermite coefficients of
the two standardized quantile functions. So each law needs one quadrature, however many pairs it is in.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from outlast import LifetimeDistribution, ParameterError, Variable
from outlast.numerics.arrays import Array, Indices
from outlast.numerics.normal_tail import log_density
from outlast.numerics.roots import solve_increasing

_REACH, _PANEL = 37.0, 0.25
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
# The series ends when this share of the variance is left. That of a law with steps or kinks is cut short.
_LEFT, _MAX_TERMS = 1e-13, 1500


def normal_correlations(pearson: Array, variables: Sequence[Variable]) -> Array:
    """The matrix for the normal scores, from that of the variables themselves."""
    first, second = np.nonzero(np.triu(pearson, 1))
    laws: list[LifetimeDistribution] = []
    law_of = np.zeros(len(variables), dtype=int)
    for place in np.union1d(first, second):
        if (law := variables[place].distribution) not in laws:
            _require_variance(variables[place])
            laws.append(law)
        law_of[place] = laws.index(law)
    normal = np.eye(len(variables))
    if not laws:
        return normal
    pairs = np.array([law_of[first], law_of[second], pearson[first, second]])
    distinct, spread = np.unique(pairs, axis=1, return_inverse=True)
    series, wanted, spread = _Series(laws, *distinct[:2].astype(int)), distinct[2], spread.ravel()
    ones, everyone = np.ones(wanted.size), np.arange(wanted.size)
    least, most = series(-ones, everyone), series(ones, everyone)
    for pair in np.flatnonzero(((wanted <= least) | (wanted >= most))[spread]):
        which = spread[pair]
        raise ParameterError(
            f"{variables[first[pair]].name} and {variables[second[pair]].name} cannot have a pearson correlation of "
            f"{wanted[which]:g}: with their laws it lies between {least[which]:.4g} and {most[which]:.4g}. Give one in "
            "that range, or a rank correlation with spearman= or kendall=."
        )
    found = solve_increasing(
        lambda rho, which: series(rho, which) - wanted[which],
        -ones,
        ones,
        at_low=least - wanted,
        at_high=most - wanted,
        noise=1e-15,
    )
    normal[first, second] = normal[second, first] = found[spread]
    return normal


def _require_variance(variable: Variable) -> None:
    if not 0 < variable.distribution.var() < math.inf:
        raise ParameterError(
            f"{variable.name} has no pearson correlation, since {variable.distribution!r} has no finite variance above "
            "zero. Give a rank correlation, with spearman= or kendall=."
        )


class _Series:
    """The Pearson correlation of each pair of laws, as a function of the normal one."""

    def __init__(self, laws: Sequence[LifetimeDistribution], first: Indices, second: Indices) -> None:
        found = [_hermite_coefficients(law) for law in laws]
        sizes = np.array([each.size for each in found])
        terms = np.minimum(sizes[first], sizes[second])
        self._table = np.array([np.pad(each, (0, _MAX_TERMS - each.size)) for each in found]).T[: terms.max()]
        self._first, self._second = first, second
        # What a series that was cut short lacks at ρ = ∓1. It matters only within a few thousandths of them.
        self._lacking = np.zeros((2, first.size))
        for i, j in {*zip(first[terms == _MAX_TERMS].tolist(), second[terms == _MAX_TERMS].tolist(), strict=True)}:
            z, weights = _rule(laws[i], laws[j])
            for row, sign in enumerate((-1, 1)):
                exact = weights @ (_standardized(laws[i], z) * _standardized(laws[j], sign * z))
                summed = found[i] * found[j] @ sign ** np.arange(1, _MAX_TERMS + 1)
                self._lacking[row, (first == i) & (second == j)] = exact - summed

    def __call__(self, rho: Array, which: Indices) -> Array:
        total, first, second = np.zeros(rho.shape), self._first[which], self._second[which]
        for row in self._table[::-1]:
            total = (total + row[first] * row[second]) * rho
        # Beside a step the terms fall as k^(−3/2), and this is the share of their sum that is left at ρ.
        x = -_MAX_TERMS * np.log(np.maximum(np.abs(rho), 0.5))
        share = np.exp(-x) - np.sqrt(np.pi * x) * special.erfc(np.sqrt(x))
        return np.asarray(total + self._lacking[(rho > 0).astype(int), which] * share)


def _rule(*laws: LifetimeDistribution) -> tuple[Array, Array]:
    """Gauss–Legendre nodes and weights over the normal score, in panels that end wherever a law is not smooth."""
    points = [(law, law.breakpoints()) for law in laws]
    scores = np.concatenate([law.to_standard_normal(x) for law, at in points for x in (at, np.nextafter(at, -np.inf))])
    scores = scores[np.abs(scores) < _REACH]
    ends = np.union1d(np.arange(-_REACH, _REACH + _PANEL, _PANEL), [scores, -scores])
    half = np.diff(ends)[:, None] / 2
    return (ends[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel()


def _standardized(law: LifetimeDistribution, z: Array) -> Array:
    """(x − mean)/deviation, times the root of the normal density so that no product overflows."""
    with np.errstate(all="ignore"):
        values = (law.from_standard_normal(z) - law.mean()) / law.std() * np.exp(log_density(z) / 2)
    return np.where(np.isfinite(values), values, 0.0)


def _hermite_coefficients(law: LifetimeDistribution) -> Array:
    z, weights = _rule(law)
    values = _standardized(law, z)
    weighted, before, hermite = weights * values, np.zeros(z.size), np.exp(log_density(z) / 2)
    left, found = float(weighted @ values - (weighted @ hermite) ** 2), list[float]()
    while left > _LEFT and (k := len(found)) < _MAX_TERMS:
        before, hermite = hermite, (z * hermite - math.sqrt(k) * before) / math.sqrt(k + 1)
        found.append(float(weighted @ hermite))
        left -= found[-1] ** 2
    return np.array(found)
