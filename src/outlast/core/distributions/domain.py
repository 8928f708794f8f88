"""The wrapper that lets a family state only its formulas.

A formula sees a flat float array of points strictly inside the support, with NumPy's warnings off. The wrapper
supplies everything else: numbers and arrays of any shape, the ends of the support, points outside it, ±inf and NaN.
"""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from outlast.core.distributions.outline import Outline
from outlast.core.errors import ParameterError, PluginError, brief
from outlast.numerics.arrays import Array, Numbers

Formula = Callable[[Any, Numbers], Numbers]

# Each function's value below and above the support. None stands for the distance to the mean.
_OUTSIDE: dict[str, tuple[float | None, float | None]] = {
    "pdf": (0.0, 0.0),
    "pmf": (0.0, 0.0),
    "logpdf": (-np.inf, -np.inf),
    "cdf": (0.0, 1.0),
    "logcdf": (-np.inf, 0.0),
    "sf": (1.0, 0.0),
    "logsf": (0.0, -np.inf),
    "hazard": (0.0, np.inf),
    "cumulative_hazard": (0.0, np.inf),
    "reversed_hazard": (np.inf, 0.0),
    "mean_residual_life": (None, 0.0),
    "mean_inactivity_time": (0.0, None),
    "to_standard_normal": (-np.inf, np.inf),
}
# The functions whose values are points of the support, and their arguments at its lower and its upper end.
_INVERSES = {"ppf": (0.0, 1.0), "isf": (1.0, 0.0), "from_standard_normal": (-np.inf, np.inf)}
_DOMAINS = {name: sorted(ends) for name, ends in _INVERSES.items()}
FUNCTIONS = (*_OUTSIDE, *_INVERSES)
# The infinite end at which a function has a limit that depends on the family.
_LIMIT_AT = {
    "hazard": np.inf,
    "mean_residual_life": np.inf,
    "reversed_hazard": -np.inf,
    "mean_inactivity_time": -np.inf,
}
# A limit is judged from points this many spreads towards an infinite end, or their reciprocals from a finite one.
_APPROACH = 10.0 ** np.array([0.5, 1, 1.25, 2, 3, 6, 12, 24, 48])
_SETTLED = 1e-6
_SCALAR = (float, int)
# What NumPy says when an array meets `math` or an `if`.
_WANTS_ONE_NUMBER = ("converted to Python scalars", "truth value of an array")


def as_numbers(x: object, what: str) -> Array:
    """A number or an array of them as floats, or an error that says `what` was being asked for."""
    try:
        if x is None:
            raise TypeError
        return np.asarray(x, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise ParameterError(f"{what} needs a number or an array of numbers, not {brief(x)}.") from None


def evaluate(outline: Outline, name: str, formula: Formula, x: Numbers) -> Numbers:
    """One of a distribution's `FUNCTIONS` at any input, from its formula for the inside of its domain."""
    domain = _DOMAINS.get(name)
    low, high = domain or outline.ends
    with np.errstate(all="ignore"):
        if isinstance(x, _SCALAR) and low < x < high and abs(x) <= sys.float_info.max:
            return _apply(outline, name, formula, np.array([x], dtype=float)).item()
        points = as_numbers(x, name)
        flat = points.ravel()
        if flat.size and low < flat.min() and flat.max() < high:
            values = _apply(outline, name, formula, flat)
            if values.shape != flat.shape or values is flat:
                values = np.full(flat.shape, values)
        else:
            values = np.full(flat.shape, np.nan)
            if (inside := (low < flat) & (flat < high)).any():
                values[inside] = _apply(outline, name, formula, flat[inside])
            (_fill_inverses if domain else _fill_edges)(outline, name, formula, flat, values)
    return values.reshape(points.shape) if points.ndim else values.item()


def _apply(outline: Outline, name: str, formula: Formula, x: Array) -> Array:
    try:
        return np.asarray(formula(outline.law, x), dtype=float)
    except (TypeError, ValueError) as error:
        if not any(sign in str(error) for sign in _WANTS_ONE_NUMBER):
            raise
        raise PluginError(
            f"{type(outline.law).__name__}.{name} is written for one number, but is given arrays. "
            "Use NumPy's functions in place of math's, and np.where in place of if."
        ) from error


def _fill_inverses(outline: Outline, name: str, _: Formula, p: Array, values: Array) -> None:
    at_low, at_high = _INVERSES[name]
    if (wrong := (p < min(at_low, at_high)) | (p > max(at_low, at_high))).any():
        raise ParameterError(f"{name} needs a probability between 0 and 1, not {p[wrong][0]:g}. Write 10% as 0.1.")
    values[p == at_low], values[p == at_high] = outline.ends


def _fill_edges(outline: Outline, name: str, formula: Formula, x: Array, values: Array) -> None:
    low, high = outline.ends
    for end, beyond, value in zip((low, high), (x <= low, x >= high), _OUTSIDE[name], strict=True):
        if not beyond.any():
            continue
        values[beyond] = _from_mean(outline, x[beyond]) if value is None else value
        if (on_end := x == end).any() and (special := _at_end(outline, name, formula, end)) is not None:
            values[on_end] = special


def _from_mean(outline: Outline, x: Array) -> Array:
    return np.where(np.isinf(x), np.inf, np.abs(x - outline.law.mean()))


def _at_end(outline: Outline, name: str, formula: Formula, end: float) -> float | None:
    """The value on an end of the support, where it may differ from the value beyond."""
    finite = np.isfinite(end)
    if not (finite and (outline.law.has_atoms or name in ("pdf", "logpdf"))) and end != _LIMIT_AT.get(name):
        ratio_is_density = name == ("hazard" if end == outline.ends[0] else "reversed_hazard")
        return outline.law.pdf(end) if finite and ratio_is_density else None
    value = _apply(outline, name, formula, np.array([end])).item() if finite or outline.states(name) else np.nan
    if not np.isnan(value):
        return float(value)
    return None if finite and outline.law.has_atoms else _limit(outline, name, formula, end)


def _limit(outline: Outline, name: str, formula: Formula, end: float) -> float:
    """A positive function's limit at an end: its value if that settles on the way there, or else 0 or inf."""
    centre = outline.law.median()
    x = end + (centre - end) / _APPROACH if np.isfinite(end) else centre + np.sign(end) * outline.spread * _APPROACH
    x = x[(x != end) & np.isfinite(x)]
    values = np.broadcast_to(_apply(outline, name, formula, x), x.shape)
    logs = values if name == "logpdf" else np.log(values)
    logs = logs[~np.isnan(logs)]
    if logs.size < 2:
        return np.nan
    settled = np.isinf(logs[-1]) or abs(logs[-1] - logs[-2]) < _SETTLED
    log_limit = logs[-1] if settled else np.copysign(np.inf, logs[-1] - logs[-2])
    return float(log_limit if name == "logpdf" else np.exp(log_limit))
