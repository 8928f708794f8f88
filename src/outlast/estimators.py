"""The built-in estimators."""

from outlast_plugins.estimators import MonteCarlo

__all__ = ["MonteCarlo"]
