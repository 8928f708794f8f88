"""The built-in estimators."""

from outlast_plugins.estimators import (
    FORM,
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
