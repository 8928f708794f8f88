"""What the sequences of event trees say."""

import math
from functools import partial
from typing import Any

import numpy as np

from outlast.analysis.event_trees.sequences import Sequences, SequenceUncertainty
from outlast.analysis.event_trees.tree import EventTree
from outlast.report.document import Answer, Block, Figure, Paragraph, Table, blocks_of, labelled
from outlast.report.estimates import AS_ESTIMATED
from outlast.report.numbers import number
from outlast.report.plots.trees.event_trees import draw_likeliest, event_tree
from outlast.report.uncertainties import kind_of

_MAX_ROWS, _BOUND_DIGITS, _MAX_NINES = 60, 3, 9
_MAX_TREES = 6
_WORDS = {"sequences": "Probability", "frequencies": "Frequency"}


@blocks_of.register
def sequences_blocks(found: Sequences) -> list[Block]:
    count, events = sum(map(len, found.sequences.values())), list(found.sequences)
    origin = events[0] if len(events) == 1 else f"{len(events):,} initiating events"
    trust = AS_ESTIMATED if found.has_sources else "exact"
    return [
        Answer(f"{count:,} sequence{'s' * (count > 1)} of {origin} ({trust})"),
        *(Paragraph(warning, warning=True) for warning in found.warnings),
        *(block for tree in found.event_trees for block in _tree_blocks(found, tree)),
        Figure("The likeliest sequences, each given its initiating event.", lambda ax: draw_likeliest(found, ax)),
        *_tree_figures(found),
    ]


def _tree_figures(found: Sequences) -> list[Block]:
    events = list(found.sequences)
    first = f" Only the first {_MAX_TREES} of {len(events):,} trees are drawn." * (len(events) > _MAX_TREES)
    return [
        Figure(f"What follows {event}.{first}", partial(_draw_tree, found, event), to_scale=True)
        for event in events[:_MAX_TREES]
    ]


def _draw_tree(found: Sequences, event: str, ax: Any) -> None:
    event_tree(found, event, ax=ax)


def _tree_blocks(found: Sequences, tree: EventTree) -> list[Block]:
    event = tree.initiating_event
    probabilities, frequencies = found.sequences[event], found.frequencies.get(event)
    shown = set(sorted(probabilities, key=probabilities.__getitem__, reverse=True)[:_MAX_ROWS])
    columns = {"Probability": probabilities} | ({"Frequency": frequencies} if frequencies else {})
    rows = [[name, *(number(each[name]) for each in columns.values())] for name in probabilities if name in shown]
    title = f"Given {event}" + (f" ({tree.labels[event]})" if event in tree.labels else "")
    if frequencies:
        title += f", whose frequency is {number(found.initiating_frequencies[event])}"
    blocks = [labelled(Table(["Sequence", *columns], rows, title), tree.labels)]
    if len(shown) < len(probabilities):
        blocks.append(Paragraph(f"These are the {len(shown)} likeliest of {len(probabilities):,}; --json lists all."))
    if (total := sum(probabilities.values())) < 1 and not math.isclose(total, 1):
        cause = "some outcome has no path in the tree, or the paths of a fork are not each other's complement"
        blocks.append(Paragraph(f"They add up to {number(total, 10)}: {cause}."))
    return blocks


@blocks_of.register
def sequences_lead(found: SequenceUncertainty) -> list[Block]:
    """The bounds, in a table for each initiating event's probabilities, and one for its frequencies."""
    columns = {"Lower": found.lower, "Median": found.median, "Mean": found.mean, "Upper": found.upper}
    tables: dict[str, list[list[str]]] = {}
    for (field, event, name), row in zip(found.names, np.array(list(columns.values())).T, strict=True):
        title = f"{_WORDS[field]}, {'given' if field == 'sequences' else 'from'} {event}"
        tables.setdefault(title, []).append([name, *(_bound(each) for each in row)])
    return [
        Answer(f"Bounds on the sequences ({kind_of(found)})"),
        *(Table(["Sequence", *columns], rows, title) for title, rows in tables.items()),
    ]


def _bound(value: float) -> str:
    """A few digits, after any leading nines."""
    return number(value, _BOUND_DIGITS + (min(int(-math.log10(1 - value)), _MAX_NINES) if value < 1 else 0))


def sequence_rows(found: Sequences) -> list[list[object]]:
    """The table for a spreadsheet, under its headings."""
    rows: list[list[object]] = [["initiating_event", "sequence", "label", "probability", "frequency"]]
    for tree in found.event_trees:
        event = tree.initiating_event
        for name, probability in found.sequences[event].items():
            rows.append([event, name, tree.labels.get(name), probability, found.frequencies.get(event, {}).get(name)])
    return rows
