"""The built-in estimators."""

from outlast_plugins.estimators import Auto, ImportanceSampling, MonteCarlo, QuasiMonteCarlo, SubsetSimulation

__all__ = ["Auto", "ImportanceSampling", "MonteCarlo", "QuasiMonteCarlo", "SubsetSimulation"]
