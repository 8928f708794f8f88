"""Taking a finished diagram out of OxiDD, into arrays."""

import contextlib
import re
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from oxidd.bcdd import BCDDFunction
from oxidd.zbdd import ZBDDFunction

from outlast.numerics.arrays import Indices
from outlast.numerics.diagrams.circuit import postorder
from outlast.numerics.diagrams.layers import NO, TERMINALS, YES, Layout, stack_levels
from outlast.numerics.diagrams.memory import require_room

# Past this many nodes, a temporary file is quicker than asking for each node from Python.
_MAX_WALKED = 2000
# Past this many in the manager, counting a function's nodes may take longer than a needless file.
_MAX_COUNTED = 50_000
_TERMINALS, _END = re.compile(rb"\.nodes\n((?:\d+ [A-Z] 0 0\n)+)"), b"\n.end\n"


def to_layout(function: BCDDFunction, order: Sequence[int]) -> Layout:
    """The diagram of a function, whose variable i stands for the leaf `order[i]`."""
    if function.node_level() is None:
        return Layout(stack_levels([]), YES if function.valid() else NO, ())
    if _is_large(function):
        with contextlib.suppress(OSError):
            return _from_rows(*_read_dump(function), order)
    return _from_rows(*_walk(function), order)


def to_rows(family: ZBDDFunction) -> list[tuple[int, int, int]]:
    """The nodes of a zero-suppressed diagram as (variable, high, low), bottom first, numbered from 2.

    Number 0 is the family of no sets, and 1 that of the empty set.
    """
    if _is_large(family):
        with contextlib.suppress(OSError):
            rows, _, terminals = _dump(family)
            renumbered = np.zeros(len(rows) + len(terminals) + 1, dtype=np.intp)
            renumbered[terminals[b"B"]], renumbered[rows[:, 0]] = 1, 2 + np.arange(len(rows))
            return list(zip(rows[:, 1].tolist(), *renumbered[rows[:, 2:].T].tolist(), strict=True))
    found = [
        (node, pair) for node in postorder(family, lambda node: node.cofactors() or ()) if (pair := node.cofactors())
    ]
    found.sort(key=lambda item: -(item[0].node_var() or 0))
    numbers = {family.manager.empty(): 0, family.manager.base(): 1}
    numbers |= {node: number for number, (node, _) in enumerate(found, start=2)}
    return [(node.node_var() or 0, numbers[high], numbers[low]) for node, (high, low) in found]


def _is_large(function: BCDDFunction | ZBDDFunction) -> bool:
    """Whether to dump it. Counting and dumping both take memory inside OxiDD, for which there must be room."""
    held = function.manager.num_inner_nodes()
    if held <= _MAX_WALKED:
        return False
    require_room(held)
    return held > _MAX_COUNTED or function.node_count() > _MAX_WALKED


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
    rows, root, _ = _dump(function)
    return rows, root


def _dump(function: BCDDFunction | ZBDDFunction) -> tuple[Indices, int, dict[bytes, int]]:
    """The inner nodes, the root, and the number of each terminal. It raises `OSError` unless the file is whole."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "diagram.dddmp")
        function.manager.export_dddmp(path, [function], ascii=True)  # type: ignore[list-item]
        text = path.read_bytes()
    # OxiDD does not report an error in its last write, as on a full disk.
    if not text.endswith(_END) or not (found := _TERMINALS.search(text)):
        raise OSError("The dump was cut short.")
    header = {name: values for name, *values in map(bytes.split, text[: found.start()].splitlines())}
    terminals = {name: int(number) for number, name, *_ in map(bytes.split, found[1].splitlines())}
    numbers = np.fromstring(text[found.end() : -len(_END)], dtype=np.intp, sep=" ")
    if numbers.size != 4 * (int(header[b".nnodes"][0]) - len(terminals)):
        raise OSError("The dump lacks some nodes.")
    rows = numbers.reshape(-1, 4)
    # The file numbers only the variables that occur.
    rows[:, 1] = np.array(header[b".ids"]).astype(np.intp)[rows[:, 1]]
    return rows, int(header[b".rootids"][0]), terminals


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
