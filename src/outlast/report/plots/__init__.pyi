from outlast.report.plots.blocks.diagram import block_diagram
from outlast.report.plots.comparisons import comparison
from outlast.report.plots.copulas import dependence
from outlast.report.plots.distributions import discretization, distribution
from outlast.report.plots.enclosures import enclosure
from outlast.report.plots.estimates import design, drivers
from outlast.report.plots.interference import margin, stress_strength
from outlast.report.plots.lifetimes import cause_shares, failure_history, unavailability
from outlast.report.plots.maintenance import down_time_shares, replacement_cost
from outlast.report.plots.probability_paper import probability
from outlast.report.plots.stresses import life_stress
from outlast.report.plots.trees.event_trees import event_tree
from outlast.report.plots.trees.fault_trees import fault_tree
from outlast.report.plots.uncertainties import reliability_band, uncertainty_shares

__all__ = [
    "block_diagram",
    "cause_shares",
    "comparison",
    "dependence",
    "design",
    "discretization",
    "distribution",
    "down_time_shares",
    "drivers",
    "enclosure",
    "event_tree",
    "failure_history",
    "fault_tree",
    "life_stress",
    "margin",
    "probability",
    "reliability_band",
    "replacement_cost",
    "stress_strength",
    "unavailability",
    "uncertainty_shares",
]
