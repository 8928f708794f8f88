"""The built-in distributions."""

from outlast_plugins.distributions import (
    BurrXII,
    Exponential,
    Gamma,
    Gumbel,
    GumbelMin,
    LogCauchy,
    Loglogistic,
    Lognormal,
    Normal,
    Rayleigh,
    Uniform,
    Weibull,
)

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
