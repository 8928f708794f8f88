"""What the base class derives for a family that states only a density, one tail and a support."""

import copy
import math

import numpy as np
import pytest

from outlast import LifetimeDistribution, NotApplicableError, ParameterError, PluginError, parse
from tests.plugins.distributions.exact_laws import errors


def minimal(support, **formulas):
    methods = {name: lambda _, x, formula=formula: formula(x) for name, formula in formulas.items()}
    return type("Minimal", (LifetimeDistribution,), {"support": lambda _: support, **methods})()


def stripped(text, *names):
    """A built-in distribution, and a family that states only some of its functions."""
    full = parse(text)
    return full, minimal(full.support(), **{name: getattr(full, name) for name in names})


@pytest.mark.parametrize("names", [("pdf", "sf"), ("pdf", "cdf"), ("logpdf", "logsf")])
@pytest.mark.parametrize(
    "text", ["Weibull(0.5, 1e-6)", "Weibull(8, 1e9)", "Normal(1e9, 1e3)", "Pareto(2.2, 1e-6)", "Beta(0.4, 3, 2, 5)"]
)
def test_everything_follows(text, names):
    full, life = stripped(text, *names)
    p = np.array([1e-60, 1e-9, 1e-3, 0.4, 0.99])
    x = np.concatenate([full.ppf(p), full.isf(p)])
    assert np.concatenate([life.ppf(p), life.isf(p)]) == pytest.approx(x, rel=1e-10, abs=0)
    assert (life.mean(), life.var()) == pytest.approx((full.mean(), full.var()), rel=1e-9, abs=0)
    low, high = full.support()
    assert not list(errors(life, x[(low < x) & (x < high)], full))


@pytest.mark.parametrize("text", ["Normal(0, 1)", "Weibull(300, 1e9)", "InverseGaussian(1, 1e4)"])
def test_a_log_density_reaches_far_past_underflow(text):
    full, life = stripped(text, "logpdf", "cdf")
    assert not list(errors(life, full.from_standard_normal([-600, -50, 50, 600, 3e4]), full))


def test_a_heavy_tail_outlasts_its_density():
    life = minimal((1, math.inf), pdf=lambda x: 1.2 * x**-2.2, sf=lambda x: x**-1.2)
    assert (life.hazard(1e200), life.mean_residual_life(1e200)) == pytest.approx((1.2e-200, 5e200), rel=1e-8, abs=0)
    life = minimal((1, math.inf), pdf=lambda x: 1.2 * x**-2.2, cdf=lambda x: 1 - x**-1.2)
    # A point where the density is about to underflow must not spoil the others in its array.
    assert life.sf([1e15, 1e146])[0] == pytest.approx(1e-18, rel=1e-10, abs=0)


@pytest.mark.parametrize("scale", [1e-6, 1e9])
def test_a_density_that_overflows_at_its_pole(scale):
    life = minimal(
        (0, math.inf),
        pdf=lambda x: 0.03 / scale * (x / scale) ** -0.97 * np.exp(-((x / scale) ** 0.03)),
        sf=lambda x: np.exp(-((x / scale) ** 0.03)),
    )
    full, p = parse(f"Weibull(0.03, {scale})"), np.array([1e-7, 1e-4, 0.3, 0.99])
    assert life.ppf(p) == pytest.approx(full.ppf(p), rel=1e-8, abs=0)
    assert not list(errors(life, full.ppf(p), full))
    assert life.mean() == pytest.approx(full.mean(), rel=1e-10)


def test_moments_that_do_not_exist():
    cauchy = minimal(
        (-math.inf, math.inf), pdf=lambda x: 1 / np.pi / (1 + x**2), cdf=lambda x: 0.5 + np.arctan(x) / np.pi
    )
    assert math.isnan(cauchy.mean())
    assert cauchy.mean_residual_life(3) == cauchy.mean_inactivity_time(3) == math.inf
    with pytest.raises(NotApplicableError, match="Taguchi needs a finite mean"):
        cauchy.require_moments(2, needed_by="Taguchi", instead="")
    assert stripped("LogCauchy(0, 1)", "pdf", "cdf")[1].mean() == math.inf
    barely = stripped("Loglogistic(1.01, 1e9)", "pdf", "sf")
    assert (barely[1].mean(), barely[1].var()) == pytest.approx((barely[0].mean(), math.inf), rel=1e-9)


def test_a_tail_that_is_cut_off_late_has_a_mean():
    life = minimal(
        (0, math.inf),
        pdf=lambda x: (0.5 / (1 + x) + 1e-20) * np.exp(-1e-20 * x) / np.sqrt(1 + x),
        sf=lambda x: np.exp(-1e-20 * x) / np.sqrt(1 + x),
    )
    assert life.mean() == pytest.approx(math.sqrt(math.pi) * 1e10, rel=1e-9)


def test_work_grows_slowly_with_the_number_of_points():
    calls = []

    def sf(x):
        calls.append(x.size)
        return np.exp(-x)

    life = minimal((0, math.inf), pdf=lambda x: np.exp(-x), sf=sf)
    x = np.random.default_rng(1).exponential(size=50_000)
    assert life.mean_residual_life(x) == pytest.approx(1, rel=1e-10)
    assert len(calls) < 500
    assert sum(calls) < 15 * x.size


def test_the_jumps_of_a_family_with_atoms():
    class DeadOnArrival(LifetimeDistribution):
        has_atoms = True

        def support(self):
            return 0, math.inf

        def pdf(self, x):
            return np.where(x == 0, 0.25, 0.75 * np.exp(-x))

        def sf(self, x):
            return 0.75 * np.exp(-x)

    life = DeadOnArrival()
    assert life.pmf([0, 1]) == pytest.approx([0.25, 0])
    assert life.hazard([0, 1]) == pytest.approx([0.25, 1])
    assert (life.mean(), life.ppf(0.2)) == pytest.approx((0.75, 0))


def test_misuse():
    with pytest.raises(PluginError, match="Define one of: cdf"):
        minimal((0, 1), pdf=np.ones_like).mean()
    life = parse("Exponential(1)")
    with pytest.raises(ParameterError, match=r"Write 10% as 0\.1"):
        life.ppf(10)
    for wrong in ("soon", None, 10**400, 1j):
        with pytest.raises(ParameterError, match="needs a number"):
            life.sf(wrong)


def test_a_formula_for_one_number_is_refused_with_the_remedy():
    life = minimal((0, math.inf), pdf=lambda x: 1.0 if x < 1 else 0.0, sf=lambda x: math.exp(-x))
    for function in (life.pdf, life.sf):
        with pytest.raises(PluginError, match="written for one number"):
            function([1, 2])


def test_a_shallow_copy_does_not_answer_for_its_original():
    class Plain(LifetimeDistribution):
        top = 1.0

        def support(self):
            return 0, self.top

        def pdf(self, x):
            return 1 / self.top

        def cdf(self, x):
            return x / self.top

    first = Plain()
    assert first.mean() == pytest.approx(0.5)
    second = copy.copy(first)
    second.top = 4.0
    assert (second.mean(), second.cdf(2), first.cdf(2)) == pytest.approx((2, 0.5, 1))
