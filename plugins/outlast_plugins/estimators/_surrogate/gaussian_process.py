"""Gaussian-process regression (universal kriging) of a warped response. Points are rows.

The trend is linear, and the kernel is Matérn's of order 5/2 or the squared exponential, with a length for each input
and a nugget for a solver's noise. See Rasmussen and Williams, "Gaussian Processes for Machine Learning", chapters 2 to
5; and for the warp, which is chosen by likelihood too, Snelson, Rasmussen and Ghahramani, "Warped Gaussian processes".
"""

import math
from typing import Any, Self

import attrs
import numpy as np
import scipy  # It loads its submodules on first use.

from outlast.numerics.arrays import Array

# Inputs are in units of about one standard deviation.
_FIRST_LENGTH, _LENGTHS = 4.0, (0.2, 100.0)
_FIRST_NUGGET, _NUGGETS = 1e-10, (1e-11, 1e-2)
_TRIAL_NUGGETS = (1e-10, 1e-7, 1e-4)  # the likelihood is too flat in the nugget for a search to find its order
_LENGTH_PRIOR = 1.5  # the deviation of a log length, so that a few points cannot declare an input to be idle
_TREND_PRECISION = 1e-6  # leaves a slope that the points do not show unknown, and the equations regular
_MAX_LIKELIHOODS = 12
_SAME_POINT = 1e-14
_MAX_EXPONENT = 200.0
_TINY = 1e-300


@attrs.frozen
class Warp:
    """asinh((y − centre)/scale): linear near the centre, and a logarithm far from it."""

    centre: float
    scale: float

    def __call__(self, values: Array) -> Array:
        return np.arcsinh((values - self.centre) / self.scale)

    def inverse(self, warped: Array) -> Array:
        return np.asarray(self.centre + self.scale * np.sinh(warped.clip(-_MAX_EXPONENT, _MAX_EXPONENT)))

    def log_jacobian(self, values: Array) -> float:
        return -float(np.log(np.hypot(values - self.centre, self.scale)).sum())


def _warps(values: Array) -> list[Warp]:
    """No warp to speak of; some that keep the sign; and logarithms of the distance from beyond either extreme."""
    low, middle, high = np.quantile(values, [0, 0.5, 1]).tolist()
    size = float(np.quantile(np.abs(values), 0.75)) or high - low or 1.0
    warps = [Warp(middle, 1e3 * (high - low or size)), *(Warp(0.0, size * share) for share in (0.1, 0.3, 1.0))]
    if low > 0 or high < 0:
        warps.append(Warp(0.0, 0.1 * min(abs(low), abs(high))))
    for end in (low, high):
        if gap := end - middle:
            warps += [Warp(end + gap * share, abs(gap) * share / 10) for share in (0.1, 0.2, 0.4, 0.8, 1.6, 4)]
    return warps


