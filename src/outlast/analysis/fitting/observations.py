"""Life data sorted into the terms of a likelihood."""

from functools import cached_property
from typing import Protocol, Self

import attrs
import numpy as np

from outlast.analysis.fitting.life_data import LifeData
from outlast.numerics.arrays import Array, Indices, Mask, Numbers
from outlast.numerics.logspace import log_difference

# In an interval narrower than this share of the data's spread, a difference of probabilities has lost more digits
# than the density at its middle does.
_NARROW = 1e-6
# A lattice point made by arithmetic may miss the observed value by rounding.
LATTICE_SLACK = 1e-9
_CONDENSED_POINTS, _CONDENSED_ENDS = 2000, 80
# Past this mean of −log P(recorded), ℓ is a difference of vast terms, and a search would follow its rounding.
_GREATEST_RARITY = 1e6
TRUNCATIONS = ("entry", "limit", "window")


class Law(Protocol):
    """As much of a distribution as a likelihood needs."""

    def logpdf(self, x: Numbers) -> Numbers: ...
    def logcdf(self, x: Numbers) -> Numbers: ...
    def logsf(self, x: Numbers) -> Numbers: ...


@attrs.frozen(eq=False)
class Term:
    """Observations of one kind: `count` units at each time. An interval's `times` has a row for each end.

    In an accelerated test, `design` has a row for each stress: its term, which is 0 at the conditions of use.
    """

    times: Array
    count: Array
    design: Array | None = None

    def in_use(self, coefficients: Array) -> "Term":
        """The times that would do as much harm at the conditions of use."""
        if self.design is None:
            return self
        with np.errstate(all="ignore"):
            return Term(self.times * np.exp(-coefficients @ self.design), self.count)

    def joined(self, other: "Term") -> "Term":
        """These observations and some more."""
        return Term(np.concatenate([self.times, other.times], axis=-1), np.concatenate([self.count, other.count]))

    def condensed(self) -> "Term":
        """Neighbours merged at their mean, more finely in the tails. A sum over them changes only in second order."""
        if self.count.size <= _CONDENSED_POINTS:
            return self
        rows = np.atleast_2d(self.times)
        bins = _CONDENSED_POINTS if len(rows) == 1 else _CONDENSED_ENDS
        keys = sum(_bin(row, bins) * (bins + 1) ** place for place, row in enumerate(rows))
        if self.design is not None:
            keys = keys + levels_of(self.design)[1] * (bins + 1) ** len(rows)
        _, first, group = np.unique(keys, return_index=True, return_inverse=True)
        count = np.bincount(group, self.count).astype(float)
        # Measured from one member of each group, so that a group of equal times keeps that time exactly.
        anchors = np.empty((len(rows), count.size))
        anchors[:, group] = rows
        offsets = [np.bincount(group, self.count * offset) / count for offset in rows - anchors[:, group]]
        means = anchors + offsets
        return Term(
            means if self.times.ndim > 1 else means[0], count, None if self.design is None else self.design[:, first]
        )


def levels_of(design: Array) -> tuple[Indices, Indices]:
    """The first column of each different kind in a matrix, and each column's kind."""
    first, kinds = np.zeros(1, np.intp), np.zeros(design.shape[1], np.intp)
    for row in design:
        values, places = np.unique(row, return_inverse=True)
        _, first, kinds = np.unique(kinds * values.size + places, return_index=True, return_inverse=True)
    return first, kinds


def _bin(times: Array, bins: int) -> Indices:
    places = (1 - np.cos(np.linspace(0, np.pi, bins))) / 2 * (times.size - 1)
    return np.searchsorted(np.sort(times)[places.round().astype(int)], times)


