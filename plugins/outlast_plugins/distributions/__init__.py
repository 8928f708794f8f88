"""The built-in distributions, one to a file."""

from outlast import hookimpl
from outlast_plugins.distributions.burr_xii import BurrXII
from outlast_plugins.distributions.exponential import Exponential
from outlast_plugins.distributions.gamma import Gamma
from outlast_plugins.distributions.gumbel import Gumbel
from outlast_plugins.distributions.gumbel_min import GumbelMin
from outlast_plugins.distributions.log_cauchy import LogCauchy
from outlast_plugins.distributions.loglogistic import Loglogistic
from outlast_plugins.distributions.lognormal import Lognormal
from outlast_plugins.distributions.normal import Normal
from outlast_plugins.distributions.rayleigh import Rayleigh
from outlast_plugins.distributions.uniform import Uniform
from outlast_plugins.distributions.weibull import Weibull

__all__ = [
    "BurrXII",
    "Exponential",
    "Gamma",
    "Gumbel",
    "GumbelMin",
    "LogCauchy",
    "Loglogistic",
    "Lognormal",
    "Normal",
    "Rayleigh",
    "Uniform",
    "Weibull",
]


@hookimpl
def outlast_distributions() -> list[type]:
    return [globals()[name] for name in __all__]
