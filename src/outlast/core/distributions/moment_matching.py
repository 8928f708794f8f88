"""Finding the member of any family that has given moments, for families with no formula of their own."""

import inspect
import itertools
import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from outlast.core.distributions.outline import Law
from outlast.core.errors import OutlastError, ParameterError, suggest
from outlast.core.plugins.parameters import FINITE, POSITIVE, Range, parameter_ranges
from outlast.numerics.arrays import Array

Family = TypeVar("Family", bound=Law)

_MATCHED = 1e-9
# A standard deviation that the mean settles may be given to six digits.
_SAME = 1e-5
# Where moments have to be integrated, only so many starts, chosen by their quantiles, are judged by them.
_STARTS_JUDGED, _STARTS_TRIED = 12, 6
_ONE_DEVIATION = (0.16, 0.5, 0.84)
# The misfit given to parameters that the family rejects: more than any between finite moments.
_REJECTED = 1e4


def match_moments(
    family: type[Family], states: Callable[[str], bool], mean: float | None, std: float | None, fixed: dict[str, Any]
) -> Family:
    """Solve for the parameters that are not in `fixed`, of which there must be one for each moment given."""
    name = family.__name__
    if mean is None:
        raise ParameterError(f"{name}: std= needs mean= beside it. Give both, or the family's own parameters.")
    mean = FINITE.check(mean, f"{name}: mean")
    std = None if std is None else POSITIVE.check(std, f"{name}: std")
    if std is not None and len(_ranges(family).keys() - fixed.keys()) == 1:
        only = match_moments(family, states, mean, None, fixed)
        if math.isclose(only.std(), std, rel_tol=_SAME):
            return only
        raise ParameterError(f"{name}: with mean {mean:g}, the standard deviation is {only.std():g}. Leave std= out.")
    try:
        with np.errstate(all="ignore"):
            stated = None if fixed else family.parameters_from_moments(mean, std)
            found = family(**stated) if stated else None
    except (ArithmeticError, ValueError):
        # The formula took the logarithm of a negative mean, say, or gave a parameter out of range.
        found = None
    else:
        found = found or _search(family, states, mean, std, fixed)
    if found is None:
        wanted = f"mean {mean:g}" + (f" and standard deviation {std:g}" if std else "")
        remedy = "choose another family" if parameter_ranges(family) else "declare with real() any that may be negative"
        raise ParameterError(f"No {name} was found with {wanted}. Give its own parameters, or {remedy}.")
    return found


def _arguments(family: type) -> list[inspect.Parameter]:
    _, *arguments = inspect.signature(family.__init__).parameters.values()  # type: ignore[misc]
    return [each for each in arguments if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)]


def _ranges(family: type) -> dict[str, Range]:
    """The declared ranges. Where there are none, numbers are sought above 0: the match is checked in any case."""
    return parameter_ranges(family) or {
        each.name: POSITIVE for each in _arguments(family) if each.annotation in (float, "float", each.empty)
    }


def _search(
    family: type[Family], states: Callable[[str], bool], mean: float, std: float | None, fixed: dict[str, Any]
) -> Family | None:
    from scipy.optimize import least_squares

    ranges = {key: _ranges(family)[key] for key in _unknowns(family, fixed, 1 if std is None else 2)}
    unit = std or abs(mean) or 1.0

    def member(free: Array) -> Family:
        values = {key: allowed.from_free(float(z)) for (key, allowed), z in zip(ranges.items(), free, strict=True)}
        return family(**values, **fixed)

    def misfit(free: Array, *, rough: bool = False) -> Array:
        try:
            found = member(free)
            if rough:
                below, centre, above = found.ppf(_ONE_DEVIATION)
            else:
                centre = found.mean()
            # On a positive scale, ratios are far nearer linear in the free parameters than differences are.
            positive = mean > 0 and found.support()[0] >= 0
            errors = [np.log(centre / mean) if positive else np.arcsinh((centre - mean) / unit)]
            errors += [np.log(((above - below) / 2 if rough else found.std()) / std)] if std else []
        except (OutlastError, ArithmeticError, ValueError):
            return np.full(len(ranges), _REJECTED)
        return np.nan_to_num(errors, nan=_REJECTED, posinf=_REJECTED, neginf=_REJECTED)

    size = abs(mean) or unit
    guesses = {0.5, 1.5, 5.0, mean, unit, mean - unit, mean + unit, 1 / size, unit / size, math.log(size)}
    axes = [
        [allowed.to_free(guess) for guess in sorted(guesses) if allowed.low < guess < allowed.high] or [0.0]
        for allowed in ranges.values()
    ]
    with np.errstate(all="ignore"):
        starts = [np.array(start) for start in itertools.product(*axes)]
        if not states("var" if std else "mean"):
            starts = sorted(starts, key=lambda start: float(np.abs(misfit(start, rough=True)).sum()))[:_STARTS_JUDGED]
        starts.sort(key=lambda start: float(np.abs(misfit(start)).sum()))
        for start in starts[:_STARTS_TRIED]:
            solution = least_squares(misfit, start, x_scale="jac", xtol=1e-15, ftol=1e-15, gtol=None, max_nfev=80)
            if np.abs(solution.fun).max() < _MATCHED:
                return member(solution.x)
    return None


def _unknowns(family: type, fixed: dict[str, Any], moments: int) -> list[str]:
    """The parameters to solve for: all that are open, or else only those without a default."""
    name, ranges = family.__name__, _ranges(family)
    if not ranges:
        raise ParameterError(f"{name} cannot be given by its moments. Give its own parameters.")
    fields = {each.name: each for each in _arguments(family)}
    for key in fixed.keys() - fields.keys():
        raise ParameterError(f"{name} has no parameter {key!r}. {suggest(key, ['mean', 'std', *fields])}")
    free = [key for key in fields if key not in fixed]
    for unknowns in (free, [key for key in free if fields[key].default is inspect.Parameter.empty]):
        if len(unknowns) == moments and all(key in ranges for key in unknowns):
            return unknowns
    given = "mean=" if moments == 1 else "mean= and std="
    raise ParameterError(
        f"{name}: {given} cannot settle the parameters left open ({', '.join(free) or 'none'}). "
        "Give mean= in place of one parameter, or mean= and std= in place of two."
    )
