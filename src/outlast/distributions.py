"""The built-in distributions."""

from outlast_plugins.distributions import Exponential, Normal

__all__ = ["Exponential", "Normal"]
