"""The built-in systems, one to a file."""

from outlast import hookimpl
from outlast_plugins.systems.stress_strength import StressStrength

__all__ = ["StressStrength"]


@hookimpl
def outlast_systems() -> list[type]:
    return [globals()[name] for name in __all__]
