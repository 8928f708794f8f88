"""What a result says of the dependence that its model assumes."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from outlast.core.errors import listed
from outlast.core.formulas.dependence import Group
from outlast.report import plots
from outlast.report.document import Block, Figure, Paragraph

_MAX_FIGURES, _LONGEST_COPULA = 4, 200


def dependence_blocks(groups: Sequence[Group]) -> list[Block]:
    """A sentence for each group, and a figure for each of the first few."""
    blocks: list[Block] = []
    for number, group in enumerate(groups):
        copula = repr(group.copula)
        copula = copula if len(copula) <= _LONGEST_COPULA else f"{copula[:_LONGEST_COPULA]}…)"
        blocks.append(Paragraph(f"{listed(group.names)} depend on each other, by {copula}."))
        if number < _MAX_FIGURES:
            pair = listed(group.names) if len(group.names) == 2 else "the two of a group that depend on each other most"
            caption = f"Draws of {pair}, beside what independence would give."
            blocks.append(Figure(caption, partial(_draw, group)))
    return blocks


def dependence_record(groups: Sequence[Group]) -> list[dict[str, Any]]:
    """The groups as a model file writes them, with the constants' values filled in."""
    return [{"variables": list(group.names), "copula": repr(group.copula)} for group in groups]


def _draw(group: Group, ax: Any) -> None:
    plots.dependence(group.members, ax=ax)
