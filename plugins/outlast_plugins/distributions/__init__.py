"""The built-in distributions, one to a file."""

from outlast import hookimpl
from outlast_plugins.distributions.exponential import Exponential
from outlast_plugins.distributions.normal import Normal

__all__ = ["Exponential", "Normal"]


@hookimpl
def outlast_distributions() -> list[type]:
    return [globals()[name] for name in __all__]
