"""The rules of `LifetimeDistribution`."""

import math
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from outlast.analysis.fitting.standard_laws import STANDARD_LAWS
from outlast.core.distributions.discrete import DiscreteDistribution
from outlast.core.distributions.domain import FUNCTIONS
from outlast.core.distributions.interface import LifetimeDistribution, derived_of
from outlast.core.errors import OutlastError
from outlast.core.plugins.parameters import Range
from outlast.numerics.arrays import Array
from outlast.testing.portability import reread, shipped
from outlast.testing.rules import enforce, require, require_close, require_instance

_SAMPLES = 20_000
# By the Dvoretzky-Kiefer-Wolfowitz inequality, true samples stray this far from F once in 1e8 sets.
_LARGEST_GAP = math.sqrt(math.log(2e8) / (2 * _SAMPLES))
# A point is known only to so many units in its last place, and a function of it no better than that allows.
_LAST_PLACES = 16
_NEARLY_NONE = 1e-4
_MATCHERS = ("from_moments", "parameters_from_moments")


def check_distribution(distribution: LifetimeDistribution, *, tail: float = 1e-9) -> None:
    """Check that a distribution's functions describe one law, out to a probability of `tail` at each end.

    Check several members of a family: a slip in a formula often hides where a parameter is 1.

    >>> from outlast.distributions import Weibull
    >>> check_distribution(Weibull(shape=0.7, scale=900), tail=1e-30)
    """
    __tracebackhide__ = True
    require_instance(distribution, LifetimeDistribution)
    specimen = _Specimen(distribution, Range(0, 0.01).check(tail, "tail"))
    # The other rules take their points from the support, and would only repeat a fault in it.
    enforce(distribution, specimen, [support])
    rules = (arrays, monotone, tails, density, quantiles, hazards, mean_lives, moments, samples, normal_scores)
    enforce(distribution, specimen, [*rules, from_moments, log_location_scale, notation, pickling])


@attrs.frozen(slots=False)
class _Specimen:
    life: LifetimeDistribution
    tail: float

    @cached_property
    def shares(self) -> Array:
        return np.union1d(np.geomspace(self.tail, 0.01, 8), np.linspace(0.05, 0.5, 10))

    @cached_property
    def x(self) -> Array:
        """Points strictly inside the support, from one far tail to the other."""
        x, (low, high) = np.union1d(self.life.ppf(self.shares), self.life.isf(self.shares)), self.life.support()
        return x[(low < x) & (x < high)]

    def close(self, what: str, found: Array, expected: Array, absolute: Array | float = 0.0) -> None:
        require_close(what, found, expected, at={"x": self.x}, absolute=absolute)


def _blur(x: Array) -> Array:
    return _LAST_PLACES * np.spacing(np.abs(np.nan_to_num(x)) / 2)


def support(specimen: _Specimen) -> None:
    """The support is two ordered ends, between which the probability rises from 0 to 1."""
    life = specimen.life
    low, high = life.support()
    require(low < high or (low == high and life.has_atoms), f"support() is ({low}, {high}).")
    for name, end, inward in (("cdf", low, 1), ("sf", high, -1)):
        if math.isfinite(end) and not life.has_atoms:
            # At a pole the probability may still be large one float from the end, but it must be falling.
            nearest, further = getattr(life, name)(end + inward * max(math.ulp(end), 1e-300) * np.array([1, 1e4]))
            falling = nearest < _NEARLY_NONE or nearest < (1 - _NEARLY_NONE) * further
            require(falling, f"Just inside the end at {end:g}, {name} is {nearest:.6g}, and not on its way to 0.")
    require(low <= life.median() <= high, f"The median is {life.median()}, and the support is ({low}, {high}).")


def arrays(specimen: _Specimen) -> None:
    """Each function gives a point the same value alone as in an array, is never NaN, and leaves its input alone."""
    life = specimen.life
    inverses = {"ppf": specimen.shares[::3], "isf": specimen.shares[::3], "from_standard_normal": np.linspace(-3, 3, 5)}
    for name in FUNCTIONS:
        points = inverses.get(name, np.append(specimen.x[::5], life.median()))
        function, given = getattr(life, name), np.array([points, points[::-1]])
        together = function(given)
        require(np.array_equal(given[0], points), f"{name} changed the array that it was given.")
        require(not np.isnan(together[0]).any(), f"{name} is NaN at {points[np.isnan(together[0])].tolist()}.")
        alone = [function(point) for point in points.tolist()]
        slack = 1e-9 * derived_of(life).spread if name in inverses else 1e-12
        require_close(f"{name} in an array", together[0], alone, at={"x": points}, absolute=slack)


