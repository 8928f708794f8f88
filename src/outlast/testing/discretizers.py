"""The rules of `Discretizer`."""

from collections.abc import Iterable, Iterator

import attrs
import numpy as np

from outlast.core.distributions.adapter import as_distribution
from outlast.core.distributions.discrete import DiscreteDistribution
from outlast.core.distributions.discretizer import Discretizer
from outlast.core.distributions.interface import LifetimeDistribution, derived_of
from outlast.core.errors import NotApplicableError, brief
from outlast.core.plugins.parameters import Range
from outlast.core.plugins.registry import built_ins
from outlast.files.notation import parse
from outlast.testing.portability import reread, shipped
from outlast.testing.rules import enforce, require, require_close, require_instance, within

# Between them: a support that is bounded, one-sided or endless, a pole, both extremes of scale, and no mean.
_ORIGINALS = (
    "Exponential(rate=1)",
    "Normal(mu=-3, sigma=2)",
    "Weibull(shape=0.7, scale=1e6)",
    "Lognormal(mu=-12, sigma=0.5)",
    "Uniform(low=2, high=5)",
    "Loglogistic(shape=0.8, scale=3)",
)


def check_discretizer(
    discretizer: Discretizer, distributions: Iterable[LifetimeDistribution] | None = None, *, keeps_moments: int = 0
) -> None:
    """Check a discretizer on some `distributions`, or by default on a varied set. It may refuse all but one.

    A method need not approximate its original. If it claims to keep the mean, give `keeps_moments=1`; if the variance
    too, give 2.

    >>> from outlast.discretizers import Taguchi
    >>> check_discretizer(Taguchi(), keeps_moments=2)
    """
    __tracebackhide__ = True
    require_instance(discretizer, Discretizer)
    standard = (parse(text, registry=built_ins()) for text in _ORIGINALS)
    originals = standard if distributions is None else map(as_distribution, distributions)
    kept = Range(0, 2, includes_low=True, includes_high=True, whole=True).check(keeps_moments, "keeps_moments")
    specimen = _Specimen(discretizer, tuple(originals), kept)
    # The other rules would only repeat a fault in this one.
    enforce(discretizer, specimen, [answers])
    enforce(discretizer, specimen, [support, moments, repeatable, notation, pickling])


@attrs.frozen
class _Specimen:
    discretizer: Discretizer
    originals: tuple[LifetimeDistribution, ...]
    keeps_moments: int

    def results(self) -> Iterator[tuple[LifetimeDistribution, DiscreteDistribution]]:
        for original in self.originals:
            with within(f"On {original!r}"):
                try:
                    discrete = self.discretizer.discretize(original)
                except NotApplicableError:
                    continue
            yield original, discrete

    def require_same(self, other: Discretizer, when: str) -> None:
        for original, discrete in reversed(list(self.results())):
            require(other.discretize(original) == discrete, f"On {original!r} it gives another result {when}.")


def answers(specimen: _Specimen) -> None:
    """It returns a DiscreteDistribution or raises NotApplicableError, and does not refuse everything."""
    results = list(specimen.results())
    require(results, "It refused every distribution. Pass some that it accepts as `distributions`.")
    for original, discrete in results:
        require(isinstance(discrete, DiscreteDistribution), f"On {original!r} it returned {brief(discrete)}.")


def support(specimen: _Specimen) -> None:
    """Its points lie in the original's support, unless the result carries a warning."""
    for original, discrete in specimen.results():
        if not discrete.warnings:
            points = discrete.breakpoints()
            inside = np.clip(points, *original.support())
            require_close(f"On {original!r} a point", points, inside, relative=1e-12)


def moments(specimen: _Specimen) -> None:
    """It keeps the moments that it claims to."""
    for original, discrete in specimen.results():
        for name in ("mean", "std")[: specimen.keeps_moments]:
            found, expected = getattr(discrete, name)(), getattr(original, name)()
            require_close(f"On {original!r} the {name}", found, expected, absolute=1e-6 * derived_of(original).spread)


def repeatable(specimen: _Specimen) -> None:
    """Its result depends on its settings and on the distribution, and on nothing else."""
    specimen.require_same(specimen.discretizer, "the second time")


def notation(specimen: _Specimen) -> None:
    """Its repr is notation that makes it again."""
    specimen.require_same(reread(specimen.discretizer), "when read back")


def pickling(specimen: _Specimen) -> None:
    """It can be sent to a worker."""
    specimen.require_same(shipped(specimen.discretizer), "when unpickled")
