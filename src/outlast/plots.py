"""Plots. Each takes `ax`, the Matplotlib axes to draw on, and returns them."""

from outlast.report.plots import (
    block_diagram,
    cause_shares,
    comparison,
    dependence,
    design,
    discretization,
    distribution,
    drivers,
    enclosure,
    failure_history,
    margin,
    probability,
    reliability_band,
    stress_strength,
    unavailability,
    uncertainty_shares,
)

__all__ = [
    "block_diagram",
    "cause_shares",
    "comparison",
    "dependence",
    "design",
    "discretization",
    "distribution",
    "drivers",
    "enclosure",
    "failure_history",
    "margin",
    "probability",
    "reliability_band",
    "stress_strength",
    "unavailability",
    "uncertainty_shares",
]
