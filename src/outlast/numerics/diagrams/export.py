"""Taking a finished diagram out of OxiDD, into arrays."""

import contextlib
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from oxidd.bcdd import BCDDFunction

from outlast.numerics.arrays import Indices
from outlast.numerics.diagrams.circuit import postorder
from outlast.numerics.diagrams.layers import NO, TERMINALS, YES, Layout, stack_levels

# Past this many nodes, a temporary file is quicker than asking for each node from Python.
_MAX_WALKED = 2000


def to_layout(function: BCDDFunction, order: Sequence[int]) -> Layout:
    """The diagram of a function, whose variable i stands for the leaf `order[i]`."""
    if function.node_level() is None:
        return Layout(stack_levels([]), YES if function.valid() else NO, ())
    if function.node_count() > _MAX_WALKED:
        with contextlib.suppress(OSError):
            return _from_rows(*_read_dump(function), order)
    return _from_rows(*_walk(function), order)


def _walk(function: BCDDFunction) -> tuple[Indices, int]:
    """The same as `_read_dump`, for a small diagram or where nothing can be written."""
    numbers, rows = {function.manager.true(): 1, function.manager.false(): -1}, list[tuple[int, ...]]()
    for node in postorder(function, lambda node: node.cofactors() or ()):
        if branches := node.cofactors():
            numbers[node] = len(rows) + 2
            rows.append((numbers[node], node.node_var() or 0, *(numbers[branch] for branch in branches)))
    return np.array(sorted(rows, key=lambda row: -row[1])), numbers[function]


def _read_dump(function: BCDDFunction) -> tuple[Indices, int]:
    """Rows of (number, variable, high, low), bottom first, and the root. Number 1 is true, and a minus negates."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "diagram.dddmp")
        function.manager.export_dddmp(path, [function], ascii=True)
        head, _, body = path.read_bytes().partition(b".nodes\n1 T 0 0\n")
    header = {name: values for name, *values in map(bytes.split, head.splitlines())}
    rows = np.fromstring(body.removesuffix(b".end\n"), dtype=np.intp, sep=" ").reshape(-1, 4)
    # The file numbers only the variables that occur.
    rows[:, 1] = np.array(header[b".ids"]).astype(np.intp)[rows[:, 1]]
    return rows, int(header[b".rootids"][0])


def _from_rows(rows: Indices, root: int, order: Sequence[int]) -> Layout:
    """Make a node and its negation separate nodes, where they are used. Negative numbers index from the end."""
    used = np.zeros(2 * len(rows) + 3, dtype=bool)
    used[root] = True
    levels = np.split(rows, np.flatnonzero(np.diff(rows[:, 1])) + 1)
    inputs = tuple(order[level[0, 1]] for level in levels)
    for position in reversed(range(len(levels))):
        level = levels[position]
        levels[position] = np.concatenate([level[used[level[:, 0]]], -level[used[-level[:, 0]]]])
        used[levels[position][:, 2:]] = True
    numbers = np.empty(len(used), dtype=np.intp)
    numbers[[1, -1]] = YES, NO
    inner = np.concatenate([level[:, 0] for level in levels])
    numbers[inner] = TERMINALS + np.arange(len(inner))
    layers = stack_levels([(numbers[level[:, 2]], numbers[level[:, 3]]) for level in levels])
    return Layout(layers, int(numbers[root]), inputs)
