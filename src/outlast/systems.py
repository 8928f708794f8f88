"""The built-in systems."""

from outlast_plugins.systems import (
    BasicEvent,
    FaultTree,
    KOutOfN,
    Parallel,
    ProofTested,
    Repairable,
    Series,
    StressStrength,
)

__all__ = ["BasicEvent", "FaultTree", "KOutOfN", "Parallel", "ProofTested", "Repairable", "Series", "StressStrength"]
