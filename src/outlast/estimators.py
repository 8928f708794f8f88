"""The built-in estimators."""

from outlast_plugins.estimators import (
    FORM,
    Auto,
    Bounds,
    ImportanceSampling,
    MonteCarlo,
    QuasiMonteCarlo,
    SubsetSimulation,
    Taylor,
)

__all__ = [
    "FORM",
    "Auto",
    "Bounds",
    "ImportanceSampling",
    "MonteCarlo",
    "QuasiMonteCarlo",
    "SubsetSimulation",
    "Taylor",
]
