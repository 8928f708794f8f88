"""The built-in systems."""

from outlast_plugins.systems import StressStrength

__all__ = ["StressStrength"]
