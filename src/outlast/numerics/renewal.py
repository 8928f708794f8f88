"""The alternating renewal process: a unit works for a time X, is repaired for a time Y, and is then as new.

With f and g for the densities of X and Y, and * for convolution, its failure intensity w and unavailability q are

    w = f + r,    r = g * z,    z = f * w,    q = P(Y > ·) * w.

See Cox, "Renewal Theory". Every term is positive, so a small q keeps its digits. The equations are solved forward in
time, by collocation with a polynomial on each panel: see Brunner, "Collocation Methods for Volterra Integral and
Related Functional Differential Equations". It is a polynomial in the logarithm of the time since the last kink, so that
one panel can span decades of a power law. That, the choice of panels, and the use of the balance below, are our own.
"""

import math
import threading
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.polynomial import chebyshev, legendre

from outlast.numerics.arrays import Array, Indices

MAX_PANELS = 1500
_MAX_ATTEMPTS, _MAX_KINKS, _KINK_CYCLES = 2 * MAX_PANELS, 200, 4
_TERMS = 20
# The last two terms of a panel's series are held to this fraction of its least value, or else to the floors.
_TOLERANCE = 2e-7
_FLOOR_OF_COUNTS, _FLOOR_OF_UNAVAILABILITY, _FLOOR_OF_AVAILABILITY = 1e-16, 1e-22, 1e-2
_MAX_IMBALANCE, _SETTLED = 5e-7, 1e-8
# Until the life has this probability of having ended, a second failure is negligible.
_FIRST_FAILURES = 1e-8
# The probabilities that lie beyond a law's first and last knots, and the error that its first cell may cause.
_LOWER_TAIL, _UPPER_TAIL, _FIRST_CELL_ERROR = 1e-25, 1e-22, 1e-8
# Relative to the time: the narrowest panel or cell, and the distance within which two times are one.
_NARROWEST, _ROUNDING = 2.0**-40, 2.0**-48
# Over one panel: the most doublings of the time since the last kink, and the limit on its power law.
_MAX_OCTAVES, _MAX_GROWTH = 6, 10.0


def _gauss(count: int) -> tuple[Array, Array]:
    nodes, weights = legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


_NODES, _NODE_WEIGHTS = _gauss(_TERMS)
_CELL_NODES, _CELL_WEIGHTS = _gauss(8)
_TO_VALUES = chebyshev.chebvander(2 * _NODES - 1, _TERMS - 1)
_TO_SERIES = np.linalg.inv(_TO_VALUES)


class Law(Protocol):
    """The distribution of a time that is not negative."""

    @property
    def has_atoms(self) -> bool: ...
    def support(self) -> tuple[float, float]: ...
    def breakpoints(self) -> Array: ...
    def mean(self) -> float: ...
    def pdf(self, x: Any) -> Any: ...
    def pmf(self, x: Any) -> Any: ...
    def cdf(self, x: Any) -> Any: ...
    def sf(self, x: Any) -> Any: ...
    def ppf(self, p: Any) -> Any: ...
    def isf(self, p: Any) -> Any: ...


class UnresolvedError(ArithmeticError):
    """The solution cannot be carried past `time` at its accuracy."""

    def __init__(self, time: float) -> None:
        super().__init__(time)
        self.time = time


