"""The built-in systems."""

from outlast_plugins.systems import (
    BasicEvent,
    FaultTree,
    KOutOfN,
    Network,
    Parallel,
    ProofTested,
    Repairable,
    RepairCrews,
    Series,
    Standby,
    StressStrength,
)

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
