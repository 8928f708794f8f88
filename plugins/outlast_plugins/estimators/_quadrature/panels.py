"""Adaptive Clenshaw-Curtis quadrature over the normal scores of up to two variables."""

import functools
import itertools

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from outlast import Undefined
from outlast.numerics.arrays import Array, Indices, Mask
from outlast.numerics.intervals import Interval
from outlast_plugins.estimators._quadrature.integrand import Integrand
from outlast_plugins.estimators._quadrature.resolution import Sampled, Watch
from outlast_plugins.estimators._shares import score_integrals

# Normal tails underflow just beyond this score.
_REACH = 37.67
_FIRST_CUTS = (-_REACH, -6.0, 0.0, 6.0, _REACH)
NODES = 33
FIRST_PANELS = len(_FIRST_CUTS) - 1

# The rule has nodes on both ends, so that a step at the edge of a panel cannot hide.
_POSITIONS = np.sin(np.linspace(0, np.pi / 2, NODES)) ** 2
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(2 * _POSITIONS - 1, NODES - 1))
_WEIGHTS = 1 / (1 - np.arange(0, NODES, 2) ** 2) @ _TO_SERIES[::2]
# The error is taken as the size of the last Chebyshev coefficients. Two rules may agree by chance; eight of these do
# not vanish by chance, and together they exceed the error even at a jump.
_TO_TAIL = _TO_SERIES[-8:]
# An error estimate above this share of the panel's value is not yet believed.
_BELIEVED = 0.03
# A round halves the panels whose error is at least this share of the greatest.
_WORTH_SPLITTING = 1e-3
# Widths in normal scores: the rule integrates the density exactly below the first, and rounding rules below the second.
_NARROW, _NARROWEST = 0.1, 1e-14
_NODES_AT_ONCE = 2**16


