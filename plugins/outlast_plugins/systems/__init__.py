"""The built-in systems, one to a file."""

from outlast import hookimpl
from outlast_plugins.systems.basic_event import BasicEvent
from outlast_plugins.systems.fault_tree import FaultTree
from outlast_plugins.systems.k_out_of_n import KOutOfN
from outlast_plugins.systems.network import Network
from outlast_plugins.systems.parallel import Parallel
from outlast_plugins.systems.proof_tested import ProofTested
from outlast_plugins.systems.repair_crews import RepairCrews
from outlast_plugins.systems.repairable import Repairable
from outlast_plugins.systems.series import Series
from outlast_plugins.systems.standby import Standby
from outlast_plugins.systems.stress_strength import StressStrength

__all__ = [
    "BasicEvent",
    "FaultTree",
    "KOutOfN",
    "Network",
    "Parallel",
    "ProofTested",
    "RepairCrews",
    "Repairable",
    "Series",
    "Standby",
    "StressStrength",
]


@hookimpl
def outlast_systems() -> list[type]:
    return [globals()[name] for name in __all__]