@attrs.frozen(kw_only=True, eq=False)
class Observations:
    """The terms of  ℓ = Σ log f(exact) + Σ log S(running) + Σ log F(found) + Σ log P(between), less the truncation.

    That is Σ log S(entry) for late entry, Σ log F(limit) for right truncation, and Σ log P(window) for both at once.
    """

    exact: Term
    running: Term
    found: Term
    between: Term
    entry: Term
    limit: Term
    window: Term
    constant: float = 0.0

    @classmethod
    def of(cls, data: LifeData, *, discrete: bool = False, design: Array | None = None) -> Self:
        """The terms of some data. For a discrete law, an exact time is the interval that holds just its own point."""
        lower, upper, entry, count = data.last_working, data.upper, data.watched_from, data.count
        exact, running, found, constant = data.exact, data.running, np.isneginf(lower), 0.0
        between, present = ~(exact | running | found), count > 0
        limit = nudged(data.right_truncation, 1) if discrete else data.right_truncation
        if discrete:
            lower = np.where(exact, nudged(lower, -1), nudged(lower, 1))
            upper, entry, between, exact = nudged(upper, 1), nudged(entry, 1), between | exact, exact & False
        elif between.any():
            spread = upper[~running].max() - lower[~found].min()
            narrow = between & (upper - lower < _NARROW * np.minimum(np.abs(upper), spread))
            constant = float(count[narrow] @ np.log(upper[narrow] - lower[narrow]))
            lower[narrow] = (lower[narrow] + upper[narrow]) / 2
            exact, between = exact | narrow, between & ~narrow

        def term(marked: Mask, *ends: Array) -> Term:
            places = (marked & present).nonzero()[0]
            times = ends[0][places] if len(ends) == 1 else np.array([end[places] for end in ends])
            return Term(times, count[places], None if design is None else design.take(places, axis=1))

        late, limited = np.isfinite(entry), np.isfinite(limit)
        return cls(
            exact=term(exact, lower),
            running=term(running, lower),
            found=term(found, upper),
            between=term(between, lower, upper),
            entry=term(late & ~limited, entry),
            limit=term(limited & ~late, limit),
            window=term(late & limited, entry, limit),
            constant=constant,
        )

    @property
    def terms(self) -> dict[str, Term]:
        """Each term, by its name."""
        return {name: getattr(self, name) for name in ("exact", "running", "found", "between", *TRUNCATIONS)}

    def in_use(self, coefficients: Array) -> "Observations":
        """An accelerated test carried to the conditions of use. The constant keeps densities in the test's own time."""
        exact = self.exact
        stretch = 0.0 if exact.design is None else float(coefficients @ exact.design @ exact.count)
        terms = {name: term.in_use(coefficients) if term.count.size else term for name, term in self.terms.items()}
        return Observations(**terms, constant=self.constant - stretch)

    @cached_property
    def condensed(self) -> "Observations":
        """At most some thousands of rows with nearly the same likelihood: the observations themselves, if they are."""
        terms = {name: term.condensed() for name, term in self.terms.items()}
        return self if terms == self.terms else Observations(**terms, constant=self.constant)

    @cached_property
    def failures(self) -> Term:
        """A typical time for each failure: its own, the middle of its interval, or when it was found."""
        times = [self.exact.times, self.between.times.mean(axis=0), self.found.times]
        return Term(np.concatenate(times), np.concatenate([self.exact.count, self.between.count, self.found.count]))

    @cached_property
    def times(self) -> Array:
        """Every time that occurs, but for those of truncation."""
        return np.concatenate([self.exact.times, self.running.times, self.found.times, self.between.times.ravel()])

    def log_likelihood(self, law: Law) -> float:
        """ℓ under a distribution. It is −inf, or NaN, if the data are impossible, or if rounding swamps it."""
        total = self.constant
        with np.errstate(all="ignore"):
            for term, log_probability in (
                (self.exact, law.logpdf),
                (self.running, law.logsf),
                (self.found, law.logcdf),
                (self.between, lambda ends: _log_between(law, ends)),
            ):
                if term.count.size:
                    total += float(term.count @ log_probability(term.times))
            for term, log_probability in (
                (self.entry, law.logsf),
                (self.limit, law.logcdf),
                (self.window, lambda ends: _log_between(law, ends)),
            ):
                if term.count.size:
                    rarity = -float(term.count @ log_probability(term.times))
                    total += rarity if rarity <= _GREATEST_RARITY * term.count.sum() else np.nan
        return total


def _log_between(law: Law, ends: Array) -> Array:
    below, above = law.logcdf(ends), law.logsf(ends)
    return np.where(below[1] < above[0], log_difference(below[1], below[0]), log_difference(above[0], above[1]))


def nudged(times: Array, direction: int) -> Array:
    """Times moved just past any lattice point that they stand for."""
    with np.errstate(invalid="ignore"):
        moved = times + direction * (LATTICE_SLACK * np.abs(times) + np.finfo(float).tiny)
    return np.where(np.isfinite(times), moved, times)