class GaussianProcess:
    """The posterior for given `parameters`, the logs of the lengths and of the nugget, under the likeliest warp.

    A `smooth` one has the squared exponential kernel.
    `cost` is minus the log of the restricted likelihood times the lengths' prior. It compares fits to the same values.
    """

    def __init__(self, points: Array, values: Array, smooth: bool, parameters: Array | None = None) -> None:
        count, dimension = points.shape
        self.parameters = np.log([*[_FIRST_LENGTH] * dimension, _FIRST_NUGGET]) if parameters is None else parameters
        self._points, self._values, self._smooth = points, values, smooth
        self._lengths, self._nugget = np.exp(self.parameters[:-1]), math.exp(self.parameters[-1])
        self._squares = self._square_distances(points, points)
        factor = np.linalg.cholesky(self._kernel(self._squares) + self._nugget * np.eye(count))
        self._whitener: Array = scipy.linalg.lapack.dtrtri(factor, lower=True)[0]
        trend = self._whitener @ _basis(points)
        ridge = math.sqrt(_TREND_PRECISION) * np.eye(dimension + 1)
        orthogonal, triangle = np.linalg.qr(np.vstack([trend, ridge]))
        self._trend, self._trend_whitener = orthogonal[:count], np.linalg.inv(triangle)

        warps = _warps(values)
        warped = np.array([warp(values) for warp in warps]).T
        offsets = warped.mean(axis=0)
        whitened = self._whitener @ (warped - offsets)
        projections = self._trend.T @ whitened
        residuals, coefficients = whitened - self._trend @ projections, self._trend_whitener @ projections
        self._freedom = max(count - dimension - 1, 1)
        squares = (residuals**2).sum(axis=0) + _TREND_PRECISION * (coefficients**2).sum(axis=0)
        variances = squares / self._freedom + _TINY
        # The Jacobian is scaled as the likelihood is restricted, or the units of a warp would decide.
        jacobians = np.array([warp.log_jacobian(values) for warp in warps]) / count
        costs = self._freedom * (np.log(variances) / 2 - jacobians)
        best = int(costs.argmin())
        self._warp, self._offset, self._variance = warps[best], offsets[best], variances[best]
        self._coefficients, self._weights = coefficients[:, best], self._whitener.T @ residuals[:, best]
        self._strain = np.log(self._lengths / _FIRST_LENGTH) / _LENGTH_PRIOR
        determinants = np.log(factor.diagonal()).sum() + np.log(np.abs(triangle.diagonal())).sum()
        self.cost = float(costs[best] + determinants + self._strain @ self._strain / 2)

    def optimised(self) -> Self:
        """The process with the likeliest parameters that a short search from these finds."""
        from scipy import optimize

        best, unit = self, math.sqrt(self._freedom)

        def objective(parameters: Array) -> tuple[float, Array]:
            nonlocal best
            try:
                trial = type(self)(self._points, self._values, self._smooth, parameters.copy())
            except np.linalg.LinAlgError:
                return self.cost / unit + 1, np.zeros_like(parameters)
            best = min(best, trial, key=lambda each: each.cost)
            return trial.cost / unit, trial._gradient() / unit

        # With a free nugget the smooth kernel would pass off a corner as noise, which no further call reduces.
        nuggets = (_FIRST_NUGGET, _FIRST_NUGGET) if self._smooth else _NUGGETS
        bounds = np.log([*[_LENGTHS] * len(self._lengths), nuggets]).tolist()
        for nugget in () if self._smooth else _TRIAL_NUGGETS:
            objective(np.append(self.parameters[:-1], math.log(nugget)))
        options: Any = {"maxfun": _MAX_LIKELIHOODS, "ftol": 0, "gtol": 0.5 / unit}
        optimize.minimize(objective, best.parameters, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        return best

    def predict(self, points: Array, deviations: Array) -> Array:
        """The response so many `deviations` above the posterior's median. At a known point it is the known value."""
        kernel, explained, unexplained = self._project(points)
        mean = self._offset + _basis(points) @ self._coefficients + kernel @ self._weights
        left = 1 - np.einsum("ij,ij->i", explained, explained) + np.einsum("ij,ij->i", unexplained, unexplained)
        values = self._warp.inverse(mean + deviations * np.sqrt(self._variance * (left.clip(0) + self._nugget)))
        nearest = kernel.argmax(axis=1)
        return np.where(np.abs(points - self._points[nearest]).sum(axis=1) < _SAME_POINT, self._values[nearest], values)

    def correlation(self, points: Array) -> Array:
        """The posterior's correlation between each two points."""
        _, explained, unexplained = self._project(points)
        covariance = (
            self._kernel(self._square_distances(points, points)) - explained @ explained.T + unexplained @ unexplained.T
        )
        covariance += self._nugget * np.eye(len(points))
        deviations = np.sqrt(covariance.diagonal().clip(self._nugget))
        return np.asarray(covariance / np.outer(deviations, deviations))

    def _project(self, points: Array) -> tuple[Array, Array, Array]:
        """The kernel, and the roots of the variance that the data remove and that the unknown trend adds."""
        kernel = self._kernel(self._square_distances(points, self._points))
        explained = scipy.linalg.blas.dtrmm(1.0, self._whitener, kernel.T, lower=True).T
        return kernel, explained, _basis(points) @ self._trend_whitener - explained @ self._trend

    def _square_distances(self, a: Array, b: Array) -> Array:
        from scipy.spatial.distance import cdist

        return np.asarray(cdist(a / self._lengths, b / self._lengths, "sqeuclidean"))

    def _kernel(self, squares: Array) -> Array:
        if self._smooth:
            return np.exp(-squares / 2)
        distances = np.sqrt(5 * squares)
        return np.asarray((1 + distances + 5 / 3 * squares) * np.exp(-distances))

    def _kernel_slope(self, squares: Array) -> Array:
        """Its derivative by −squares/2."""
        distances = np.sqrt(5 * squares)
        return np.asarray(self._kernel(squares) if self._smooth else 5 / 3 * (1 + distances) * np.exp(-distances))

    def _gradient(self) -> Array:
        trend = self._whitener.T @ self._trend
        precision = self._whitener.T @ self._whitener - trend @ trend.T
        by_kernel = (precision - np.outer(self._weights, self._weights) / self._variance) / 2
        by_square = by_kernel * self._kernel_slope(self._squares)
        scaled = self._points / self._lengths
        by_length = 2 * (by_square.sum(axis=0) @ scaled**2 - (scaled * (by_square @ scaled)).sum(axis=0))
        return np.append(by_length + self._strain / _LENGTH_PRIOR, self._nugget * by_kernel.trace())


def _basis(points: Array) -> Array:
    return np.hstack([np.ones((len(points), 1)), points])
