"""The copulas against their textbook formulas, in the middle and far out, and what they refuse."""

import itertools

import attrs
import mpmath as mp
import numpy as np
import pytest
from scipy import special, stats

from outlast import Copula, DiscreteDistribution, OutlastError, Variable, couple, parse
from outlast.copulas import ClaytonCopula, FrankCopula, GaussianCopula, GumbelCopula, StudentCopula
from outlast.distributions import Lognormal, Normal, Pareto, Uniform
from outlast.testing import ConformanceError, check_copula

GENERATORS = {
    ClaytonCopula: (lambda u, t: u**-t - 1, lambda s, t: (1 + s) ** (-1 / t)),
    GumbelCopula: (lambda u, t: (-mp.log(u)) ** t, lambda s, t: mp.exp(-(s ** (1 / t)))),
    FrankCopula: (
        lambda u, t: -mp.log(mp.expm1(-t * u) / mp.expm1(-t)),
        lambda s, t: -mp.log1p(mp.exp(-s) * mp.expm1(-t)) / t,
    ),
}


def variables(*laws):
    return [Variable(name, law) for name, law in zip("abcdef", laws, strict=False)]


@pytest.mark.parametrize(
    ("copula", "count"),
    [
        *itertools.product([ClaytonCopula(theta=1.5), GumbelCopula(theta=1.5), FrankCopula(theta=7)], [1, 3]),
        (FrankCopula(theta=-4), 1),
    ],
    ids=repr,
)
def test_archimedean_tails(copula, count):
    phi, psi = GENERATORS[type(copula)]
    for score, given in [(-37, -37), (37, 37), (-37, 2), (37, -2), (0.3, -0.5), (1, 30), (-1, -30)]:
        found = copula.conditional_score(np.array([score], float), [np.array([given], float)] * count)
        with mp.workdps(800):
            theta = mp.mpf(copula.theta)
            total, own = count * phi(mp.ncdf(given), theta), phi(mp.ncdf(score), theta)
            top, bottom = (
                mp.diff(lambda s, t=theta: psi(s, t), s, count, h=s * mp.mpf(10) ** -500) for s in (total + own, total)
            )
            expected = float(mp.log(top / bottom if found[0] < 0 else 1 - top / bottom))
        assert special.log_ndtr(-abs(found[0])) == pytest.approx(expected, rel=1e-10)
        assert copula.conditional_quantile(found, [np.array([given], float)] * count) == pytest.approx(score, abs=1e-9)


@pytest.mark.parametrize("score", [-37.0, -8.0, 0.4, 20.0])
def test_student_tails(score):
    # With one degree t is Cauchy, and the conditional law has two, whose tail is 1/(r·(r + |x|)) with r² = 2 + x².
    copula, given = StudentCopula(normal=0.5, degrees=1), -3.0
    t, first = (mp.sign(z) * mp.cot(mp.pi * mp.ncdf(-abs(z))) for z in (score, given))
    x = (t - first / 2) / mp.sqrt((1 + first**2) * 0.75 / 2)
    found = copula.conditional_score(np.array([score]), [np.array([given])])
    root = mp.sqrt(2 + x * x)
    assert special.log_ndtr(-abs(found[0])) == pytest.approx(float(-mp.log(root * (root + abs(x)))), rel=1e-10)
    assert copula.conditional_quantile(found, [np.array([given])]) == pytest.approx(score, abs=1e-8)


@pytest.mark.parametrize("family", [ClaytonCopula, GumbelCopula, FrankCopula])
@pytest.mark.parametrize("size", [3, 300])
def test_kendall_in_small_and_large_groups(family, size):
    group = couple([Variable(f"x{k}", Normal(mu=0, sigma=1)) for k in range(size)], family(kendall=0.6))[0].group
    drawn = group.scores_at(np.random.default_rng(0).standard_normal((len(group.hidden), 2000)))
    assert stats.kendalltau(drawn[0], drawn[-1]).statistic == pytest.approx(0.6, abs=0.03)
    assert stats.kstest(drawn[-1], "norm").pvalue > 1e-3


COIN = DiscreteDistribution([0, 1], [0.5, 0.5])


@pytest.mark.parametrize("pearson", [-0.3, 0.5, 0.99])
@pytest.mark.parametrize(
    ("law", "normal"),
    [
        (Lognormal(mu=1, sigma=1), lambda r: np.log1p(r * (np.e - 1))),
        (Uniform(low=0, high=3), lambda r: 2 * np.sin(np.pi * r / 6)),
        (COIN, lambda r: np.sin(np.pi * r / 2)),
    ],
)
def test_nataf(law, normal, pearson):
    found = GaussianCopula(pearson=pearson).for_variables(variables(law, law)).normal[0][1]
    assert found == pytest.approx(normal(pearson), abs=1e-6)


@pytest.mark.parametrize(
    ("text", "laws", "message"),
    [
        ("GaussianCopula(0.5)", 2, "pearson"),
        ("GaussianCopula(pearson=0.5, normal=0.5)", 2, "names its kind"),
        ("GaussianCopula(normal=[[1, 0.5], [0.5, 1]])", 3, "2 rows, and there are 3"),
        ("GaussianCopula(normal=[[1, 0.5], [0.4, 1]])", 2, "not symmetric.*a with b"),
        ("GaussianCopula(normal=[[4, 0.5], [0.5, 1]])", 2, "covariances"),
        ("GaussianCopula(normal=-0.6)", 3, "above -0.5"),
        (
            "GaussianCopula(normal=[[1,0,0,0], [0,1,0.9,0.9], [0,0.9,1,0], [0,0.9,0,1]])",
            4,
            r": [bcd], [bcd] and [bcd] cannot",
        ),
        ("GaussianCopula(pearson=-0.3)", [Lognormal(mu=0, sigma=1)] * 3, "after the Nataf correction"),
        ("GaussianCopula(pearson=0.9)", [COIN, Normal(mu=0, sigma=1)], "between -0.7979 and 0.7979"),
        ("GaussianCopula(pearson=0.2)", [COIN, Pareto(shape=1.5, scale=1)], "b has no pearson"),
        ("FrankCopula(theta=-1)", 3, "two variables only"),
    ],
)
def test_refusals(text, laws, message):
    with pytest.raises(OutlastError, match=message):
        couple(variables(*([Normal(mu=0, sigma=1)] * laws if isinstance(laws, int) else laws)), parse(text))


@attrs.frozen
class Farlie(Copula):
    def conditional_cdf(self, u, given):
        return u + 0.8 * u * (1 - u) * (1 - 2 * given[0])


@pytest.mark.parametrize(
    ("rule", "fault"),
    [
        ("conditional", {"conditional_cdf": lambda self, u, given: u * given[0]}),
        ("uniform", {"conditional_cdf": lambda self, u, given: u + 0.8 * u * (1 - u) * (1 - given[0])}),
        ("inverse", {"conditional_quantile": lambda self, independent, given: independent}),
        ("scores", {"scores": lambda self, independent, another: independent}),
        ("direction", {"direction": -1}),
        ("marginal", {"marginal": lambda self, places: GaussianCopula(normal=-0.5)}),
    ],
)
def test_wrong_copulas_are_caught(rule, fault):
    with pytest.raises(ConformanceError) as caught:
        check_copula(type("Wrong", (Farlie,), fault)())
    assert rule in caught.value.broken
