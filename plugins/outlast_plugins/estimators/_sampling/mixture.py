"""A mixture of densities: how to sample it, weigh its points, and fit it to a set."""

from collections.abc import Sequence
from typing import Protocol, Self

import attrs
import numpy as np
from scipy.special import ndtri

from outlast.numerics.arrays import Array, Indices
from outlast.numerics.sobol import sobol_uniforms
from outlast_plugins.estimators._sampling.limit import Hits, Limit, effective_count

_GUARD_SHARE = 0.125  # of each fitted kernel's points go to its wider copy
_LEAST_EFFECTIVE_COUNT = 40  # a refit flattens the weights until they are worth this many points
_LEAST_RESPONSIBILITY = 1e-3


class Kernel(Protocol):
    """A density in standard normal space."""

    def log_ratio(self, points: Array) -> Array: ...
    def place(self, uniforms: Array) -> Array: ...
    def refit(self, points: Array, weights: Array) -> Self: ...
    def widened(self) -> Self: ...


@attrs.frozen(eq=False)
class Component:
    """A kernel on the coordinates `rows`. The others are standard normal."""

    kernel: Kernel
    rows: Indices
    share: float


@attrs.frozen(eq=False)
class Mixture:
    """Components in a space of `dimension` coordinates. Their shares need not add up to one."""

    components: Sequence[Component]
    dimension: int

    @classmethod
    def of(cls, kernels: Sequence[Kernel], shares: Sequence[float] | Array, dimension: int) -> Self:
        """Kernels that each span the whole space."""
        rows = np.arange(dimension)
        return cls([Component(k, rows, float(share)) for k, share in zip(kernels, shares, strict=True)], dimension)

    @property
    def shares(self) -> Array:
        shares = np.array([component.share for component in self.components])
        shares /= shares.sum()
        return shares

    @property
    def least_points(self) -> int:
        """The smallest net in which every component can have about its share."""
        return 1 << (2 * len(self.components) - 1).bit_length()

    def allocate(self, points: int) -> Indices:
        """How many points of a net each component gets: at least one run, where a run is a small net of its own."""
        run = max(1, points // (32 * self.least_points))
        spare = points // run - len(self.components)
        ends: Indices = np.rint(self.shares.cumsum() * spare).astype(np.intp)
        ends[1:] -= ends[:-1].copy()
        return run * (1 + ends)

    def sample(self, counts: Indices, replicates: int, rng: np.random.Generator) -> Array:
        """Scrambled nets, with `counts` points of each for each component. Column i is of net i mod `replicates`."""
        points = sobol_uniforms(self.dimension, int(counts.sum()), replicates, rng).reshape(self.dimension, -1)
        start = 0
        for component, count in zip(self.components, counts.tolist(), strict=True):
            block, rows = points[:, start : start + count * replicates], component.rows
            # The kernel takes the net's leading coordinates, which are its best, and hands on those that it displaces.
            placed = component.kernel.place(block[: len(rows)])
            if len(rows) < self.dimension:
                block[np.delete(np.arange(self.dimension), rows)] = ndtri(block[len(rows) :])
            block[rows] = placed
            start += count * replicates
        return points

    def ratio(self, points: Array, shares: Array) -> Array:
        """The density of the components, mixed in these shares, over the standard normal one."""
        total = np.zeros(points.shape[1])
        for component, share in zip(self.components, shares, strict=True):
            total += share * self._ratio_of(component, points)
        return total

    def try_out(self, limit: Limit, points: int, rng: np.random.Generator) -> Hits:
        """Draw one net, and keep the points that lie in the set."""
        counts = self.allocate(points)
        sample = self.sample(counts, 1, rng)
        inside = sample[:, limit.contains(sample)]
        return Hits(inside, 1 / self.ratio(inside, counts.astype(float)))

    def refit(self, hits: Hits) -> Self:
        """One step of expectation-maximisation towards the density of the weighted points."""
        weights = _tempered(hits.weights)
        claims = np.array([self._ratio_of(component, hits.points) for component in self.components])
        claims = np.nan_to_num(claims, copy=False) * self.shares[:, None]
        claims /= claims.sum(axis=0) + np.finfo(float).tiny
        components = []
        for component, claim in zip(self.components, claims, strict=True):
            near = claim > _LEAST_RESPONSIBILITY
            own = (claim * weights)[near]
            kernel = component.kernel.refit(hits.points[:, near], own)
            components.append(Component(kernel, component.rows, float(own.sum()) + _LEAST_RESPONSIBILITY**3))
        return type(self)(components, self.dimension)

    def levelled(self) -> Self:
        """With half the points spread evenly, so that a slighted component can show what it is worth."""
        shares = self.shares + 1 / len(self.components)
        return self.of([component.kernel for component in self.components], shares, self.dimension)

    def guarded(self) -> Self:
        """With a wider copy beside each kernel that has one."""
        guards = [
            Component(wider, component.rows, component.share * _GUARD_SHARE)
            for component in self.components
            if (wider := component.kernel.widened()) is not component.kernel
        ]
        return type(self)([*self.components, *guards], self.dimension)

    def _ratio_of(self, component: Component, points: Array) -> Array:
        own = points if len(component.rows) == self.dimension else points[component.rows]
        return np.exp(component.kernel.log_ratio(own))


def _tempered(weights: Array) -> Array:
    """Weights that add up to one, flattened if a few would otherwise decide the whole fit."""
    count = np.count_nonzero(weights)
    wanted = min(max(_LEAST_EFFECTIVE_COUNT, count / 32), count / 4)
    while effective_count(weights) < wanted:
        weights = weights**0.7
    return weights / (weights.sum() or 1.0)
