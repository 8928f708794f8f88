"""The figures that go with the estimate of a model."""

import math
from functools import partial
from typing import Any

from outlast.core.errors import NotApplicableError
from outlast.core.estimation.estimate import Estimate
from outlast.core.estimation.problem import Problem
from outlast.core.systems.interface import Part
from outlast.core.wording import failure_name
from outlast.files.failure_logic import is_fault_tree
from outlast.files.model import Model
from outlast.report import plots
from outlast.report.document import Figure
from outlast.report.plots.interference import sides_of


def logic_figure(model: Model) -> Figure:
    """The system as its author described it: a fault tree, or else a block diagram."""
    if is_fault_tree(model):
        return fault_tree_figure(model)
    caption = "The system works while a path from left to right passes only working blocks."
    return Figure(caption, lambda ax: plots.block_diagram(model.system, ax=ax))


def fault_tree_figure(model: Model) -> Figure:
    """Any system's logic as a fault tree."""
    caption = "The fault tree: each gate says which of the events under it bring about the one in its box."
    return Figure(caption, lambda ax: plots.fault_tree(model, ax=ax), to_scale=True)


def history_figure(system: Part, until: float) -> Figure:
    """The system's probability of being down, over a mission."""
    caption = "The probability of being down at each time, up to the mission time."
    return Figure(caption, lambda ax: plots.failure_history(system, until, ax=ax))


def model_figures(model: Model, estimate: Estimate) -> list[Figure]:
    """A picture of the system, and then whatever the estimate and its estimator can show."""
    system = model.system
    if sides_of(system):
        caption = "The densities of the stress and the strength. Failure comes from where they meet."
        figures = [Figure(caption, lambda ax: plots.stress_strength(system, ax=ax))]
    elif system.logic() is not None:
        figures = [logic_figure(model)]
        # An exact answer shows that the structure is small enough to be solved at every time.
        if estimate.interval_kind == "exact" and 0 < (until := model.at or 0) < math.inf:
            figures.append(history_figure(system, until))
    else:
        caption = "The density of the margin. The system fails where it is zero or less."
        figures = [Figure(caption, lambda ax: plots.margin(system, model.at, ax=ax))]
    if hasattr(model.estimator, "boxes") and not estimate.interrupted:
        caption = "The boxes on which the guarantee rests, and what was proved of each."
        figures.append(Figure(caption, partial(_enclosure, model, model.estimator)))
    if len(estimate.drivers or ()) > 1:
        caption = f"Each variable's share in the {failure_name(estimate.measure)}, with copies taken together."
        figures.append(Figure(caption, lambda ax: plots.drivers(estimate, ax=ax)))
    return figures


def _enclosure(model: Model, estimator: Any, ax: Any) -> None:
    # The search is run again to get its boxes, so first see that they could be drawn.
    if Problem(model.system, model.at).limit_state.dimension != 2:
        raise NotApplicableError("Only the boxes of two variables can be drawn.")
    plots.enclosure(estimator.boxes(model.system, model.at), ax=ax)
