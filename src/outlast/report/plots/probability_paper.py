"""A fit on probability paper."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

import attrs
import numpy as np

from outlast.analysis.fitting.accelerated import AcceleratedFit, Level
from outlast.analysis.fitting.bounds import Method
from outlast.analysis.fitting.groups import Groups
from outlast.analysis.fitting.modes import CompetingModes
from outlast.analysis.fitting.nonparametric import nonparametric
from outlast.analysis.fitting.result import Fit
from outlast.analysis.fitting.standard_laws import STANDARD_LAWS, StandardLaw
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.errors import NotApplicableError
from outlast.numerics.arrays import Array, Indices
from outlast.report.numbers import number
from outlast.report.plots.canvas import (
    BLUE,
    INK,
    finish,
    legend_below,
    line_style,
    literal,
    open_axes,
    percent_ticks,
    plain_log_ticks,
)
from outlast.report.plots.span import Span

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PAPERS = {"smallest_extreme_value": "Weibull", "normal": "Lognormal", "logistic": "Log-logistic"}
_MAX_POINTS = 400
_MARKERS = "os^Dv"
# A likelihood bound costs a search at each point of the curve.
_CURVE_POINTS = {"wald": 120, "likelihood": 20}
_MAX_TICKS = 14
# Rulings in order of merit: each is kept if there is room for its label.
_RULINGS = (
    *(0.1, 0.5, 0.9, 0.99, *10.0 ** -np.arange(2, 16), 0.999, 0.9999, 0.99999),
    *(0.05, 0.2, 0.02, 0.7, 0.3, 0.8, 0.95, 0.005, 0.002, 0.0005, 0.0002, 0.4, 0.6),
)
_FAR = 1e-16
# The paper spans at least this many standard units, so that the wide bounds of a few failures show.
_LEAST_HEIGHT = 4.5


@attrs.frozen(eq=False)
class _Line:
    """A law that runs `speed` times as fast as `distribution`, and any data that it was fitted to."""

    label: str
    distribution: LifetimeDistribution
    times: Array = attrs.field(factory=lambda: np.empty(0))
    shares: Array = attrs.field(factory=lambda: np.empty(0))
    speed: float = 1.0

    @classmethod
    def of(cls, label: str, fit: Fit) -> _Line:
        try:
            return cls(label, fit.distribution, *_drawable(fit.nonparametric.times, fit.plotting_positions))
        except NotApplicableError:
            return cls(label, fit.distribution)

    @classmethod
    def at(cls, level: Level, fit: Fit) -> _Line:
        speed = level.acceleration_factor
        if not level.failures:
            return cls(f"{level.label} (no failures)", fit.distribution, speed=speed)
        curve = nonparametric(fit.data.subset(level.rows))
        shares = attrs.evolve(curve, start=curve.start * speed, end=curve.end * speed).positions_under(fit.distribution)
        return cls(level.label, fit.distribution, *_drawable(curve.times, shares), speed)


@attrs.frozen(eq=False)
class _Band:
    """The line of the fit itself, with the bounds to draw round it."""

    line: _Line
    confidence: float
    method: Method


def probability(
    fit: Fit | Groups, *, confidence: float = 0.95, method: Method | None = None, ax: Axes | None = None
) -> Axes:
    """The data's own estimate of the failure probability, with the fitted distribution and its pointwise bounds.

    A log-location-scale family is drawn on its own paper, where it is a straight line. Any other is drawn on Weibull
    paper if its values are positive, and on normal paper if not. By default the bounds are of the same kind as in the
    fit's table.

    Groups, the levels of an accelerated test and competing modes get a line each. The bounds are then on the life in
    use, or on the series of the modes, where they are Wald's by default.
    """
    if isinstance(fit, Groups):
        lines = [_Line.of(name, each) for name, each in fit.groups.items()]
        return _several(open_axes(ax), next(iter(fit.groups.values())), lines, fit.column)
    if isinstance(fit, CompetingModes):
        lines = [_Line.of(f"{name} alone", each) for name, each in fit.modes.items()]
        whole = _Band(_Line.of("Any mode", fit), confidence, method or "wald")
        return _several(open_axes(ax), fit, lines, "mode", whole)
    if isinstance(fit, AcceleratedFit):
        in_use = _Line("In use", fit.distribution) if fit.levels else _Line.of("Carried to use", fit)
        lines = [_Line.at(level, fit) for level in fit.levels]
        what = ", ".join(stress.name for stress in fit.stresses)
        return _several(open_axes(ax), fit, lines, what, _Band(in_use, confidence, method or fit.usual_bounds))
    ax, method = open_axes(ax), method or fit.usual_bounds
    times, shares = _drawable(fit.nonparametric.times, fit.plotting_positions)
    standard, logarithmic = _paper(fit, times)
    law = STANDARD_LAWS[standard]
    x = _ages(fit, times, logarithmic, _CURVE_POINTS.get(method, 2))
    steps: Literal["post"] | None = "post" if fit.distribution.has_atoms else None
    if steps and (atoms := Span(x[0], x[-1]).within(fit.distribution.breakpoints())).size <= x.size:
        x = np.union1d(x[[0, -1]], atoms)
    curve = fit.failure_probability(x, confidence=confidence, method=method)
    chosen = _thinned(_score(law, shares))
    some = "" if chosen.size == times.size else f", {chosen.size} of {times.size:,} steps"
    label = f"Data ({fit.nonparametric.method}{some})"
    ax.plot(times[chosen], shares[chosen], "o", color=INK, markersize=3.5, label=label, zorder=3)
    parameters = ", ".join(f"{name}={number(fit.parameters[name], 4)}" for name in fit.estimated)
    ax.plot(
        x,
        curve.value,
        drawstyle=steps and "steps-post",
        color=BLUE,
        label=literal(f"{fit.family.__name__}({parameters})"),
    )
    if np.isfinite(curve.lower).any():
        bounds = f"{number(100 * confidence)}% bounds"
        ax.fill_between(x, curve.lower, curve.upper, step=steps, color=BLUE, alpha=0.17, linewidth=0, label=bounds)
    return _dress(ax, fit, x, times, shares)


def _several(ax: Axes, fit: Fit, lines: list[_Line], what: str, band: _Band | None = None) -> Axes:
    every = lines + ([band.line] if band else [])
    times, shares = np.concatenate([line.times for line in every]), np.concatenate([line.shares for line in every])
    if band or not shares.size:
        # The life in use may lie far beyond the test.
        reach = np.array([min(shares.min(initial=1), 0.05), np.clip(shares.max(initial=0), 0.2, 0.5)])
        times, shares = np.append(times, fit.distribution.ppf(reach)), np.append(shares, reach)
    standard, logarithmic = _paper(fit, times)
    x = _ages(fit, times, logarithmic, _CURVE_POINTS["wald"])
    for place, line in enumerate(every):
        style: dict[str, Any] = line_style(place) if place < len(lines) else {"color": INK}
        chosen = _thinned(_score(STANDARD_LAWS[standard], line.shares))
        points: dict[str, Any] = {"marker": _MARKERS[place % len(_MARKERS)], "markersize": 3.5, **style}
        ax.plot(line.times[chosen], line.shares[chosen], **points)[0].set_linestyle("")
        ax.plot(x, line.distribution.cdf(x * line.speed), linewidth=1.3, **style)
        ax.plot([], [], label=literal(line.label, 30), linewidth=1.3, **(points if chosen.size else style))
    if band:
        some = _ages(fit, times, logarithmic, _CURVE_POINTS.get(band.method, 2))
        curve = fit.failure_probability(some, confidence=band.confidence, method=band.method)
        label = f"{number(100 * band.confidence)}% {'Wald ' * (band.method == 'wald')}bounds"
        ax.fill_between(some, curve.lower, curve.upper, color=INK, alpha=0.12, linewidth=0, label=label)
    _dress(ax, fit, x, times, shares, f", by {what}")
    legend_below(ax, 3)
    return ax


def _drawable(times: Array, shares: Array) -> tuple[Array, Array]:
    drawable = np.isfinite(times) & (shares > 0) & (shares < 1)
    return times[drawable], shares[drawable]


def _paper(fit: Fit, times: Array) -> tuple[str, bool]:
    """The standard law that is a straight line, and whether time is on a logarithmic scale."""
    form = fit.family.log_location_scale()
    logarithmic = bool(form or (fit.distribution.support()[0] >= 0 and (times > 0).all()))
    return form.standard if form else "smallest_extreme_value" if logarithmic else "normal", logarithmic


def _dress(ax: Axes, fit: Fit, x: Array, times: Array, shares: Array, subtitle: str = "") -> Axes:
    standard, logarithmic = _paper(fit, times)
    if logarithmic:
        ax.set_xscale("log")
        plain_log_ticks(ax.xaxis, x[-1] / x[0])
    ax.set_xlim(x[0], x[-1])
    _rule(ax, STANDARD_LAWS[standard], shares if shares.size else np.array([0.01, 0.9]))
    title = literal(f"{_PAPERS[standard] if logarithmic else 'Normal'} probability plot{subtitle}")
    finish(ax, title, literal(f"Time ({fit.data.unit})" if fit.data.unit else "Time or strength"), "Share failed")
    legend_below(ax, 2)
    return ax


def _ages(fit: Fit, times: Array, logarithmic: bool, count: int) -> Array:
    """From a little before the first failure to a little after the last time at which any unit was seen."""
    seen = np.concatenate([times, [fit.data.lower.max()], fit.distribution.ppf([0.1, 0.5]) if times.size < 2 else []])
    seen = seen[np.isfinite(seen)]
    seen = np.log(seen[seen > 0]) if logarithmic else seen
    margin = np.ptp(seen) / 8 or 1.0
    x = np.linspace(seen.min() - margin, seen.max() + margin, count)
    return np.exp(x) if logarithmic else x


def _score(law: StandardLaw, shares: Array) -> Array:
    inside = np.clip(np.asarray(shares, dtype=float), _FAR, 1 - _FAR)
    return law.score(np.log(inside), np.log1p(-inside))


def _thinned(scores: Array) -> Indices:
    """Which points to draw: all of a few, and of many, those that are evenly spread up the paper."""
    if scores.size <= _MAX_POINTS:
        return np.arange(scores.size)
    return np.unique(np.searchsorted(scores, np.linspace(scores[0], scores[-1], _MAX_POINTS)))


def _rule(ax: Axes, law: StandardLaw, shares: Array) -> None:
    """Space the probabilities so that the standard law is a straight line."""

    def share_at(score: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.exp(law.logcdf(np.asarray(score, dtype=float)).value)

    low, high = _score(law, np.array([shares.min(), shares.max()]))
    margin = max((high - low) / 10, 0.6, (_LEAST_HEIGHT - (high - low)) / 2)
    low, high = low - margin, min(high + margin, float(_score(law, np.array(1 - 1e-7))))
    ax.set_yscale("function", functions=(lambda shares: _score(law, shares), share_at))
    kept: dict[float, float] = {}
    for share, score in zip(_RULINGS, _score(law, np.array(_RULINGS)), strict=True):
        if low <= score <= high and all(abs(score - other) > (high - low) / _MAX_TICKS for other in kept.values()):
            kept[share] = score
    ax.set_yticks(sorted(kept))
    ax.set_ylim(*share_at(np.array([low, high])))
    percent_ticks(ax.yaxis)
