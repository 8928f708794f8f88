"""The built-in estimators, one to a file."""

from outlast import hookimpl
from outlast_plugins.estimators.monte_carlo import MonteCarlo

__all__ = ["MonteCarlo"]


@hookimpl
def outlast_estimators() -> list[type]:
    return [globals()[name] for name in __all__]
