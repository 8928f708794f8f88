"""Plots. Each takes `ax`, the Matplotlib axes to draw on, and returns them."""

from outlast.report.plots import (
    block_diagram,
    design,
    discretization,
    distribution,
    drivers,
    enclosure,
    margin,
    probability,
    stress_strength,
)

__all__ = [
    "block_diagram",
    "design",
    "discretization",
    "distribution",
    "drivers",
    "enclosure",
    "margin",
    "probability",
    "stress_strength",
]
