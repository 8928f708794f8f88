"""Importance sampling of one mode, with scrambled Sobol nets: point by point, or line by line.

Line sampling (Koutsourelakis, Pradlwarter and Schuëller, "Reliability of structures in high dimensions, part I") finds
where a line through each point enters the mode, and takes the normal tail beyond. That replaces a count of hits by a
smooth function, on which nets are far more accurate. The plain method trusts that all of the line beyond that root
fails, and none before it. Our variant does not: it samples both stretches and evaluates the point, so the estimate is
unbiased whatever the root is worth.
"""

from typing import Self, TypeGuard

import attrs
import numpy as np
from scipy import special

from outlast.numerics.arrays import Array, Indices
from outlast.numerics.sobol import sobol_normals, sobol_uniforms
from outlast_plugins.estimators._domain import FailureDomain
from outlast_plugins.estimators._sampling.densities import Draw, Gaussian, Mixture

_SAFE_SIDE = 4  # one point in this many samples the stretch before the root
_SECANT_STEPS = 6
_MAX_DEPTH = 3.0  # a line that enters so far beyond its component's mean carries next to nothing
_FIRST_STEP, _MAX_STEP, _SETTLED = 0.25, 2.0, 0.03  # in standard deviations
# A root is moved this part of its last step to the safe side: a miss beyond it costs less than a hit before it.
_ALLOWANCE = 0.05


@attrs.frozen(eq=False)
class Nets:
    """Draws from a mixture, or with none from the standard normal density. Each point is weighted by φ over it."""

    mixture: Mixture | None = None
    lines: bool = False

    min_size = 1

    @classmethod
    def of(cls, mixture: Mixture, *, lines: bool) -> Self:
        """Lines do the work of a density's shape along them, so its components need differ only across them."""
        if lines:
            components = [each.unit_along_mean() if _has_direction(each) else each for each in mixture.components]
            mixture = attrs.evolve(mixture, components=components)
        return cls(mixture, lines)

    def cost(self, size: int) -> int:
        """The most evaluations that one net takes."""
        return self.points(size) * (_SECANT_STEPS + 2 if self.lines else 1)

    def points(self, size: int) -> int:
        return int(self._counts(size).sum())

    def draw(self, domain: FailureDomain, size: int, replicates: int, rng: np.random.Generator) -> Draw:
        counts, factors = self._counts(size), None
        if self.mixture is None:
            points = sobol_normals(domain.dimension, size, replicates, rng).reshape(domain.dimension, -1)
        else:
            # The counts fall, so each component's stretch of the one large net is a net too.
            net = sobol_uniforms(
                domain.dimension + self.lines, 1 << int(counts.sum() - 1).bit_length(), replicates, rng
            )
            net = net[:, : counts.sum()].reshape(len(net), -1)
            points = self.mixture.place(net[self.lines :], counts * replicates)
            if self.lines:
                factors = _along_lines(domain, self.mixture, counts * replicates, points, net[0])
        outcomes = domain.outcomes(points)
        kept = np.flatnonzero(outcomes != 0)
        points = points.take(kept, axis=1)
        if self.mixture is None:
            weights = np.full(len(kept), 1 / size)
        elif factors is None:
            weights = 1 / self.mixture.ratio(points, counts)
        else:
            # Veach's power heuristic, so that a poor component adds no noise where a good one prevails.
            ratios = np.exp([each.log_ratio(points) for each in self.mixture.components]) * counts[:, None]
            own = ratios[np.searchsorted(counts.cumsum() * replicates, kept, side="right"), np.arange(len(kept))]
            weights = np.nan_to_num(factors[kept] / (own * np.square(ratios / own).sum(axis=0)))
        return Draw(points, weights, outcomes[kept], kept % replicates)

    def _counts(self, size: int) -> Indices:
        return self.mixture.allocate(size, _SAFE_SIDE if self.lines else 1) if self.mixture else np.array([size])


def _has_direction(component: object) -> TypeGuard[Gaussian]:
    """Whether a component lies off to one side, so that its mean gives a direction for lines."""
    return isinstance(component, Gaussian) and bool(component.mean.any())


def _along_lines(domain: FailureDomain, mixture: Mixture, counts: Indices, points: Array, uniforms: Array) -> Array:
    """Move each point along its component's direction, and give the factor by which that changes its weight."""
    directions, centres = np.zeros_like(points), np.full(len(uniforms), np.nan)
    for component, end, count in zip(mixture.components, counts.cumsum(), counts, strict=True):
        if _has_direction(component):
            own = slice(end - count, end)
            centres[own] = length = np.linalg.norm(component.mean)
            directions[:, own] = component.mean[:, None] / length
    given = np.einsum("ij,ij->j", directions, points)
    roots = _roots(domain, points - given * directions, directions, centres)

    before, share = uniforms < 1 / _SAFE_SIDE, 1 / _SAFE_SIDE
    # Before the root a point follows its component, and beyond it the normal density.
    masses = special.ndtr(np.where(before, roots - centres, -roots))
    scores = special.ndtri(masses * np.where(before, uniforms / share, (1 - uniforms) / (1 - share)))
    places = np.where(before, centres + scores, -scores)
    densities = np.exp(centres * (places - centres / 2))
    factors = masses * np.where(before, 1 / share, densities / (1 - share))
    # A line with no root keeps its point.
    rooted = np.isfinite(roots)
    points += np.where(rooted & np.isfinite(places), places - given, 0) * directions
    return np.where(rooted, np.where(np.isfinite(places), factors, 0), 1)


def _roots(domain: FailureDomain, origins: Array, directions: Array, starts: Array) -> Array:
    """Where each line enters the domain, by the secant method, or NaN."""
    roots, going = np.full(len(starts), np.nan), np.flatnonzero(np.isfinite(starts))
    origins, directions, places = origins.take(going, axis=1), directions.take(going, axis=1), starts[going]
    values = domain.values(origins + places * directions).max(axis=0)
    steps = np.where(values > 0, _FIRST_STEP, -_FIRST_STEP)
    for _ in range(_SECANT_STEPS):
        places, last = places + steps, values
        values = domain.values(origins + places * directions).max(axis=0)
        slopes = (values - last) / steps
        steps = (-values / slopes).clip(-_MAX_STEP, _MAX_STEP)
        entering = (slopes < 0) & (slopes > -np.inf) & (places + steps < starts[going] + _MAX_DEPTH)
        settled = entering & (np.abs(steps) < _SETTLED)
        roots[going[settled]] = (places + steps - _ALLOWANCE * np.abs(steps))[settled]
        if not (keep := entering & ~settled).any():
            break
        if not keep.all():
            going, places, values, steps = going[keep], places[keep], values[keep], steps[keep]
            origins, directions = origins.compress(keep, axis=1), directions.compress(keep, axis=1)
    return roots
