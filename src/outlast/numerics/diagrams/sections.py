"""A network as sections in series, cut at the vertices that every route from vertex 0 to vertex 1 must pass."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from typing import TypeAlias

Ends: TypeAlias = Sequence[tuple[int, int]]


def sections(ends: Ends) -> list[tuple[list[int], tuple[int, int]]]:
    """Each section's links and its two terminals, or no section if there is no route. Some dead ends are left out.

    Along any one route, a vertex is a cut unless a detour leaves the route before it and comes back after it.

    >>> sections([(0, 2), (2, 3), (3, 1), (2, 1), (2, 4)])
    [([0], (0, 2)), ([1, 2, 3], (2, 1))]
    """
    neighbours: defaultdict[int, list[int]] = defaultdict(list)
    for a, b in ends:
        neighbours[a].append(b)
        neighbours[b].append(a)
    route = _route(neighbours)
    spans = _spans(neighbours, route)
    members: list[list[int]] = [[] for _ in route]
    reach = list(range(len(route)))
    for link, (a, b) in enumerate(ends):
        if a in spans:
            first, last = min(spans[a][0], spans[b][0]), max(spans[a][1], spans[b][1])
            if first < last:
                members[first].append(link)
                reach[first] = max(reach[first], last)
    passed = itertools.accumulate(reach, max, initial=0)
    cuts = [place for place, furthest in zip(range(len(route)), passed, strict=False) if furthest <= place]
    return [
        (sorted(itertools.chain(*members[first:last])), (route[first], route[last]))
        for first, last in itertools.pairwise(cuts)
    ]


def _route(neighbours: dict[int, list[int]]) -> list[int]:
    """The vertices of a shortest route, if there is one."""
    onward, queue = {1: 1}, [1]
    for vertex in queue:
        for other in neighbours[vertex]:
            if other not in onward:
                onward[other] = vertex
                queue.append(other)
    route = [0] if 0 in onward else []
    while route and route[-1] != 1:
        route.append(onward[route[-1]])
    return route


def _spans(neighbours: dict[int, list[int]], route: list[int]) -> dict[int, tuple[int, int]]:
    """The first and last place on the route that each vertex can reach without going along it."""
    places = {vertex: place for place, vertex in enumerate(route)}
    spans = {vertex: (place, place) for vertex, place in places.items()}
    for start in (other for vertex in route for other in neighbours[vertex] if other not in spans):
        detour, seen = [start], {start}
        for vertex in detour:
            fresh = set(neighbours[vertex]) - seen
            seen |= fresh
            detour += (other for other in fresh if other not in places)
        touched = [places[vertex] for vertex in seen if vertex in places]
        spans |= dict.fromkeys(detour, (min(touched), max(touched)))
    return spans
