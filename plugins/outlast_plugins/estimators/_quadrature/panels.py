"""Globally adaptive Clenshaw-Curtis quadrature over the normal scores of up to two variables."""

import functools
import itertools
from collections.abc import Callable

import attrs
import numpy as np
from scipy import special

from outlast import Estimate, LimitState, Undefined, listed
from outlast.numerics.arrays import Array, Indices, Mask
from outlast.numerics.intervals import Interval
from outlast.numerics.normal_tail import FARTHEST_SCORE
from outlast.numerics.quadrature import ClenshawCurtis
from outlast_plugins.estimators._quadrature.integrand import Integrand
from outlast_plugins.estimators._quadrature.resolution import ResolutionTest, Sampled
from outlast_plugins.estimators._shares import influences, score_integrals

PRECISION = 1e-11
"""The relative error allowed for in the distributions' own functions. An integral aims at no better."""

_FIRST_CUTS = (-FARTHEST_SCORE, -6.0, 0.0, 6.0, FARTHEST_SCORE)
_RULE = ClenshawCurtis.of_order(32)
_NODES = _RULE.nodes.size
FIRST_NODES = (len(_FIRST_CUTS) - 1) * _NODES
# This many evaluations take a few hundredths of a second, so they may be spent on digits beyond the tolerance.
_FREE_EVALUATIONS = 200_000
# The error is taken as the size of the last Chebyshev coefficients. Two rules may agree by chance; eight of these do
# not vanish by chance, and together they exceed the error even at a jump.
_TO_TAIL = _RULE.to_series[-8:]
# A round halves the panels whose error is at least this share of the greatest.
_WORTH_SPLITTING = 1e-3
# Widths in normal scores: the rule integrates the density exactly below the first, and rounding rules below the second.
_NARROW, _NARROWEST = 0.1, 1e-14
_NODES_AT_ONCE = 2**16


def integrate(
    integrand: Integrand,
    *,
    aim: float,
    tolerance: float,
    budget: int,
    method: str,
    report: Callable[[Estimate], None] | None = None,
) -> Estimate:
    """Integrate the rarer event: to the relative error `aim` while that is cheap, and past that to the `tolerance`."""
    integral = _Integral(integrand, failure=True)
    while True:
        if integral.failure and integral.total("value") > 0.5:
            spent, integral = integral.evaluations, _Integral(integrand, failure=False)
            integral.evaluations += spent
        value, error, noise = (integral.total(field) for field in ("value", "error", "noise"))
        # Half the tolerance leaves room for the noise.
        relative = max(min(tolerance / 2, aim if integral.evaluations < _FREE_EVALUATIONS else 1.0), PRECISION)
        target = max(relative * value, noise / 2, PRECISION * integral.beyond_reach)
        if not (error > target and integral.evaluations < budget):
            break
        if report:
            report(integral.estimate(tolerance, method))
        integral.refine(target, min(budget - integral.evaluations, _FREE_EVALUATIONS))
    result = integral.estimate(tolerance, method)
    means, squares = integral.panels["moments"].sum(axis=0) / value
    warnings = attrs.evolve(integral.witness, probability=integral.total("undefined")).settle(value, tolerance)
    shares = influences(integrand.names, means, squares - means**2, failure=integral.failure)
    return attrs.evolve(result, warnings=result.warnings + warnings, **shares)


