"""Drawing an event tree."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import attrs

from outlast.analysis.event_trees.sequences import Sequences
from outlast.analysis.event_trees.tree import EventTree, TreePath
from outlast.core.errors import ParameterError, listed
from outlast.report.numbers import number
from outlast.report.plots.canvas import BLUE, FAINT, GREY, MAX_BARS, columns_of, finish, literal, rows_of
from outlast.report.plots.trees.sheet import LETTER, LINE, Sheet, wrapped

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_ROWS, _MAX_COLUMNS, _MAX_ATTEMPTS = 40, 18, 400
_ROW, _WIDEST_COLUMN, _ALL_COLUMNS, _NARROWEST_COLUMN, _NUMBER_WIDTH = 2.0, 10.0, 80.0, 5.0, 9.0
_HEADING_LINES, _LONGEST_SEQUENCE = 6, 48
_TRIANGLE = [(0.0, 0.0), (1.2, -0.65), (1.2, 0.65)]


@attrs.define(eq=False)
class _Branch:
    """The `paths` that begin alike. The last fork that they passed stands in a `column`, and they took its `state`."""

    column: int
    state: str = ""
    paths: int = 0
    sequence: str = ""
    parent: _Branch | None = None
    following: dict[tuple[str, str], _Branch] = attrs.field(factory=dict)


def event_tree(found: Sequences, initiating_event: str | None = None, *, ax: Axes | None = None) -> Axes:
    """The branches of an event tree, and each sequence with its probability and frequency, from `sequences(model)`.

    Name the `initiating_event` if there are several. A tree that does not fit a page keeps a path to each of its
    likeliest sequences, and ends its other branches in dashed triangles.
    """
    tree = _chosen(found, initiating_event)
    probabilities = found.sequences[event := tree.initiating_event]
    root, ends, columns = _branches(tree)
    kept = _kept(root, ends, probabilities)
    used = sorted({branch.column for branch in kept})
    pitch = min(max(_ALL_COLUMNS / len(used), _NARROWEST_COLUMN), _WIDEST_COLUMN)
    lefts, right = {column: place * pitch for place, column in enumerate(used)}, len(used) * pitch
    sheet = Sheet(ax)
    rows, count = _draw_branches(sheet, root, kept, lefts, pitch)

    numbers = {"Probability": probabilities} | ({"Frequency": each} if (each := found.frequencies.get(event)) else {})
    paths = Counter(end.sequence for end in ends)
    names = {end: _with_label(end.sequence, tree.labels, _LONGEST_SEQUENCE) for end in rows}
    first = right + 2 + 1.1 * LETTER * max(len("Sequence"), *map(columns_of, names.values()))
    for end, y in rows.items():
        sheet.text(right + 0.6, y, names[end], ha="left")
        for place, values in enumerate(numbers.values()):
            text = number(values[end.sequence]) + " *" * (paths[end.sequence] > 1)
            sheet.text(first + place * _NUMBER_WIDTH, y, text, ha="left", color=BLUE)
    width, bottom = first + len(numbers) * _NUMBER_WIDTH, (count + 0.5) * _ROW
    for x, heading in [(right + 0.6, "Sequence"), *((first + n * _NUMBER_WIDTH, h) for n, h in enumerate(numbers))]:
        sheet.text(x, -1.0, heading, ha="left", fontweight="bold")
    top = _draw_headings(sheet, [event if column < 0 else columns[column] for column in used], tree, pitch, bottom)
    sheet.line((0, 0), (width, 0), color=GREY)

    remarks = ["Probabilities are given the initiating event" + ", at the point values" * found.has_sources + "."]
    if any(paths[end.sequence] > 1 for end in rows):
        remarks.append("* The total of all the paths to this sequence, and not of this path alone.")
    if len(rows) < len(ends):
        missing = len(paths.keys() - {end.sequence for end in rows})
        remarks.append(f"Left out at the dashed triangles: {len(ends) - len(rows):,} of {len(ends):,} paths")
        remarks.append(f"and {missing:,} of {len(paths):,} sequences." if missing else "but no sequence.")
    which = f" ({found.event_trees.index(tree) + 1} of {len(found.event_trees):,})" * (len(found.event_trees) > 1)
    return sheet.finish(f"Event tree {literal(tree.name)}{which}", width, top, bottom, remarks)


def draw_likeliest(found: Sequences, ax: Axes) -> None:
    """A bar for each of the likeliest sequences."""
    several = len(found.sequences) > 1
    bars = [
        (probability, f"{event}: " * several + name)
        for event, each in found.sequences.items()
        for name, probability in each.items()
        if probability
    ]
    bars = sorted(bars, reverse=True)[:MAX_BARS]
    if bars:
        ax.barh(range(len(bars)), [value for value, _ in bars], color=BLUE, log=True)
        ax.set_xlim(left=bars[-1][0] / 10)
        rows_of(ax, [name for _, name in bars])
    finish(ax, "Sequences", "Probability, given the initiating event", "")


def _chosen(found: Sequences, initiating_event: str | None) -> EventTree:
    if not isinstance(found, Sequences):
        raise ParameterError("event_tree draws solved sequences. Write event_tree(sequences(model)).")
    trees = [tree for tree in found.event_trees if initiating_event in (None, tree.initiating_event)]
    if len(trees) != 1:
        raise ParameterError(f"event_tree: name one initiating event, {listed(list(found.sequences), 'or')}.")
    return trees[0]


def _with_label(name: str, labels: Mapping[str, str], longest: int) -> str:
    return literal(f"{name}: {labels[name]}" if name in labels else name, longest)


def _branches(tree: EventTree) -> tuple[_Branch, list[_Branch], list[str]]:
    """The trunk, the end of each path, and the columns. An event that is asked out of order gets a further column."""
    root, columns = _Branch(-1), list(tree.functional_events)

    def follow(path: TreePath) -> _Branch:
        branch = root
        for step in path.states:
            if step not in branch.following:
                if step[0] not in columns[branch.column + 1 :]:
                    columns.append(step[0])
                branch.following[step] = _Branch(columns.index(step[0], branch.column + 1), step[1], parent=branch)
            branch = branch.following[step]
            branch.paths += 1
        branch.sequence = path.sequence
        return branch

    return root, [follow(path) for path in tree.paths], columns


def _kept(root: _Branch, ends: Sequence[_Branch], probabilities: Mapping[str, float]) -> set[_Branch]:
    """The branches to draw. Each sequence is offered one path, the likeliest first, before any is offered a second."""
    turns, ranks = Counter[str](), {}
    for end in sorted(ends, key=lambda end: end.column):
        ranks[end] = turns[end.sequence], -probabilities[end.sequence]
        turns[end.sequence] += 1
    kept: set[_Branch] = set()
    for end in sorted(ranks, key=ranks.__getitem__)[:_MAX_ATTEMPTS]:
        more, branch = {root, *kept}, end
        while branch.parent is not None:
            more.add(branch)
            branch = branch.parent
        rows = sum(not each.following or not more.issuperset(each.following.values()) for each in more)
        if not kept or (rows <= _MAX_ROWS and len({each.column for each in more}) <= _MAX_COLUMNS):
            kept = more
    return kept


def _draw_branches(
    sheet: Sheet, root: _Branch, kept: set[_Branch], lefts: Mapping[int, float], pitch: float
) -> tuple[dict[_Branch, float], int]:
    """Draw the lines, with a fork's first path straight on. Return the height of each end, and the number of rows."""
    ends, row = {}, 1
    # Each entry is a branch, the height of the one that it leaves, and whether it stands for the paths left out there.
    waiting = [(root, _ROW, False)]
    while waiting:
        branch, above, is_rest = waiting.pop()
        y, shown = row * _ROW, [each for each in branch.following.values() if each in kept]
        if is_rest:
            x, count = lefts[shown[0].column], sum(each.paths for each in branch.following.values() if each not in kept)
            sheet.line((x, above), (x, y), (x + 0.8, y))
            sheet.shape(_TRIANGLE, (x + 0.8, y), "transfer", edgecolor=GREY, linestyle="--")
            states = [each.state for each in branch.following.values() if each not in kept]
            text = f"{literal(', '.join(states), 24)}: {count:,} path{'s' * (count > 1)}"
            sheet.text(x + 2.4, y, text, 0.8, ha="left", color=GREY)
            row += 1
            continue
        x, until = lefts[branch.column], lefts[shown[0].column] if shown else len(lefts) * pitch
        sheet.line((x, above), (x, y), (until, y))
        state = "".join(wrapped(branch.state, math.floor(pitch / (0.8 * LETTER)) - 1, 1))
        sheet.text(x + 0.3, y - 0.6, state, 0.8, ha="left")
        if not shown:
            ends[branch], row = y, row + 1
        onward = [(each, y, False) for each in shown]
        if left_out := [place for place, each in enumerate(branch.following.values()) if each not in kept]:
            onward.insert(left_out[0], (branch, y, True))
        waiting += reversed(onward)
    return ends, row - 1


def _draw_headings(sheet: Sheet, names: Sequence[str], tree: EventTree, pitch: float, bottom: float) -> float:
    """Each column's label over its name. Return the height at which they begin."""
    letters, most = math.floor(pitch / (0.85 * LETTER)) - 1, 1
    for place, name in enumerate(names):
        own = wrapped(name, letters, _HEADING_LINES // 2)
        lines = [*wrapped(tree.labels.get(name, ""), letters, _HEADING_LINES - len(own)), *own]
        for row, line in enumerate(reversed(lines)):
            style = {} if row < len(own) else {"color": GREY}
            sheet.text((place + 0.5) * pitch, -1.0 - row * 0.9 * LINE, line, 0.85, **style)
        most = max(most, len(lines))
    top = -0.8 - most * 0.9 * LINE
    for place in range(len(names) + 1):
        sheet.line((place * pitch, top), (place * pitch, bottom), color=FAINT, zorder=0)
    return top
