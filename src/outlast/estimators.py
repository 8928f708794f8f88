"""The built-in estimators."""

from outlast_plugins.estimators import Auto, Bounds, ImportanceSampling, MonteCarlo, QuasiMonteCarlo, SubsetSimulation

__all__ = ["Auto", "Bounds", "ImportanceSampling", "MonteCarlo", "QuasiMonteCarlo", "SubsetSimulation"]