class Integral:
    """Panels that cover the scores, once for each case of the summed variables.

    A panel has a `value`; an `error` that halving it along `axis` reduces; `noise`, from rounding and from NaN, that
    halving does not; the `undefined` mass; and the first two `moments` of each variable's score over the event.
    """

    def __init__(self, integrand: Integrand) -> None:
        self.integrand, self.axes = integrand, len(integrand.integrated)
        self.evaluations, self.witness = 0, Undefined()
        self._record = np.dtype(
            [("ends", float, (self.axes, 2)), ("case", np.intp), ("axis", np.intp)]
            + [(name, float) for name in ("value", "error", "noise", "undefined")]
            + [("moments", float, (2, len(integrand.names)))]
        )
        cells = list(itertools.product(itertools.pairwise(_FIRST_CUTS), repeat=self.axes))
        ends = np.tile(np.reshape(cells, (len(cells), self.axes, 2)), (integrand.cases, 1, 1))
        self.panels = self._measure(ends, np.repeat(np.arange(integrand.cases), len(cells)))

    def total(self, field: str) -> float:
        """The sum of a field over the panels."""
        return float(self.panels[field].sum())

    @property
    def beyond_reach(self) -> float:
        """The probability that the panels leave out."""
        return 2 * max(self.axes, 1) * float(special.ndtr(-_REACH))

    def refine(self, target: float, evaluations: int) -> None:
        """Halve the worst panels, to bring the error towards the target with about this many evaluations at most."""
        errors = self.panels["error"]
        worth = errors >= max(_WORTH_SPLITTING * errors.max(), target / errors.size)
        chosen = np.argsort(-errors)[: max(min(worth.sum(), evaluations // (2 * NODES**self.axes)), 1)]
        parents = self.panels[chosen]
        rows, axis = np.arange(parents.size), parents["axis"]
        lower, upper = parents["ends"].copy(), parents["ends"].copy()
        lower[rows, axis, 1] = upper[rows, axis, 0] = parents["ends"][rows, axis].mean(axis=1)
        halves = self._measure(np.concatenate([lower, upper]), np.tile(parents["case"], 2))
        self.panels = np.concatenate([np.delete(self.panels, chosen), halves])

    def _measure(self, ends: Array, cases: Indices) -> np.ndarray:
        panels = np.zeros(cases.size, self._record)
        panels["ends"], panels["case"] = ends, cases
        size = _NODES_AT_ONCE // NODES**self.axes
        for start in range(0, panels.size, size):
            self._fill(panels[start : start + size])
        self.evaluations += panels.size * NODES**self.axes
        return panels

    def _fill(self, panels: np.ndarray) -> None:
        integrand, (low, high) = self.integrand, panels["ends"].T
        scores = [self._along(axis, _POSITIONS) * (high - low)[axis] + low[axis] for axis in range(self.axes)]
        atoms = integrand.atoms(panels["case"])
        variables = [
            _sampled(variable.distribution.from_standard_normal(u))
            for variable, u in zip(integrand.integrated, scores, strict=True)
        ] + [Sampled(values, Interval(values, values)) for values in atoms[:, 0]]
        density, mass = _weights(scores, low, high, atoms[:, 1].prod(axis=0))

        watch = Watch(self.axes, panels.size)
        sign, level = watch.follow(integrand.sign, variables), watch.follow(integrand.level, variables)
        chance, bounds = integrand.probability(sign.values, level.values), integrand.enclose(sign.range, level.range)
        watch.check(Sampled(chance, bounds))
        lost = np.broadcast_to(np.isnan(chance), density.shape)
        chance = np.nan_to_num(chance)

        height = chance * density
        panels["value"] = value = np.clip(_integrate(height), mass * bounds.low, mass * bounds.high)
        panels["error"] = np.maximum(value - mass * bounds.low, mass * bounds.high - value)
        panels["noise"] = _integrate(self._rounding(sign.values, level.values, chance) * density)
        if lost.any():
            weights, found = integrand.undefined([each.values for each in variables], density * _solid(lost))
            panels["undefined"] = _integrate(weights)
            self.witness = max(self.witness, found, key=lambda each: each.probability)
        # Halving is no help where the threshold is NaN throughout, there is no integral, or the nodes run together.
        stuck = lost.reshape(-1, panels.size).all(axis=0) | (not self.axes)
        if self.axes:
            self._trust(panels, height, watch.rough)
            stuck |= np.choose(panels["axis"], high - low < _NARROWEST * np.maximum(np.abs(low), 1))
        panels["noise"] += panels["error"] * stuck
        panels["error"] *= ~stuck
        self._weigh(panels, scores, atoms, sign.values, chance, density)

    def _trust(self, panels: np.ndarray, height: Array, rough: Mask) -> None:
        """Replace the enclosure's error by the rule's own where that can be believed, and choose the axis to halve."""
        tails = np.empty(rough.shape)
        for axis in range(self.axes):
            tails[axis] = _integrate(np.abs(np.tensordot(_TO_TAIL, height, (1, axis))).sum(axis=0))
        estimate, smooth = tails.sum(axis=0), ~rough.any(axis=0)
        believed = smooth & (estimate < _BELIEVED * panels["value"])
        panels["error"] = np.where(believed, np.minimum(estimate, panels["error"]), panels["error"])
        widths = np.diff(panels["ends"])[..., 0].T
        panels["axis"] = np.where(smooth & (estimate > 0), tails, widths * (rough | smooth)).argmax(axis=0)

    def _rounding(self, sign: Array, level: Array, chance: Array) -> Array:
        """How far the integrand moves if the threshold is off by a unit in the last place."""
        if self.integrand.pivot.distribution.has_atoms:
            return np.zeros(())
        moved = self.integrand.probability(sign, np.nextafter(level, np.where(level > 0, 0.0, np.inf)))
        return np.nan_to_num(np.abs(moved - chance))

    def _weigh(
        self, panels: np.ndarray, scores: list[Array], atoms: Array, sign: Array, chance: Array, density: Array
    ) -> None:
        height, moments = chance * density, panels["moments"].T
        for axis, u in enumerate(scores):
            moments[axis] = _integrate(height * u), _integrate(height * u**2)
        moments[self.axes : -1] = atoms[:, 2:] * panels["value"]
        _, first, second = score_integrals(-np.inf, special.ndtri(chance))
        first = np.where(self.integrand.is_lower_tail(sign), first, -first)
        moments[-1] = _integrate(first * density), _integrate(second * density)

    def _along(self, axis: int, values: Array) -> Array:
        return values.reshape([-1 if each == axis else 1 for each in range(self.axes + 1)])


def _integrate(values: Array) -> Array:
    """Apply the rule along every axis but the last, which numbers the panels."""
    while values.ndim > 1:
        values = np.tensordot(_WEIGHTS, values, 1)
    return values


def _weights(scores: list[Array], low: Array, high: Array, chance: Array) -> tuple[Array, Array]:
    """The density at the nodes, scaled by the panels' size; and the panels' probability. `chance` is their cases'."""
    density = mass = chance
    for u, start, end in zip(scores, low, high, strict=True):
        along = np.exp(-(u**2) / 2) * (end - start) / np.sqrt(2 * np.pi)
        # On a narrow panel the difference of two tails cancels, and the rule is exact.
        share = np.where(end - start < _NARROW, _integrate(along.reshape(NODES, -1)), score_integrals(start, end)[0])
        density, mass = density * along, mass * share
    return density, mass


def _solid(marked: Mask) -> Mask:
    """The marked nodes with a marked neighbour along every axis. A lone point or line has no probability."""
    neighbours = (np.roll(marked, 1, axis) | np.roll(marked, -1, axis) for axis in range(marked.ndim - 1))
    return functools.reduce(np.logical_and, neighbours, marked)


def _sampled(values: Array) -> Sampled:
    """A variable rises with its score, so the outermost nodes are the ends of its range."""
    nodes = values.reshape(NODES, -1)
    return Sampled(values, Interval(nodes.min(axis=0), nodes.max(axis=0)))
