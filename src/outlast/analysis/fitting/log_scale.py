"""Between a family's own parameters and the location and scale on which Newton's method works."""

import math
from collections.abc import Callable

import numpy as np

from outlast.analysis.fitting.likelihood import Likelihood, Peak
from outlast.analysis.fitting.newton import Solution, newton
from outlast.analysis.fitting.standard_laws import STANDARD_LAWS
from outlast.core.distributions.log_location_scale import LogLocationScale
from outlast.core.errors import OutlastError
from outlast.numerics.arrays import Array

# The maps are smooth and mostly linear in free coordinates, so a central difference over this step is exact enough.
_STEP = 1e-4
# No location or log scale beyond this belongs to times that floats can hold.
_WIDEST = 300.0
_AGREEMENT = 1e-6


def newton_peak(likelihood: Likelihood) -> Peak | None:
    """The peak by Newton's method, or `None` if the family, its held parameters or the data are not suited to it."""
    form = likelihood.family.log_location_scale()
    if form is None or likelihood.discretizer or (held := _held(form, likelihood)) is None:
        return None
    if (solution := newton(likelihood.observations, STANDARD_LAWS[form.standard], **held)) is None:
        return None

    names = [stress.name for stress in likelihood.stresses]

    def point(values: Array) -> Array:
        location, *coefficients, log_scale = values.tolist()
        parameters = form.parameters(location, math.exp(log_scale))
        return likelihood.point({**parameters, **dict(zip(names, coefficients, strict=True))})

    centre, moving = solution.estimate, np.diag(solution.covariance) > 0
    try:
        estimate = point(centre)
        slopes = [
            (point(centre + step) - point(centre - step)) / (2 * _STEP) for step in _STEP * np.eye(centre.size)[moving]
        ]
        axes = np.transpose(slopes) @ np.linalg.cholesky(solution.covariance[moving][:, moving])
        if not _is_true_to(form, solution, likelihood, estimate):
            return None
    except (OutlastError, ArithmeticError, ValueError):
        return None
    method = f"Newton's method, {solution.steps} steps"
    return Peak(likelihood=likelihood, point=estimate, value=solution.log_likelihood, axes=axes, method=method)


def _held(form: LogLocationScale, likelihood: Likelihood) -> dict[str, float] | None:
    """The location or the scale that is not to be estimated. It is `None` unless just one parameter settles each."""
    held = {} if form.scale is None else {"scale": form.scale}
    scale = form.scale or 1.0
    usual = form.parameters(0.0, scale)
    free = likelihood.free.keys() - {stress.name for stress in likelihood.stresses}
    if not free <= usual.keys():
        return None
    for name in usual.keys() & likelihood.held.keys():
        by_location = form.parameters(1.0, scale)[name] != usual[name]
        by_scale = form.scale is None and form.parameters(0.0, 2.0)[name] != usual[name]
        target = likelihood.held[name]
        if by_location and not by_scale:
            held["location"] = _solve(lambda x, name=name: form.parameters(x, scale)[name], target)  # type: ignore[misc]
        elif by_scale and not by_location:
            held["scale"] = math.exp(_solve(lambda x, name=name: form.parameters(0.0, math.exp(x))[name], target))  # type: ignore[misc]
    settled = len(held) + len(free) == 2 and all(map(math.isfinite, held.values()))
    return held if settled and likelihood.free else None


def _solve(function: Callable[[float], float], target: float) -> float:
    from scipy.optimize import brentq

    try:
        return float(brentq(lambda x: function(x) - target, -_WIDEST, _WIDEST, xtol=1e-15, maxiter=500))
    except (ArithmeticError, ValueError, RuntimeError):
        return math.nan


def _is_true_to(form: LogLocationScale, solution: Solution, likelihood: Likelihood, estimate: Array) -> bool:
    """Whether the member is what the form promises. A subclass may inherit the form and change the formulas."""
    z = np.array([-1.0, 0.5])
    with np.errstate(all="ignore"):
        stated = likelihood.member(estimate).logsf(np.exp(solution.estimate[0] + np.exp(solution.estimate[-1]) * z))
    return bool(np.abs(stated - STANDARD_LAWS[form.standard].logsf(z).value).max() < _AGREEMENT)
