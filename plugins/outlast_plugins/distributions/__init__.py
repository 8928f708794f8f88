"""The built-in distributions, one to a file."""

from outlast import hookimpl
from outlast_plugins.distributions.aged import Aged
from outlast_plugins.distributions.beta import Beta
from outlast_plugins.distributions.birnbaum_saunders import BirnbaumSaunders
from outlast_plugins.distributions.burr_xii import BurrXII
from outlast_plugins.distributions.compound_rayleigh import CompoundRayleigh
from outlast_plugins.distributions.exponential import Exponential
from outlast_plugins.distributions.frechet import Frechet
from outlast_plugins.distributions.gamma import Gamma
from outlast_plugins.distributions.generalized_extreme_value import GeneralizedExtremeValue
from outlast_plugins.distributions.gompertz import Gompertz
from outlast_plugins.distributions.gumbel import Gumbel
from outlast_plugins.distributions.gumbel_min import GumbelMin
from outlast_plugins.distributions.inverse_gaussian import InverseGaussian
from outlast_plugins.distributions.laplace import Laplace
from outlast_plugins.distributions.log_cauchy import LogCauchy
from outlast_plugins.distributions.loglogistic import Loglogistic
from outlast_plugins.distributions.lognormal import Lognormal
from outlast_plugins.distributions.mixture import Mixture
from outlast_plugins.distributions.normal import Normal
from outlast_plugins.distributions.pareto import Pareto
from outlast_plugins.distributions.proportional_hazards import ProportionalHazards
from outlast_plugins.distributions.proportional_reversed_hazards import ProportionalReversedHazards
from outlast_plugins.distributions.rayleigh import Rayleigh
from outlast_plugins.distributions.shifted import Shifted
from outlast_plugins.distributions.triangular import Triangular
from outlast_plugins.distributions.truncated import Truncated
from outlast_plugins.distributions.uniform import Uniform
from outlast_plugins.distributions.weibull import Weibull
from outlast_plugins.distributions.weibull3 import Weibull3
from outlast_plugins.distributions.weibull_mixture import WeibullMixture

__all__ = [
    "Aged",
    "Beta",
    "BirnbaumSaunders",
    "BurrXII",
    "CompoundRayleigh",
    "Exponential",
    "Frechet",
    "Gamma",
    "GeneralizedExtremeValue",
    "Gompertz",
    "Gumbel",
    "GumbelMin",
    "InverseGaussian",
    "Laplace",
    "LogCauchy",
    "Loglogistic",
    "Lognormal",
    "Mixture",
    "Normal",
    "Pareto",
    "ProportionalHazards",
    "ProportionalReversedHazards",
    "Rayleigh",
    "Shifted",
    "Triangular",
    "Truncated",
    "Uniform",
    "Weibull",
    "Weibull3",
    "WeibullMixture",
]


@hookimpl
def outlast_distributions() -> list[type]:
    return [globals()[name] for name in __all__]
