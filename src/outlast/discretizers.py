"""The built-in discretizers."""

from outlast_plugins.discretizers import (
    Concentration,
    Density,
    Gauss,
    Hazard,
    MeanPreserving,
    MomentMatched,
    NormalScore,
    Quantile,
    ReversedHazard,
    Rounding,
    Taguchi,
    TwoStageHazard,
)

__all__ = [
    "Concentration",
    "Density",
    "Gauss",
    "Hazard",
    "MeanPreserving",
    "MomentMatched",
    "NormalScore",
    "Quantile",
    "ReversedHazard",
    "Rounding",
    "Taguchi",
    "TwoStageHazard",
]
