"""The built-in estimators, one to a file."""

from outlast import hookimpl
from outlast_plugins.estimators.active_learning import ActiveLearning
from outlast_plugins.estimators.auto import Auto
from outlast_plugins.estimators.bounds import Bounds
from outlast_plugins.estimators.exact import Exact
from outlast_plugins.estimators.form import FORM
from outlast_plugins.estimators.grid import Grid
from outlast_plugins.estimators.importance_sampling import ImportanceSampling
from outlast_plugins.estimators.monte_carlo import MonteCarlo
from outlast_plugins.estimators.quadrature import Quadrature
from outlast_plugins.estimators.quasi_monte_carlo import QuasiMonteCarlo
from outlast_plugins.estimators.subset_simulation import SubsetSimulation
from outlast_plugins.estimators.taylor import Taylor

__all__ = [
    "FORM",
    "ActiveLearning",
    "Auto",
    "Bounds",
    "Exact",
    "Grid",
    "ImportanceSampling",
    "MonteCarlo",
    "Quadrature",
    "QuasiMonteCarlo",
    "SubsetSimulation",
    "Taylor",
]


@hookimpl
def outlast_estimators() -> list[type]:
    return [globals()[name] for name in __all__]
