"""The built-in copulas."""

from outlast_plugins.copulas import (
    ClaytonCopula,
    FrankCopula,
    GaussianCopula,
    GumbelCopula,
    StudentCopula,
    SurvivalCopula,
)

__all__ = ["ClaytonCopula", "FrankCopula", "GaussianCopula", "GumbelCopula", "StudentCopula", "SurvivalCopula"]
