"""Every registered built-in passes the checks that a stranger's plugin is held to."""

import inspect

import pytest

from outlast import Variable, default_registry, parse
from outlast.testing import check_copula, check_discretizer, check_distribution, check_estimator, check_system

LIFE = "Weibull(shape=1.7, scale=900)"
VARIABLES = {"a": LIFE, "b": "Exponential(rate=0.002)", "c": "Lognormal(mu=6, sigma=0.7)", "d": LIFE, "e": LIFE}
# Members of each class that has parameters without defaults.
MEMBERS = [
    "Beta(a=0.6, b=2.5, low=-2, high=7)",
    "BirnbaumSaunders(shape=0.8, scale=300)",
    "BurrXII(c=2.5, k=1.7, scale=40)",
    "CompoundRayleigh(c=0.5, m=2, delta=0.97)",
    "Exponential(rate=3e-7)",
    "Gamma(shape=0.4, scale=250)",
    "Frechet(shape=3.5, scale=40)",
    "GeneralizedExtremeValue(loc=30, scale=4, shape=-0.2)",
    "Weibull3(shape=1.4, scale=90, threshold=25)",
    "WeibullMixture(weight_1=0.25, shape_1=0.8, scale_1=70, shape_2=4.8, scale_2=330)",
    "Gompertz(shape=0.03, scale=12)",
    "Gumbel(loc=1500, scale=350)",
    "GumbelMin(loc=-4, scale=0.3)",
    "InverseGaussian(mu=30, shape=70)",
    "Laplace(loc=2, scale=0.4)",
    "LogCauchy(mu=2, sigma=0.5)",
    "Loglogistic(shape=1.5, scale=20)",
    "Lognormal(mu=-9, sigma=1.3)",
    "Normal(mu=74, sigma=0.01)",
    "Pareto(shape=2.5, scale=7)",
    "Rayleigh(scale=6e8)",
    "Triangular(low=1, mode=2, high=6)",
    "Uniform(low=-3, high=8)",
    LIFE,
    f"Mixture([{LIFE}, Normal(mu=50, sigma=4)], weights=[0.8, 0.2])",
    f"ProportionalHazards({LIFE}, ratio=2.5)",
    f"ProportionalReversedHazards({LIFE}, ratio=0.4)",
    f"Aged({LIFE}, age=30)",
    f"Shifted({LIFE}, shift=-40)",
    "Truncated(Normal(mu=1, sigma=2), low=0, high=9)",
    "MomentMatched(ReversedHazard())",
    "TwoStageHazard(variant=2)",
    "BasicEvent('valve', 0.03)",
    "FaultTree('or', FaultTree('xor', a, b), FaultTree('atleast', a, c, FaultTree('not', d), k=2))",
    "KOutOfN(a, b, Series(a, c), d, k=3)",
    "Network([('in', 1, a), ('in', 2, b), (1, 2, c), (1, 'out', d), (2, 'out', e)], source='in', target='out')",
    "Parallel(a, Series(b, c))",
    f"ProofTested('trip', {LIFE}, interval=720)",
    "RepairCrews(Parallel(Repairable('p', rate=0.2, repair_rate=0.3), Repairable('q', mttf=3, mttr=5)), crews=1)",
    "Repairable('controller', rate=0.02, repair_rate=0.1)",
    "Series(a, Parallel(b, StressStrength(strength=c, stress=a)))",
    "Standby(a, b, switch=0.9)",
    "Standby(a, b, switch=0.9, dormancy=0.3)",
    "Standby(Repairable('p', mttf=4, mttr=2), Repairable('q', mttf=3, mttr=5), switch=0.9, dormancy=0.3)",
    "StressStrength(strength=a, stress=b + c / 2)",
    "ClaytonCopula(theta=2)",
    "FrankCopula(kendall=-0.4)",
    "FrankCopula(theta=6)",
    "GaussianCopula(pearson=[[1, 0.5, -0.3], [0.5, 1, 0.2], [-0.3, 0.2, 1]])",
    "GaussianCopula(spearman=0.6)",
    "GumbelCopula(kendall=0.5)",
    "StudentCopula(kendall=[[1, 0.5, -0.1], [0.5, 1, 0.2], [-0.1, 0.2, 1]], degrees=3)",
    "SurvivalCopula(ClaytonCopula(theta=0.5))",
]
QUICK = {"tolerance": 0.05, "budget": 50_000}
CHECKS = {
    "distributions": lambda distribution: check_distribution(distribution, tail=1e-30),
    "discretizers": check_discretizer,
    "systems": check_system,
    "estimators": check_estimator,
    "copulas": check_copula,
}


def members(entry):
    names = {name: Variable(name, parse(text)) for name, text in VARIABLES.items()}
    if listed := [parse(text, names) for text in MEMBERS if text.startswith(f"{entry.name}(")]:
        return listed
    accepted = inspect.signature(entry.implementation.__init__).parameters
    options = {name: value for name, value in QUICK.items() if name in accepted}
    if entry.name == "ActiveLearning":
        options["budget"] = 60
    return [entry.implementation(**options)]


@pytest.mark.parametrize(
    "entry",
    [entry for entry in default_registry().entries() if entry.package == "outlast"],
    ids=lambda entry: entry.name,
)
def test_built_in_conforms(entry):
    for member in members(entry):
        CHECKS[entry.kind](member)
