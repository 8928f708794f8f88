"""The built-in systems, one to a file."""

from outlast import hookimpl
from outlast_plugins.systems.k_out_of_n import KOutOfN
from outlast_plugins.systems.parallel import Parallel
from outlast_plugins.systems.series import Series
from outlast_plugins.systems.stress_strength import StressStrength

__all__ = ["KOutOfN", "Parallel", "Series", "StressStrength"]


@hookimpl
def outlast_systems() -> list[type]:
    return [globals()[name] for name in __all__]
