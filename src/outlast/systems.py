"""The built-in systems."""

from outlast_plugins.systems import (
    BasicEvent,
    FaultTree,
    KOutOfN,
    Network,
    Parallel,
    ProofTested,
    Repairable,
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
    "Repairable",
    "Series",
    "Standby",
    "StressStrength",
]