def monotone(specimen: _Specimen) -> None:
    """The density is not negative, and F rises within [0, 1]."""
    life, x = specimen.life, np.union1d(specimen.x, specimen.x[1:] / 2 + specimen.x[:-1] / 2)
    pdf, cdf = life.pdf(x), life.cdf(x)
    require_close("pdf", pdf, np.maximum(pdf, 0), at={"x": x})
    require_close("cdf", cdf, np.maximum.accumulate(np.clip(cdf, 0, 1)), at={"x": x}, relative=1e-9)


def tails(specimen: _Specimen) -> None:
    """F + S = 1, and each logarithmic form is the logarithm of its plain one."""
    life, x = specimen.life, specimen.x
    require_close("cdf + sf", life.cdf(x) + life.sf(x), 1, at={"x": x}, relative=1e-9)
    for name in ("pdf", "cdf", "sf"):
        specimen.close(f"exp(log{name})", np.exp(getattr(life, f"log{name}")(x)), getattr(life, name)(x))


def density(specimen: _Specimen) -> None:
    """The density integrates to the change in F and in S. Far out, that takes formulas that do not cancel."""
    life = specimen.life
    if isinstance(life, DiscreteDistribution):
        require_close("cdf", life.cdf(life.values), np.cumsum(life.pdf(life.values)), at={"x": life.values})
    if life.has_atoms:
        return
    kinks = life.breakpoints()
    x = np.union1d(specimen.x, kinks[(specimen.x[0] < kinks) & (kinks < specimen.x[-1])])
    low, high, lower_half = x[:-1], x[1:], life.cdf(x[1:]) < 0.5
    area, error = _areas(life, low, high)
    change = np.where(lower_half, np.diff(life.cdf(x)), -np.diff(life.sf(x)))
    rounding = life.pdf(x) * _blur(x)
    slack = 10 * error + rounding[:-1] + rounding[1:]
    kept, what = high - low > _blur(low) + _blur(high), "the change in probability"
    require_close(what, change[kept], area[kept], at={"x": low[kept], "to": high[kept]}, absolute=slack[kept])


def _areas(life: LifetimeDistribution, low: Array, high: Array) -> tuple[Array, Array]:
    """The density's integral over each cell, and its error, by another rule than the one that the base class uses."""
    from scipy.integrate import tanhsinh

    # Integrating over z, where x = unit·sinh z, copes with cells that span many decades.
    def integrand(z: Array, unit: Array) -> Array:
        return np.asarray(life.pdf(unit * np.sinh(z)) * unit * np.cosh(z))

    with np.errstate(all="ignore"):
        unit = np.maximum(np.minimum(np.abs(low), np.abs(high)), ((low <= 0) & (high >= 0)) * (high - low))
        found: Any = tanhsinh(integrand, np.arcsinh(low / unit), np.arcsinh(high / unit), args=(unit,), minlevel=3)
    return found.integral, np.nan_to_num(found.error)


def quantiles(specimen: _Specimen) -> None:
    """ppf inverts F, and isf inverts S."""
    life, shares = specimen.life, specimen.shares
    for name, inverse, forward in (("cdf(ppf(p))", life.ppf, life.cdf), ("sf(isf(p))", life.isf, life.sf)):
        x = np.nan_to_num(inverse(shares), nan=np.nan)
        with np.errstate(over="ignore"):
            reached = np.sort([forward(x - _blur(x)), forward(x + _blur(x))], axis=0)
        require_close(name, np.clip(shares, *reached), shares, at={"p": shares})
    median = life.ppf(0.5)
    require_close("median()", life.median(), median, absolute=1e-9 * derived_of(life).spread)


