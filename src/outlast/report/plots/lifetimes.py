"""A system over time: how likely it is to be down, which part did it, and what inspections make of that."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Literal

import numpy as np

from outlast.analysis.attribution.causes import causes
from outlast.analysis.lives.lifetime import lifetime
from outlast.analysis.maintenance.inspection import hidden_life, inspection
from outlast.core.errors import NotApplicableError, ParameterError, listed, suggest
from outlast.core.plugins.parameters import POSITIVE, Range
from outlast.core.systems.compiled import CompiledSystem
from outlast.core.systems.contents import Contents
from outlast.core.systems.interface import Component, Part
from outlast.core.wording import with_unit
from outlast.report.numbers import measure_names, number
from outlast.report.plots.canvas import (
    BLUE,
    COLOURS,
    GREY,
    RED,
    finish,
    legend_below,
    line_style,
    literal,
    open_axes,
    percent_ticks,
    plain_log_ticks,
)
from outlast.report.plots.span import Span
from outlast.report.units import timed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CONDITIONS = {"failed_by": "found failed at t", "failed_at": "failing just at t"}
_POINTS = 120
# More teeth than this are a blur, and more times × nodes than this take over a few seconds.
_MAX_TEETH, _MAX_WORK = 500, 50_000_000
# The curve of unavailability runs from and to these multiples of the interval.
_SHORTEST, _LONGEST = 1 / 30, 10.0
# At a life that is sure to last a while, the curve plunges; it is followed this far below the value of interest.
_DEPTH = 1e-6


def failure_history(system: Part, until: float, *, ax: Axes | None = None) -> Axes:
    """The exact probability that a system is down at each time `until` some time. Proof tests make it a saw."""
    compiled, until = CompiledSystem(system), POSITIVE.check(until, "until")
    tests = np.concatenate([[], *(leaf.breakpoints(until) for leaf in compiled.leaves if isinstance(leaf, Component))])
    tests = np.unique(tests[(tests > 0) & (tests < until)])
    # The points on either side of a jump keep it upright.
    times = np.union1d(np.linspace(0, until, 3 * _POINTS), np.outer(tests, [1 - 1e-9, 1 + 1e-9]))
    if tests.size > _MAX_TEETH or times.size * compiled.formula.size > _MAX_WORK:
        raise NotApplicableError("The system is too large, or is tested too often, for its history to be drawn.")
    if not np.ptp(down := np.exp(compiled.log_probabilities(times)[1])):
        raise NotApplicableError("The failure probability is the same at all these times, so it has no history.")
    ax = open_axes(ax)
    ax.plot(times, down, color=BLUE, linewidth=1.4)
    ax.fill_between(times, down, color=BLUE, alpha=0.12, linewidth=0)
    ax.set(xlim=(0, until), ylim=(0, 1.05 * down.max()))
    title = f"{measure_names(Contents(system).measure)[1]} over time"
    return finish(ax, title, literal(timed("Time t")), "Probability of being down at t")


def cause_shares(
    system: Part,
    *,
    until: float | None = None,
    given: Literal["failed_by", "failed_at"] = "failed_by",
    ax: Axes | None = None,
) -> Axes:
    """Each component's probability of being the cause, `given` that the system has failed by, or fails at, each time.

    The times run to `until`, or else over the bulk of the system's life. Components whose shares are the same have
    one curve, and the least of many are added together.
    """
    if given not in _CONDITIONS:
        raise ParameterError(f"given is {given!r}. {suggest(str(given), _CONDITIONS)}")
    life = lifetime(system)
    span = Span.of(life)
    if until is not None and until != math.inf:
        span = Span(min(max(life.support()[0], 0.0), until), POSITIVE.check(until, "until"))
    times = span.points(_POINTS)
    if given == "failed_at" and life.has_atoms:
        times = np.union1d(times, span.within(life.breakpoints()))
    times = times[times > 0]
    alike: dict[bytes, list[str]] = {}
    shares = getattr(causes(system, times), f"given_{given}")
    for name, share in shares.items():
        alike.setdefault(share.astype(np.float32).tobytes(), []).append(name)
    groups = sorted(alike.values(), key=lambda names: -len(names) * np.nan_to_num(shares[names[0]]).max())
    named = groups if len(groups) <= len(COLOURS) else groups[: len(COLOURS) - 1]
    ax = open_axes(ax)
    for index, names in enumerate(named):
        ax.plot(times, shares[names[0]], label=_each_of(names), **line_style(index))
    if rest := [name for names in groups[len(named) :] for name in names]:
        ax.plot(times, sum(shares[name] for name in rest), color=GREY, label=f"{len(rest):,} others together")
    ax.set(xscale="log" if span.logarithmic else "linear", xlim=(span.low, span.high))
    ax.set_ylim(0, min(1.1 * ax.dataLim.y1, 1.02) if ax.dataLim.y1 > 0 else 1)
    percent_ticks(ax.yaxis)
    finish(
        ax, f"The cause, for a system {_CONDITIONS[given]}", literal(timed("Time t")), "Probability of being the cause"
    )
    legend_below(ax, 3 if all(len(str(line.get_label())) < 20 for line in ax.lines) else 2)
    return ax


def _each_of(names: list[str]) -> str:
    if len(names) == 1:
        return literal(names[0], 36)
    return f"{listed((literal(name, 16) for name in names), most=1)}, each"


def unavailability(
    life: object, *, interval: float | None = None, target: float | None = None, ax: Axes | None = None
) -> Axes:
    """The fraction of the time that a unit is down, against the interval between its inspections.

    `life` is a distribution, a variable or a system. The chosen `interval` and a `target` unavailability are marked.
    """
    life = hidden_life(life)
    centre = life.ppf(0.2) if interval is None else POSITIVE.check(interval, "interval")
    if not 0 < centre < math.inf:
        raise NotApplicableError("This life sets no scale of time for the plot. Give an interval.")
    intervals = np.geomspace(_SHORTEST * centre, _LONGEST * centre, _POINTS)
    curve, chosen = inspection(life, intervals).unavailability, inspection(life, centre).unavailability
    if not curve.any():
        raise NotApplicableError("It cannot fail within ten such intervals, so there is no unavailability to plot.")
    ax = open_axes(ax)
    ax.plot(intervals, np.where(curve > 0, curve, np.nan), color=BLUE)
    if target is not None:
        label = f"Target, {number(Range(0, 1).check(target, 'target'))}"
        ax.axhline(target, color=GREY, linestyle="--", linewidth=1, label=label)
    if interval is not None:
        ax.plot(
            interval,
            chosen or np.nan,
            "o",
            color=RED,
            label=f"Every {with_unit(number(interval, 4))}: {number(chosen, 3)}",
        )
    ax.set(xscale="log", yscale="log", xlim=(intervals[0], intervals[-1]))
    ax.set_ylim(max(ax.get_ylim()[0], _DEPTH * min(target or 1, chosen or curve.max())), min(ax.get_ylim()[1], 1.5))
    plain_log_ticks(ax.xaxis, _LONGEST / _SHORTEST)
    return finish(
        ax,
        "Unavailability against inspection interval",
        literal(timed("Interval between inspections")),
        "Unavailability",
    )
