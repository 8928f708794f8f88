"""The built-in distributions."""

from outlast_plugins.distributions import (
    Exponential,
    Gamma,
    Gumbel,
    GumbelMin,
    Loglogistic,
    Lognormal,
    Normal,
    Rayleigh,
    Uniform,
    Weibull,
)

__all__ = [
    "Exponential",
    "Gamma",
    "Gumbel",
    "GumbelMin",
    "Loglogistic",
    "Lognormal",
    "Normal",
    "Rayleigh",
    "Uniform",
    "Weibull",
]
