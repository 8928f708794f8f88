"""The built-in copulas, one to a file."""

from outlast import hookimpl
from outlast_plugins.copulas.clayton import ClaytonCopula
from outlast_plugins.copulas.frank import FrankCopula
from outlast_plugins.copulas.gaussian import GaussianCopula
from outlast_plugins.copulas.gumbel import GumbelCopula
from outlast_plugins.copulas.student import StudentCopula
from outlast_plugins.copulas.survival import SurvivalCopula

__all__ = ["ClaytonCopula", "FrankCopula", "GaussianCopula", "GumbelCopula", "StudentCopula", "SurvivalCopula"]


@hookimpl
def outlast_copulas() -> list[type]:
    return [globals()[name] for name in __all__]
