"""Stress against strength, and the margin of any other system."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from outlast.core.distributions.discrete import DiscreteDistribution
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.errors import NotApplicableError, brief
from outlast.core.estimation.limit_state import LimitState
from outlast.core.estimation.problem import Problem
from outlast.core.formulas.dependence import Coupled
from outlast.core.formulas.expression import Expression, Variable, as_expression
from outlast.core.systems.interface import Part
from outlast.core.systems.parts import as_system
from outlast.numerics.sobol import sobol_normals
from outlast.report.plots.canvas import BLUE, RED, finish, legend_below, literal, open_axes
from outlast.report.plots.span import Span
from outlast.report.text import rounded

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A formula's density is a histogram of 2**17 points, or of fewer if that takes more than 2**22 numbers.
_POINT_BITS, _NUMBER_BITS, _FEWEST_BITS = 17, 22, 8
# Each point of a user's own code may be a long run.
_BLACK_BOX_BITS = 10
_MAX_BINS, _MAX_ATOMS, _LONGEST_FORMULA = 70, 30, 32
# The probability that may be left off the low end of a logarithmic axis.
_TAIL = 1e-3


def sides_of(system: object) -> tuple[Expression, Expression] | None:
    """The `strength` and the `stress` of any system that has formulas by those names."""
    strength, stress = getattr(system, "strength", None), getattr(system, "stress", None)
    if isinstance(strength, Expression | float | int) and isinstance(stress, Expression | float | int):
        return as_expression(strength), as_expression(stress)
    return None


def stress_strength(system: Part, *, ax: Axes | None = None) -> Axes:
    """The densities of a system's `stress` and `strength`. Failure comes from where they meet.

    A variable's density is exact. A formula's is a histogram of a fixed Sobol net, which costs 1,024 calls of any
    function given to `apply`. The area of the overlap is not the failure probability.
    """
    if not (formulas := sides_of(as_system(system, "stress_strength"))):
        raise NotApplicableError(f"{brief(system)} has no stress and strength. Plot its margin instead.")
    sides = [("Stress", formulas[1], RED), ("Strength", formulas[0], BLUE)]
    return _densities(sides, "Stress against strength", "Stress or strength", ax)


def margin(system: Part, at: float | None = None, *, ax: Axes | None = None) -> Axes:
    """The density of any system's margin at the time `at`. The system fails where the margin is 0 or less."""
    sides = [("Margin", Problem(system, at).margin, BLUE), ("Fails at or below", as_expression(0), RED)]
    return _densities(sides, "Safety margin", "Margin", ax)


def _densities(sides: Sequence[tuple[str, Expression, str]], title: str, quantity: str, ax: Axes | None) -> Axes:
    laws = [_law(formula) for _, formula, _ in sides]
    spans = [Span.of(law) if law.support()[0] < law.support()[1] else Span(*law.support()) for law in laws]
    if any(span.logarithmic for span in spans) and all(law.ppf(_TAIL) > 0 for law in laws):
        spans = [Span(law.ppf(_TAIL), span.high, logarithmic=True) for law, span in zip(laws, spans, strict=True)]
    else:
        spans = [Span(span.low, span.high) for span in spans]
    whole, ax = spans[0].joined(spans[1]).widened(), open_axes(ax)
    for (name, formula, colour), law, span in zip(sides, laws, spans, strict=True):
        label = f"{name}: {literal(text)}" if len(text := rounded(repr(formula))) <= _LONGEST_FORMULA else name
        _density(ax, law, span, whole, {"color": colour, "label": label})
    ax.set(xscale="log" if whole.logarithmic else "linear", xlim=(whole.low, whole.high))
    ax.set_ylim(bottom=0)
    finish(ax, title, quantity, "Probability per decade" if whole.logarithmic else "Probability density")
    legend_below(ax, 2)
    return ax


def _law(formula: Expression) -> LifetimeDistribution:
    """A variable's own distribution, or a formula's values at equally likely points."""
    if isinstance(formula, Variable | Coupled):
        return formula.distribution
    state = LimitState(formula)
    most = _BLACK_BOX_BITS if state.program.black_boxes else _POINT_BITS
    points = 2 ** max(min(most, _NUMBER_BITS - state.dimension.bit_length()), _FEWEST_BITS)
    net = sobol_normals(max(state.dimension, 1), points, 1, np.random.default_rng(0))[: state.dimension, :, 0]
    values = state.at_standard(net)
    if not (values := values[np.isfinite(values)]).size:
        raise NotApplicableError(f"{brief(formula)} is nowhere finite, so it has no density to plot.")
    return DiscreteDistribution(values, np.full(values.size, 1 / values.size))


def _density(ax: Axes, law: LifetimeDistribution, bulk: Span, whole: Span, style: dict[str, Any]) -> None:
    """The probability in each of many bins, over its width. The bins are fine in the bulk, and coarse beyond it."""
    if isinstance(law, DiscreteDistribution) and law.values.size <= _MAX_ATOMS:
        # An atom has no density: its line rises to its probability, as a share of the height of the axes.
        ax.vlines(law.values, 0, law.probabilities, transform=ax.get_xaxis_transform(), **style)
        return
    sampled = isinstance(law, DiscreteDistribution)
    count = min(_MAX_BINS, math.isqrt(law.breakpoints().size) + 2) if sampled else 4 * _MAX_BINS
    fine, coarse = bulk.widened().points(count), whole.points(count)
    edges = np.union1d(fine, coarse[(coarse < fine[0]) | (coarse > fine[-1])])
    position = np.log10(edges) if whole.logarithmic else edges
    density, middles = np.diff(law.cdf(edges)) / np.diff(position), (position[1:] + position[:-1]) / 2
    x = 10**middles if whole.logarithmic else middles
    ax.plot(x, density, **style)
    ax.fill_between(x, density, color=style["color"], alpha=0.2, linewidth=0)
