"""The built-in systems."""

from outlast_plugins.systems import KOutOfN, Parallel, Series, StressStrength

__all__ = ["KOutOfN", "Parallel", "Series", "StressStrength"]
