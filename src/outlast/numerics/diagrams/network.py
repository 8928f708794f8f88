"""The decision diagram of "the true links join vertex 0 to vertex 1", built without listing paths.

Links are decided one at a time. All that matters of those decided is how they have joined the *frontier*, the
vertices that touch both decided and undecided links. Each such partition is one node.
"""

import heapq
from collections import defaultdict

import numpy as np

from outlast.numerics.arrays import Indices
from outlast.numerics.diagrams.layers import (
    NO,
    TERMINALS,
    YES,
    DiagramTooLargeError,
    Layout,
    reduce_levels,
)
from outlast.numerics.diagrams.sections import Ends

# The number of partitions of a frontier in a nearly planar network grows about fourfold with each vertex.
_GROWTH = 4


def connectivity(ends: Ends, budget: int) -> Layout:
    """The reduced diagram of a network whose link i joins the vertices `ends[i]`, and which has a route."""
    orders = [_link_order(ends, start, newest_first) for start in (0, 1) for newest_first in (False, True)]
    order = min(orders, key=lambda order: _cost([ends[link] for link in order]))
    return reduce_levels(_unfold([ends[link] for link in order], budget), order)


def _link_order(ends: Ends, start: int, newest_first: bool) -> list[int]:
    """The links that `start` can reach, taking next whichever vertex widens the frontier least."""
    links: defaultdict[int, dict[int, list[int]]] = defaultdict(dict)
    for link, (a, b) in enumerate(ends):
        if a != b:
            links[a].setdefault(b, []).append(link)
            links[b].setdefault(a, []).append(link)
    unplaced = {vertex: set(links[vertex]) for vertex in [start, *links]}
    releases = dict.fromkeys(unplaced, 0)
    found, placed, order, heap = {start: 0}, dict[int, int](), [], [(0, 0, start)]

    def offer(vertex: int) -> None:
        age = found.setdefault(vertex, len(found))
        heapq.heappush(heap, (bool(unplaced[vertex]) - releases[vertex], -age if newest_first else age, vertex))

    while heap:
        vertex = heapq.heappop(heap)[-1]
        if vertex in placed:
            continue
        placed[vertex] = len(placed)
        behind = sorted((other for other in links[vertex] if other in placed), key=placed.__getitem__)
        order += [link for other in behind for link in links[vertex][other]]
        for other in links[vertex]:
            unplaced[other].remove(vertex)
            if other not in placed:
                offer(other)
        for other in (*behind, vertex):
            if len(unplaced[other]) == 1:
                (final,) = unplaced[other]
                releases[final] += 1
                offer(final)
    return order


def _last_links(ends: Ends) -> dict[int, int]:
    return {vertex: link for link, pair in enumerate(ends) for vertex in pair}


def _cost(ends: Ends) -> int:
    last, frontier, cost = _last_links(ends), set[int](), 0
    for link, pair in enumerate(ends):
        frontier = {vertex for vertex in frontier.union(pair) if last[vertex] > link}
        cost += _GROWTH ** len(frontier)
    return cost


def _unfold(ends: Ends, budget: int) -> list[tuple[Indices, Indices]]:
    """Each link's (high, low), from the top down.

    A row of `states` labels each frontier vertex with the highest rank in its group. Vertices rank by how long they
    stay in the frontier, under the two terminals, so that equal partitions always have equal rows.
    """
    last = _last_links(ends)
    rank = {vertex: position for position, vertex in enumerate(sorted(last, key=lambda v: (v < 2, last[v])))}
    frontier: list[int] = []
    states = np.zeros((1, 0), dtype=np.min_scalar_type(len(rank)))
    levels, count = [], 0
    for link, pair in enumerate(ends):
        entering = [vertex for vertex in pair if vertex not in frontier]
        frontier += entering
        labels = np.array([rank[vertex] for vertex in entering], dtype=states.dtype)
        states = np.hstack([states, np.broadcast_to(labels, (len(states), len(entering)))])
        a, b = (states[:, frontier.index(vertex), None] for vertex in pair)
        lesser, greater = np.minimum(a, b), np.maximum(a, b)
        staying = [column for column, vertex in enumerate(frontier) if last[vertex] > link]
        frontier, states = [frontier[column] for column in staying], states[:, staying]
        after = np.vstack([np.where(states == lesser, greater, states), states])

        children = np.full(len(after), NO)
        children[: len(states)][((lesser >= len(rank) - 2) & (lesser != greater))[:, 0]] = YES
        undecided = (children == NO) & bool(frontier)
        for terminal in (0, 1):
            if last[terminal] <= link:
                undecided &= (after == rank[terminal]).any(axis=1)
        states, inverse = _distinct_rows(after[undecided])
        children[undecided] = TERMINALS + inverse
        levels.append((children[: len(after) // 2], children[len(after) // 2 :]))
        if (count := count + len(states)) > budget:
            raise DiagramTooLargeError(budget)
    return levels


def _distinct_rows(rows: Indices) -> tuple[Indices, Indices]:
    """As np.unique along the first axis, with its inverse, and several times faster."""
    if not rows.size:
        return rows, np.zeros(0, dtype=np.intp)
    order = np.lexsort(rows.T)
    rows = rows[order]
    new = np.concatenate([[True], (rows[1:] != rows[:-1]).any(axis=1)])
    inverse = np.empty_like(order)
    inverse[order] = np.cumsum(new) - 1
    return rows[new], inverse
