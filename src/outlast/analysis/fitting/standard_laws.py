"""The standard laws of log-location-scale families, with the derivatives that Newton's method needs."""

from collections.abc import Callable

import attrs
import numpy as np
from scipy import special

from outlast.numerics import normal_tail
from outlast.numerics.arrays import Array
from outlast.numerics.logspace import log_cumulative_hazard, log_failure


@attrs.frozen(eq=False)
class Curve:
    """A function's values, and its first and second derivatives."""

    value: Array
    slope: Array
    bend: Array


@attrs.frozen(kw_only=True)
class StandardLaw:
    """The logarithms of a law's density and tails at z, and `score`, the z that has a given log F and log S."""

    logpdf: Callable[[Array], Curve]
    logcdf: Callable[[Array], Curve]
    logsf: Callable[[Array], Curve]
    score: Callable[[Array, Array], Array]


def _mirrored(function: Callable[[Array], Curve]) -> Callable[[Array], Curve]:
    def mirrored(z: Array) -> Curve:
        curve = function(-z)
        return Curve(curve.value, -curve.slope, curve.bend)

    return mirrored


def _extreme_logsf(z: Array) -> Curve:
    value = -np.exp(z)
    return Curve(value, value, value)


def _extreme_logpdf(z: Array) -> Curve:
    log_survival = -np.exp(z)
    return Curve(z + log_survival, 1 + log_survival, log_survival)


def _extreme_logcdf(z: Array) -> Curve:
    hazard = np.exp(z)
    value = log_failure(z)
    slope = np.exp(z - hazard - value)
    return Curve(value, slope, np.where(slope > 0, slope * (1 - hazard - slope), 0.0))


def _normal_logpdf(z: Array) -> Curve:
    return Curve(normal_tail.log_density(z), -z, np.full(z.shape, -1.0))


def _normal_logcdf(z: Array) -> Curve:
    # φ/Φ through the scaled error function, which neither underflows nor cancels.
    slope = np.sqrt(2 / np.pi) / special.erfcx(-z / np.sqrt(2))
    return Curve(special.log_ndtr(z), slope, -slope * (z + slope))


def _logistic_logcdf(z: Array) -> Curve:
    survival = special.expit(-z)
    return Curve(special.log_expit(z), survival, -survival * special.expit(z))


def _logistic_logpdf(z: Array) -> Curve:
    below = _logistic_logcdf(z)
    return Curve(2 * below.value - z, 2 * below.slope - 1, 2 * below.bend)


STANDARD_LAWS = {
    "smallest_extreme_value": StandardLaw(
        logpdf=_extreme_logpdf,
        logcdf=_extreme_logcdf,
        logsf=_extreme_logsf,
        score=log_cumulative_hazard,
    ),
    "normal": StandardLaw(
        logpdf=_normal_logpdf, logcdf=_normal_logcdf, logsf=_mirrored(_normal_logcdf), score=normal_tail.score
    ),
    "logistic": StandardLaw(
        logpdf=_logistic_logpdf, logcdf=_logistic_logcdf, logsf=_mirrored(_logistic_logcdf), score=np.subtract
    ),
}