def hazards(specimen: _Specimen) -> None:
    """The hazard is f/S, the reversed hazard is f/F, and the cumulative hazard is −log S."""
    life, x = specimen.life, specimen.x
    specimen.close("cumulative_hazard", life.cumulative_hazard(x), -life.logsf(x), 1e-12)
    if not life.has_atoms:
        specimen.close("hazard", life.hazard(x), life.pdf(x) / life.sf(x))
        specimen.close("reversed_hazard", life.reversed_hazard(x), life.pdf(x) / life.cdf(x))


def mean_lives(specimen: _Specimen) -> None:
    """The mean residual life is ∫S/S above a point, and the mean inactivity time is ∫F/F below it."""
    life, x = specimen.life, specimen.x
    for name in ("mean_residual_life", "mean_inactivity_time"):
        if derived_of(life).states(name):
            integral = getattr(LifetimeDistribution, name)(life, x)
            specimen.close(name, getattr(life, name)(x), integral, 1e-12 * np.abs(x))


def moments(specimen: _Specimen) -> None:
    """The mean and the variance are the integrals that define them, and std is the root of the variance."""
    life = specimen.life
    require_close("mean()", life.mean(), LifetimeDistribution.mean(life), absolute=1e-6 * derived_of(life).spread)
    require_close("var()", life.var(), LifetimeDistribution.var(life), relative=1e-5)
    require_close("std()", life.std(), math.sqrt(life.var()))


def samples(specimen: _Specimen) -> None:
    """Samples follow F, have the shape asked for, and depend on the generator alone."""
    life = specimen.life
    few = life.sample((2, 3), rng=1)
    require(np.shape(few) == (2, 3), f"sample((2, 3)) has the shape {np.shape(few)}.")
    require(np.array_equal(few, life.sample((2, 3), rng=1)), "The same seed gave different samples.")
    x = np.union1d(specimen.x, life.median())
    below = np.searchsorted(np.sort(life.sample(_SAMPLES, np.random.default_rng(1))), x, side="right") / _SAMPLES
    require_close("the share of samples up to x", below, life.cdf(x), at={"x": x}, absolute=_LARGEST_GAP)


def normal_scores(specimen: _Specimen) -> None:
    """to_standard_normal is Φ⁻¹(F(x)), and from_standard_normal is its inverse."""
    life, x, u = specimen.life, specimen.x, np.linspace(-5, 5, 20)
    found, expected = life.from_standard_normal(u), LifetimeDistribution.from_standard_normal(life, u)
    require_close("from_standard_normal", found, expected, at={"u": u}, absolute=1e-9 * derived_of(life).spread)
    specimen.close(
        "to_standard_normal", life.to_standard_normal(x), LifetimeDistribution.to_standard_normal(life, x), 1e-6
    )


def from_moments(specimen: _Specimen) -> None:
    """from_moments gives a member with the moments asked for, or refuses with an OutlastError."""
    life = specimen.life
    # The base class's search checks its own answer, so only a family's formula is in question.
    own = (name in vars(each) for each in type(life).__mro__ if each is not LifetimeDistribution for name in _MATCHERS)
    if not (any(own) and math.isfinite(life.var())):
        return
    for asked in ({"mean": life.mean()}, {"mean": life.mean(), "std": life.std()}):
        try:
            made = life.from_moments(**asked)
        except OutlastError:
            continue
        for name, value in asked.items():
            require_close(f"The {name} of {made!r}", getattr(made, name)(), value, absolute=1e-6 * life.std())


def log_location_scale(specimen: _Specimen) -> None:
    """A family that declares a log-location-scale form has it. `fit` relies on that."""
    family = type(specimen.life)
    if (form := family.log_location_scale()) is not None:
        location, scale, z = 1.7, form.scale or 0.6, np.linspace(-3, 2, 6)
        member, x = family(**form.parameters(location, scale)), np.exp(location + scale * z)
        expected = np.exp(STANDARD_LAWS[form.standard].logcdf(z).value)
        require_close(f"cdf of {member!r}", member.cdf(x), expected, at={"x": x})


def notation(specimen: _Specimen) -> None:
    """Its repr is notation that makes it again."""
    specimen.close("cdf, read back", reread(specimen.life).cdf(specimen.x), specimen.life.cdf(specimen.x))


def pickling(specimen: _Specimen) -> None:
    """It can be sent to a worker."""
    specimen.close("cdf, unpickled", shipped(specimen.life).cdf(specimen.x), specimen.life.cdf(specimen.x))
