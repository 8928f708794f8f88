"""How a life ages: whether its rates and its mean times rise, fall or turn."""

import contextlib
from collections.abc import Callable
from typing import Any, Literal

import attrs
import numpy as np

from outlast.analysis.lives.probing import DEFAULT_TAIL, RESOLUTION, atom_points, comparable, is_discrete, probe_times
from outlast.analysis.lives.tabulated import TabulatedLife, worth_tabulating
from outlast.core.distributions.adapter import as_distribution
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.result import Result
from outlast.numerics.arrays import Array
from outlast.numerics.tabulation import TooRoughError

Shape = Literal["constant", "increasing", "decreasing", "bathtub", "unimodal", "other", "infinite"]

FUNCTIONS = ("hazard", "reversed_hazard", "mean_residual_life", "mean_inactivity_time")
_SHAPES: dict[tuple[int, ...], Shape] = {
    (): "constant",
    (+1,): "increasing",
    (-1,): "decreasing",
    (-1, +1): "bathtub",
    (+1, -1): "unimodal",
}
# Each round narrows the bracket of a turning point 16 times. After these, the function is flat to rounding there.
_ZOOM, _ROUNDS = np.linspace(0, 1, 33), 5


@attrs.frozen
class TurningPoint:
    """A time at which a function stops rising or stops falling, and its value there."""

    time: float
    value: float
    kind: Literal["maximum", "minimum"]


@attrs.frozen
class Trend:
    """The shape of one function. It is "infinite" where the mean that it needs does not exist."""

    shape: Shape
    turning_points: tuple[TurningPoint, ...] = ()


@attrs.frozen(kw_only=True)
class Ageing(Result):
    """The shapes of four functions, as they were seen at so many `points` in the range `between` two times."""

    distribution: LifetimeDistribution
    hazard: Trend
    reversed_hazard: Trend
    mean_residual_life: Trend
    mean_inactivity_time: Trend
    between: tuple[float, float]
    points: int


def ageing(life: Any, *, tail: float = DEFAULT_TAIL) -> Ageing:
    """The shapes of the hazard, the reversed hazard, the mean residual life and the mean inactivity time.

    This is a numerical check, from the time by which a part `tail` has failed to the time that as few survive.
    "increasing" and "decreasing" allow level stretches. A discrete law is judged at its values.

    >>> from outlast.distributions import Loglogistic
    >>> hazard = ageing(Loglogistic(shape=2, scale=900)).hazard
    >>> hazard.shape, round(hazard.turning_points[0].time)
    ('unimodal', 900)
    """
    life = as_distribution(life)
    if worth_tabulating(life):
        with contextlib.suppress(TooRoughError):
            return attrs.evolve(_examine(TabulatedLife(life), tail), distribution=life)
    return _examine(life, tail)


def _examine(life: LifetimeDistribution, tail: float) -> Ageing:
    times, discrete = probe_times(life, tail=tail), is_discrete(life)
    # Where there are both, the rate at an atom is a probability, and is not to be compared with rates per unit time.
    examined = times if discrete else np.setdiff1d(times, atom_points(life))
    # Nothing survives the last value of a discrete law, so there is no residual life to speak of.
    survived = examined[life.logsf(examined) > -np.inf]
    trends = {
        name: _trend(getattr(life, name), survived if name == "mean_residual_life" else examined, smooth=not discrete)
        for name in FUNCTIONS
    }
    return Ageing(distribution=life, **trends, between=(float(times[0]), float(times[-1])), points=times.size)


def _trend(function: Callable[[Array], Array], times: Array, *, smooth: bool) -> Trend:
    values = function(times)
    if values.size and np.isinf(values).all():
        return Trend("infinite")
    times, values = times[~np.isnan(values)], values[~np.isnan(values)]
    directions, turns = _runs(comparable(values).tolist())
    places, signs = np.array(turns, dtype=int), np.array(directions[:-1])
    at = _extremes(function, times[places - 1], times[places + 1], signs) if smooth and turns else times[places]
    turning_points = tuple(
        TurningPoint(time, value, "maximum" if sign > 0 else "minimum")
        for time, value, sign in zip(at.tolist(), function(at).tolist(), signs, strict=True)
    )
    return Trend(_SHAPES.get(tuple(directions), "other"), turning_points)


def _runs(levels: list[float]) -> tuple[list[int], list[int]]:
    """The direction of each run of a sequence, and the places between runs. A run must outgrow the resolution."""
    directions: list[int] = []
    turns: list[int] = []
    lowest = highest = 0
    for place, level in enumerate(levels):
        lowest, highest = place if level < levels[lowest] else lowest, place if level > levels[highest] else highest
        for direction, start in ((+1, lowest), (-1, highest)):
            if directions[-1:] != [direction] and direction * (level - levels[start]) > RESOLUTION:
                turns += [start] if directions else []
                directions.append(direction)
                lowest = highest = place
                break
    return directions, turns


def _extremes(function: Callable[[Array], Array], low: Array, high: Array, signs: Array) -> Array:
    """The greatest point of sign·function in each bracket. It needs no derivative, so it finds kinks and jumps too."""
    rows = np.arange(low.size)
    for _ in range(_ROUNDS):
        grid = low[:, None] + (high - low)[:, None] * _ZOOM
        best = np.nanargmax(signs[:, None] * function(grid), axis=1)
        low, high = (grid[rows, (best + step).clip(0, _ZOOM.size - 1)] for step in (-1, 1))
    return np.asarray(grid[rows, best])
