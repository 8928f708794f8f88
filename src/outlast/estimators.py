"""The built-in estimators."""

from outlast_plugins.estimators import (
    FORM,
    ActiveLearning,
    Auto,
    Bounds,
    Exact,
    Grid,
    ImportanceSampling,
    MonteCarlo,
    Quadrature,
    QuasiMonteCarlo,
    SubsetSimulation,
    Taylor,
)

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