class _Integral:
    """Panels that cover the scores, once for each case of the summed variables.

    A panel has a `value`; an `error` that halving it along `axis` reduces; `noise`, from rounding and from NaN, that
    halving does not; the `undefined` mass; a `ceiling` on the value where it is defined; and the first two `moments`
    of each variable's score over the event.
    """

    def __init__(self, integrand: Integrand, *, failure: bool) -> None:
        self.integrand, self.failure, self.axes = integrand, failure, len(integrand.integrated)
        self.evaluations, self.witness = 0, Undefined()
        self._record = np.dtype(
            [("ends", float, (self.axes, 2)), ("case", np.intp), ("axis", np.intp)]
            + [(name, float) for name in ("value", "error", "noise", "undefined", "ceiling")]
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
        return 2 * max(self.axes, 1) * float(special.ndtr(-FARTHEST_SCORE))

    def estimate(self, tolerance: float, method: str) -> Estimate:
        """The answer so far."""
        value, error, noise = (self.total(field) for field in ("value", "error", "noise"))
        remedy = "Raise the budget, or use Auto() or Bounds()."
        if error <= noise + self.beyond_reach:
            remedy = "Floating-point numbers cannot resolve it further."
        error = error + noise + PRECISION * value if value else min(error + noise, self.total("ceiling"))
        pivots, given = (listed(x.name for x in each) for each in (self.integrand.pivots, self.integrand.given))
        return Estimate.of_event(
            value,
            (value - error, value + error + self.beyond_reach),
            failure=self.failure,
            interval_kind="numerical",
            evaluations=self.evaluations,
            notes=f"Quadrature used the distribution function of {pivots}"
            + (f", and integrated over {given}." if given else "."),
            method=method,
        ).judged(tolerance, remedy=remedy)

    def refine(self, target: float, evaluations: int) -> None:
        """Halve the worst panels, to bring the error towards the target with about this many evaluations at most."""
        errors = self.panels["error"]
        worth = errors >= max(_WORTH_SPLITTING * errors.max(), target / errors.size)
        chosen = np.argsort(-errors)[: max(min(worth.sum(), evaluations // (2 * _NODES**self.axes)), 1)]
        parents = self.panels[chosen]
        rows, axis = np.arange(parents.size), parents["axis"]
        lower, upper = parents["ends"].copy(), parents["ends"].copy()
        lower[rows, axis, 1] = upper[rows, axis, 0] = parents["ends"][rows, axis].mean(axis=1)
        halves = self._measure(np.concatenate([lower, upper]), np.tile(parents["case"], 2))
        self.panels = np.concatenate([np.delete(self.panels, chosen), halves])

    def _measure(self, ends: Array, cases: Indices) -> np.ndarray:
        panels = np.zeros(cases.size, self._record)
        panels["ends"], panels["case"] = ends, cases
        size = _NODES_AT_ONCE // _NODES**self.axes
        for start in range(0, panels.size, size):
            self._fill(panels[start : start + size])
        self.evaluations += panels.size * _NODES**self.axes
        return panels

    def _fill(self, panels: np.ndarray) -> None:
        integrand, (low, high) = self.integrand, panels["ends"].T
        scores = [self._along(axis, _RULE.nodes) * (high - low)[axis] + low[axis] for axis in range(self.axes)]
        atoms = integrand.atoms(panels["case"])
        variables = [
            _sampled(variable.distribution.from_standard_normal(u))
            for variable, u in zip(integrand.integrated, scores, strict=True)
        ] + [Sampled(values, Interval(values, values)) for values in atoms[:, 0]]
        density, mass = _weights(scores, low, high, atoms[:, 1].prod(axis=0))

        test = ResolutionTest(self.axes, panels.size)
        event = integrand.at(variables, test, failure=self.failure)
        lost = np.broadcast_to(np.isnan(event.values), density.shape)
        least = mass * np.where(event.range.undefined, 0.0, event.range.low)
        greatest = mass * np.where(event.range.undefined, 1.0, event.range.high)

        height = np.fmax(event.values, 0.0) * density
        panels["value"] = value = np.minimum(np.maximum(_integrate(height), least), greatest)
        panels["error"] = np.maximum(value - least, greatest - value)
        panels["noise"], panels["ceiling"] = _integrate(event.rounding * density), mass * event.range.high
        if lost.any():
            panels["undefined"] = self._weigh_undefined(variables, density * _solid(lost))
        # Halving is no help where the threshold is NaN throughout, there is no integral, or the nodes run together.
        stuck = lost.reshape(-1, panels.size).all(axis=0) | (not self.axes)
        if self.axes:
            self._estimate_error(panels, height, test.rough)
            stuck |= np.choose(panels["axis"], high - low < _NARROWEST * np.maximum(np.abs(low), 1))
        panels["noise"] += panels["error"] * stuck
        panels["error"] *= ~stuck
        moments = panels["moments"].T
        for axis, u in enumerate(scores):
            moments[axis] = _integrate(height * u), _integrate(height * u**2)
        moments[self.axes : len(variables)] = atoms[:, 2:] * value
        of_pivots = moments[len(variables) :].swapaxes(0, 1)
        missing = tuple(range(2, 4 + density.ndim - event.covariances.ndim))
        covariances = np.expand_dims(event.covariances, missing) * density
        of_pivots[:] = _integrate(covariances.transpose(*range(2, 2 + self.axes), 0, 1, -1), self.axes)
        of_pivots[1] += value

    def _estimate_error(self, panels: np.ndarray, height: Array, rough: Mask) -> None:
        """Replace the enclosure's error by the rule's own where the nodes resolve all, and choose the axis to halve."""
        tails = np.empty(rough.shape)
        for axis in range(self.axes):
            tails[axis] = _integrate(np.abs(_TO_TAIL @ np.moveaxis(height, axis, -2)).sum(axis=-2))
        estimate, smooth = tails.sum(axis=0), ~rough.any(axis=0)
        panels["error"] = np.where(smooth, np.minimum(estimate, panels["error"]), panels["error"])
        widths = np.diff(panels["ends"])[..., 0].T
        panels["axis"] = np.where(smooth & (estimate > 0), tails, widths * (rough | smooth)).argmax(axis=0)

    def _weigh_undefined(self, given: list[Sampled], weights: Array) -> Array:
        """Each panel's weight of the points at which the margin itself is NaN. The heaviest is the `witness`."""
        pivots = self.integrand.pivots
        state = LimitState(self.integrand.margin, [*self.integrand.given, *pivots])
        point = [*(each.values for each in given), *(np.asarray(each.distribution.median()) for each in pivots)]
        margin = np.broadcast_to(state.at_physical(point), weights.shape)
        self.witness = max(self.witness, state.undefined(margin, point, weights), key=lambda each: each.probability)
        return _integrate(weights * np.isnan(margin))

    def _along(self, axis: int, values: Array) -> Array:
        return values.reshape([-1 if each == axis else 1 for each in range(self.axes + 1)])


def _integrate(values: Array, axes: int | None = None) -> Array:
    """Apply the rule along so many leading axes: by default all but the last, which numbers the panels."""
    for _ in range(values.ndim - 1 if axes is None else axes):
        values = (_RULE.weights @ values.reshape(_NODES, -1)).reshape(values.shape[1:])
    return values


def _weights(scores: list[Array], low: Array, high: Array, chance: Array) -> tuple[Array, Array]:
    """The density at the nodes, scaled by the panels' size; and the panels' probability. `chance` is their cases'."""
    density = mass = chance
    for u, start, end in zip(scores, low, high, strict=True):
        along = np.exp(-(u**2) / 2) * (end - start) / np.sqrt(2 * np.pi)
        # On a narrow panel the difference of two tails cancels, and the rule is exact.
        share = np.where(end - start < _NARROW, _integrate(along.reshape(_NODES, -1)), score_integrals(start, end)[0])
        density, mass = density * along, mass * share
    return density, mass


def _solid(marked: Mask) -> Mask:
    """The marked nodes with a marked neighbour along every axis. A lone point or line has no probability."""
    neighbours = (np.roll(marked, 1, axis) | np.roll(marked, -1, axis) for axis in range(marked.ndim - 1))
    return functools.reduce(np.logical_and, neighbours, marked)


def _sampled(values: Array) -> Sampled:
    """A variable rises with its score, so the outermost nodes are the ends of its range."""
    nodes = values.reshape(_NODES, -1)
    return Sampled(values, Interval(nodes.min(axis=0), nodes.max(axis=0)))