class _Kernel:
    """A law, with `knots` between which Gauss's rule integrates its density."""

    def __init__(self, law: Law) -> None:
        self.law, (self.low, high) = law, law.support()
        kinks = np.unique(np.append(law.breakpoints(), [self.low, high]))
        self.kinks = kinks[np.isfinite(kinks)]
        masses = law.pmf(self.kinks) if law.has_atoms else np.zeros(self.kinks.size)
        self.atoms, self.masses = self.kinks[masses > 0], masses[masses > 0]
        self.has_density = bool(masses.sum() < 1 - 1e-12)
        first, self.median = law.ppf([_LOWER_TAIL, 0.5])
        self.top = high if math.isfinite(high) else min(float(law.isf(_UPPER_TAIL)), 1e300)
        self.knots = self._resolve(first) if self.has_density else self.kinks
        self._ended = law.cdf(self.knots)

    def _resolve(self, first: float) -> Array:
        nearest = max(first - self.low, self.low * _NARROWEST, 1e-290)
        powers = np.arange(math.log(nearest, 4) // 1, math.log(self.top - self.low, 4))
        knots = np.union1d(self.low + 4.0**powers, np.append(self.kinks, self.top))
        low, high, found = knots[1:-1], knots[2:], [knots]
        while 0 < low.size < MAX_PANELS:
            mass, noise = self.mass(low, high)
            error = np.abs(
                self.density(low[:, None] + np.outer(high - low, _CELL_NODES)) @ _CELL_WEIGHTS * (high - low) - mass
            )
            rough = (error > 3e-8 * mass + noise + _LOWER_TAIL) & (high - low > high * 2.0**-30)
            found.append(middle := (low[rough] + high[rough]) / 2)
            low, high = np.append(low[rough], middle), np.append(middle, high[rough])
        return np.unique(np.concatenate(found))

    def density(self, x: Array) -> Array:
        """The density, without the atoms, and with 0 on a pole."""
        values = self.law.pdf(x) if self.has_density else np.zeros(x.shape)
        if self.has_density and self.atoms.size:
            values = np.where(np.isin(x, self.atoms), 0.0, values)
        return np.where(values < np.inf, values, 0.0)

    def mass(self, low: Array, high: Array) -> tuple[Array, Array]:
        """The probability that lies strictly between, and a bound on its rounding error."""
        ends = np.array([low, np.nextafter(high, 0)])
        tails, early = np.empty_like(ends), low < self.median
        for side, tail in ((early, self.law.cdf), (~early, self.law.sf)):
            if side.any():
                tails[:, side] = tail(ends[:, side])
        return np.abs(tails[1] - tails[0]), 1e-12 * tails.max(axis=0)

    def knots_for(self, width: float) -> Array:
        """The knots, less those that crowd needlessly at the start beside a factor that is smooth over `width`."""
        if self.kinks.size > 2 or self.atoms.size:
            return self.knots
        place = np.searchsorted(self.knots, min(self.low + width, self.median), side="right") - 1
        moments = (self.knots - self.low) * self._ended
        first = np.searchsorted(moments, _FIRST_CELL_ERROR * moments[place]) - 1
        return np.concatenate([[self.low], self.knots[max(first, 1) :]])

    def too_soon_for_two(self, time: float) -> float:
        """A time by which two such times in a row are negligibly likely to have ended, beside one by `time`."""
        ended = self._ended[max(self.knots.searchsorted(time, side="right") - 1, 0)]
        return float(self.knots[max(self._ended.searchsorted(math.sqrt(_FIRST_CELL_ERROR * ended)) - 1, 0)])

    def cell_density(self, x: Array, ends: Array, slack: Array) -> Array:
        """The density by (node, cell). In a cell at the start, where it may have a pole, it keeps the exact mass."""
        values = self.density(x)
        (first,) = (np.abs(ends[0] - self.low) <= slack * (self.low > 0)).nonzero()
        if first.size and self.has_density and not self.atoms.size:
            found = _CELL_WEIGHTS @ values[:, first] * (ends[1, first] - self.low)
            values[:, first] *= np.where(found > 0, self.law.cdf(ends[1, first]) / found, 1.0)
        return values


class _Convolution(NamedTuple):
    """At a new panel's nodes, the convolutions with a law's density (row 0) and with its survival function (row 1).

    `first` is that of the life's density, and `past` those of z and r on the earlier panels. `matrix` gives that of a
    series on the new panel.
    """

    first: Array
    past: Array
    matrix: Array


class _Panels(NamedTuple):
    """On panel i the series are in x, which runs from −1 to 1 as log(1 + (t − edges[i])/ages[i]) runs up to spans[i].

    Those of z and r are multiplied by exp(growths[i]·x), a power law that follows the life's density. `marks` cut the
    panels into stretches on which the series are also smooth in t.
    """

    edges: Array
    ages: Array
    spans: Array
    growths: Array
    marks: Array

    def extended(self, end: float, kink: float, growth: float) -> "_Panels":
        """With one more. If it starts at the kink, a great age makes its series plain polynomials in t."""
        start = self.edges[-1]
        age = start - kink if start > kink else (end - start) / _ROUNDING
        span = math.log1p((end - start) / age)
        marks = kink + age * 4.0 ** np.arange(1, span / math.log(4) - 0.01)
        return _Panels(*map(np.concatenate, zip(self, ([end], [age], [span], [growth], [*marks, end]), strict=True)))

    def locate(self, times: Array, inside: Array) -> tuple[Indices, Array]:
        """The panels that hold the times `inside`, and where `times` lie on them, from -1 to 1."""
        panel = self.edges[1:-1].searchsorted(inside)
        x = np.log1p(np.maximum(times - self.edges[panel], 0.0) / self.ages[panel]) * (2 / self.spans)[panel]
        return panel, np.minimum(x - 1, 1.0)


class AlternatingRenewal:
    """The solution for a `life` that has a density and any `repair`, which starts in repair with probability `down`.

    It is extended when a later time is asked for. The panels do not depend on the times, so neither do the values.
    """

    def __init__(self, life: Law, repair: Law, down: float = 0.0) -> None:
        with np.errstate(all="ignore"):
            self._life, self._repair, self._down = _Kernel(life), _Kernel(repair), down
        self._kinks = _kinks(self._life.kinks, self._repair.kinks, down > 0)
        self._cycle = life.mean() + repair.mean()
        self._limits = repair.mean() / self._cycle, 1 / self._cycle
        # For each panel, the series of z, r and q/F. The last keeps a relative accuracy as the life's F falls to 0.
        self._series = np.zeros((3, _TERMS, 0))
        self._panels = _Panels(np.zeros(1), np.zeros(0), np.zeros(0), np.zeros(0), np.zeros(1))
        self._early = max(float(life.ppf(_FIRST_FAILURES)), self._life.low * (1 + _NARROWEST), 1e-280)
        self._width = 4.0 ** (math.log(self._early, 4) // 1)
        self._attempts, self._settled, self._lock = 0, False, threading.Lock()

    def unavailability(self, times: Array) -> Array:
        """The probability of being in repair at each finite time."""
        values = self._evaluate(2, times) * self._life.law.cdf(times)
        if self._down:
            values += self._down * self._repair.law.sf(times)
        return np.where(times > self._panels.edges[-1], self._limits[0], np.minimum(values, 1.0))

    def intensity(self, times: Array) -> Array:
        """The expected failures per unit of time at each finite time."""
        values = self._evaluate(1, times) * ((times > self._early) | (self._down > 0))
        if self._down < 1:
            values += (1 - self._down) * self._life.law.pdf(times)
        return np.where(times > self._panels.edges[-1], self._limits[1], values)

    def edges(self, until: float) -> Array:
        """The times before `until` between which the solution is smooth."""
        self._extend(until)
        return self._panels.marks[(self._panels.marks > 0) & (self._panels.marks < until)]

    def _evaluate(self, row: int, times: Array) -> Array:
        self._extend(float(times.max(initial=0.0)))
        panel, x = self._panels.locate(times, times)
        values = np.maximum(chebyshev.chebval(x, self._series[row].take(panel, axis=1), tensor=False), 0.0)
        return np.asarray(values if row == 2 else values * np.exp(self._panels.growths[panel] * x))

    def _extend(self, until: float) -> None:
        with self._lock, np.errstate(all="ignore"):
            while not self._settled and (self._panels.edges[-1] < until or self._panels.edges.size == 1):
                self._advance()

    def _advance(self) -> None:
        """Add the widest panel that meets the tolerance."""
        start = float(self._panels.edges[-1])
        passed = np.searchsorted(self._kinks, start * (1 + _ROUNDING), side="right")
        kink, next_kink = self._kinks[passed - 1 : passed + 1].tolist()
        narrowest = max(start * _NARROWEST, 1e-290)
        width, shrink = self._width, 2.0
        while True:
            if self._panels.edges.size > MAX_PANELS or self._attempts > _MAX_ATTEMPTS:
                raise UnresolvedError(start)
            self._attempts += 1
            # Round ends are shared between units, which leaves an integral over a system fewer stretches.
            grain = 2.0 ** (math.log2(max(width, narrowest) / 2) // 1)
            end = min((start + max(width, narrowest)) // grain * grain, next_kink)
            panels = self._panels.extended(end, kink, self._growth(start, end) if start > kink else 0.0)
            series, error, imbalance, settled = self._solve(panels)
            if (error <= 1 or width <= narrowest) and imbalance <= _MAX_IMBALANCE:
                break
            if width <= narrowest:
                raise UnresolvedError(start)
            # Just after a kink there may be a singularity, which halving would be slow to approach.
            width, shrink = min(width, end - start) / shrink, shrink * (4 if start <= kink else 1)
            if start > kink and panels.spans[-1] > math.log(8):
                width = (start - kink) * math.expm1(panels.spans[-1] / 2)
        self._width = width if end == next_kink else end - start
        if end < next_kink and (start <= kink or error <= 0.3 or width <= narrowest):
            # The error grows about as the 12th power of a panel's span. Past the median the cycles set the scale.
            octaves = min(2.0, (0.1 / (error + 1e-30)) ** (1 / 12)) * panels.spans[-1] / math.log(2)
            room = math.log2(max((self._life.median - kink) / (end - kink), 4.0))
            octaves = min(_MAX_OCTAVES, room, octaves if start > kink else math.inf)
            # It doubles at least, since an error that is only rounding does not fall with the width.
            self._width = max((end - kink) * (2.0 ** (round(2 * octaves) / 2) - 1), 2 * (end - start))
        self._series = np.concatenate([self._series, series[..., None]], axis=2)
        self._panels, self._settled = panels, settled

    def _growth(self, start: float, end: float) -> float:
        """Half the logarithm of the factor by which the life's density grows, up to its median."""
        if start >= self._life.median:
            return 0.0
        before, after = self._life.density(np.array([start, min(end, self._life.median)])).tolist()
        return min(math.log(after / before) / 2, _MAX_GROWTH) if after > before > 0 else 0.0

    def _solve(self, panels: _Panels) -> tuple[Array, float, float, bool]:
        """The last panel's series, their error over the tolerance, the imbalance, and whether the limit is reached."""
        (start, end), age, span = panels.edges[-2:].tolist(), panels.ages[-1], panels.spans[-1]
        life, down, width = self._life, self._down, end - start
        times, weights = start + age * np.expm1(span * _NODES), age * np.exp(span * _NODES) * span * _NODE_WEIGHTS
        by_life, by_repair = self._convolve(times, panels)
        failed, density = life.law.cdf(times), life.density(times)
        of_w = (1 - down) * by_life.first + by_life.past[:, 1]
        of_z = down * by_repair.first + by_repair.past[:, 0]
        # Probability is conserved: P(X > ·) * w + P(Y > ·) * z = F. The equations say only that the imbalance is
        # constant, which over many cycles would let it drift. On a long panel it is made to decay.
        balance, owed = np.hstack([by_repair.matrix[1], by_life.matrix[1]]), failed - of_w[1] - of_z[1]
        typical = life.median + self._repair.median
        decay = 1 / typical if width > typical else 0.0
        trend = np.exp(panels.growths[-1] * (2 * _NODES - 1))
        basis = trend[:, None] * _TO_VALUES
        upper = np.column_stack([basis, -by_life.matrix[0], of_w[0]]) + decay * np.column_stack([balance, owed])
        lower = np.column_stack([-by_repair.matrix[0], basis, of_z[0]])
        equations = (np.array([upper, lower]) / trend[:, None]).reshape(2 * _TERMS, -1)
        solved = np.linalg.solve(equations[:, :-1], equations[:, -1])
        q = (1 - down) * by_repair.first[1] + by_repair.past[1, 1] + by_repair.matrix[1] @ solved[_TERMS:]
        series = np.vstack([solved.reshape(2, -1), _TO_SERIES @ np.where(failed > 0, q / failed, 1.0)])

        z, r = series[:2] @ basis.T
        w = (1 - down) * density + r
        if down:
            q = q + down * self._repair.law.sf(times)
        smaller = np.minimum(q, np.maximum(1 - q, _FLOOR_OF_AVAILABILITY))
        allowed = [
            ((_TOLERANCE * np.abs(z + down * density) + _FLOOR_OF_COUNTS / width) / trend).min(),
            ((_TOLERANCE * np.abs(w) + _FLOOR_OF_COUNTS / width) / trend).min(),
            ((_TOLERANCE * np.abs(smaller) + _FLOOR_OF_UNAVAILABILITY) / failed).min(),
        ]
        errors = np.abs(series[:, -2:]).max(axis=1) / allowed
        if start in self._kinks:
            # Beside a singularity the series converges slowly, and its last terms understate the error.
            errors[2] *= _TERMS**2
        if end <= self._early and not down:
            errors[:2] = 0
        elif start > life.low:
            # A narrow peak of the life's density could lie between the nodes.
            (mass,), (noise,) = life.mass(np.array([start]), np.array([end]))
            missed = abs(density @ weights - mass)
            errors = np.append(errors, missed / (_TOLERANCE * (w @ weights) + noise + _FLOOR_OF_COUNTS))
        settled = width > self._cycle and np.abs(np.array([q, w]).T / self._limits - 1).max() < _SETTLED
        return series, float(errors.max()), float(np.abs(balance @ solved - owed).max()), bool(settled)

    def _convolve(self, times: Array, panels: _Panels) -> list[_Convolution]:
        """With the life, and with the repair. Their cells are laid side by side, and all computed in one pass."""
        life, repair, width = self._life, self._repair, panels.edges[-1] - panels.edges[-2]
        knots = life.knots_for(width)
        earliest = 0.0 if self._down else min(life.too_soon_for_two(panels.edges[-2]), panels.edges[-2])
        marks = np.concatenate([panels.marks[panels.marks >= earliest], knots])
        cells = _cells(times, knots, marks, life.top), _cells(times, repair.knots_for(width), marks, repair.top)
        owner, lags, origins, lengths = (np.concatenate(pair, axis=-1) for pair in zip(*cells, strict=True))
        split, slack, steps = cells[0][0].size, _ROUNDING * times[owner], _CELL_NODES[:, None] * lengths
        lag, origin = lags[0] + steps, origins[1] - steps
        weights, lived, repaired = np.empty((2, *lag.shape)), lag[:, :split], np.ascontiguousarray(lag[:, split:])
        # One call gives the life's density both as a kernel, and as the first term of what is convolved.
        both = life.cell_density(
            np.hstack([lived, origin]), np.hstack([lags[:, :split], origins]), np.append(slack[:split], slack)
        )
        weights[0, :, :split], weights[1, :, :split], first = both[:, :split], life.law.sf(lived), both[:, split:]
        weights[0, :, split:] = repair.cell_density(repaired, lags[:, split:], slack[split:])
        weights[1, :, split:] = repair.law.sf(repaired)
        weights *= _CELL_WEIGHTS[:, None] * lengths
        owner[split:] += _TERMS
        if repair.atoms.size:
            # An atom is a cell of no length.
            node, atom = np.nonzero(times[:, None] > repair.atoms)
            points = np.tile(times[node] - repair.atoms[atom], (_CELL_NODES.size, 1))
            masses = np.outer(_CELL_WEIGHTS, repair.masses[atom])
            owner, origin = np.append(owner, node + _TERMS), np.hstack([origin, points])
            weights, first = np.dstack([weights, [masses, 0 * masses]]), np.hstack([first, life.density(points)])
        panel, x = panels.locate(origin, origin[_CELL_NODES.size // 2])
        moments = np.einsum("knc,tnc->ktc", weights * np.exp(panels.growths[panel] * x), _chebyshev(x))
        series = np.dstack([self._series[:2], np.zeros((2, _TERMS))]).take(panel, axis=2)
        terms = np.empty((2, 3 + _TERMS, owner.size))
        np.einsum("knc,nc->kc", weights, first, out=terms[:, 0])
        np.einsum("ktc,stc->ksc", moments, series, out=terms[:, 1:3])
        np.multiply(moments, panel == panels.ages.size - 1, out=terms[:, 3:])
        (runs,) = np.concatenate([[True], owner[1:] != owner[:-1]]).nonzero()
        sums = np.add.reduceat(terms, runs, axis=2) @ (owner[runs, None] == np.arange(2 * _TERMS))
        halves = sums[..., :_TERMS], sums[..., _TERMS:]
        return [_Convolution(each[:, 0], each[:, 1:3], each[:, 3:].transpose(0, 2, 1)) for each in halves]


def _chebyshev(x: Array) -> Array:
    """Chebyshev's polynomials at x, along a new first axis."""
    values, twice = np.empty((_TERMS, *x.shape)), 2 * x
    values[0], values[1] = 1.0, x
    for degree in range(2, _TERMS):
        np.multiply(twice, values[degree - 1], out=values[degree])
        values[degree] -= values[degree - 2]
    return values


def _cells(times: Array, knots: Array, marks: Array, top: float) -> tuple[Indices, Array, Array, Array]:
    """Cut each ∫k(u)·φ(t − u)du at the `knots` of k, which ends at `top`, and at the `marks` of φ.

    It gives each cell's time by its place, the ends of its u, those of its t − u, and its length. Each half of the
    integral is laid out from its own end, where a factor may be singular and t − u would have no digits.
    """
    t = times[:, None]
    knots, marks = knots[knots < times[-1]], marks[(marks < times[-1]) & (marks > times[0] - top)]
    cuts = np.zeros((2, times.size, knots.size + marks.size + 2))
    cuts[0, :, : knots.size], cuts[0, :, knots.size : -2] = knots, t - marks
    cuts[1, :, : knots.size], cuts[1, :, knots.size : -2] = t - knots, marks
    cuts[:, :, -1] = times
    cuts[0] = np.minimum(np.maximum(cuts[0], 0), np.minimum(t / 2, top))
    cuts[1] = np.minimum(np.maximum(cuts[1], np.maximum(t - top, 0)), t / 2)
    cuts.sort(axis=2)
    low, high = cuts[:, :, :-1], cuts[:, :, 1:]
    far, owner, _ = (kept := high > low).nonzero()
    ends = np.array([low[kept], high[kept]])
    mirrored = times[owner] - ends[::-1]
    return owner, np.where(far, mirrored, ends), np.where(far, ends, mirrored), ends[1] - ends[0]


def _kinks(of_life: Array, of_repair: Array, starts_down: bool) -> Array:
    """The times at which the solution is least smooth: the sums of the laws' kinks over the first cycles, then inf."""
    latest = np.union1d(0.0, of_repair if starts_down else 0.0)
    found = np.union1d(latest, of_repair)
    for step in (of_life, of_repair) * _KINK_CYCLES:
        latest = np.unique(latest[:, None] + step)
        # Those of z lie one more life after those of w.
        new = np.union1d(latest, latest[:, None] + of_life) if step is of_life else latest
        if found.size + latest.size > _MAX_KINKS:
            break
        found = np.union1d(found, new if found.size + new.size <= _MAX_KINKS else latest)
    return np.append(found, np.inf)
