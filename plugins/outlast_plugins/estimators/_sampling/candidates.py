"""Kernels from which to start a mixture, made from examples of a set."""

from collections.abc import Iterator, Sequence

import numpy as np

from outlast.numerics.arrays import Array
from outlast_plugins.estimators._sampling.clusters import cluster, enclosing, halo
from outlast_plugins.estimators._sampling.gaussian import Gaussian
from outlast_plugins.estimators._sampling.limit import Hits
from outlast_plugins.estimators._sampling.marginals import Marginals
from outlast_plugins.estimators._sampling.mixture import Kernel, Mixture

FEW_KERNELS = 12  # kept of a set that has too many parts to give each its own
FEW_DIMENSIONS = 3  # in which any number of round kernels can be afforded
INDEPENDENT_EXAMPLES = 64  # those of a ladder share a few ancestors, so this many tell as much as all
_EXAMPLES_PER_PATCH = 12  # for each dimension
_MOST_PATCHES = 24
_PATCH_ROUNDS = 10
_BANDS = 5


def candidates(examples: Array, seeds: Sequence[Gaussian], rng: np.random.Generator) -> Iterator[list[Kernel]]:
    """Kernels to start from: first a few that each span the set, then many that each cover a piece of it."""
    spanning: list[Kernel] = [enclosing(examples), halo(examples, np.ones(examples.shape[1]))]
    if len(examples) > FEW_DIMENSIONS:
        yield [*spanning, _histograms(examples, rng)]
        # A shared load ties the other variables together, but within a band of its values they are independent.
        order = np.argsort(examples[np.abs(examples.mean(axis=1)).argmax()])
        bands = np.array_split(examples[:, order], min(_BANDS, len(order)), axis=1)
        yield [*spanning, *(_histograms(band, rng) for band in bands)]
    clumps = cluster(examples)
    pieces = [*seeds, *(clumps if len(clumps) <= FEW_KERNELS else clumps[:1]), *patches(examples, rng)]
    yield [*spanning, _histograms(examples, rng), *pieces]


def _histograms(examples: Array, rng: np.random.Generator) -> Marginals:
    few = examples[:, rng.permutation(examples.shape[1])[:INDEPENDENT_EXAMPLES]]
    return Marginals.standard(len(few)).refit(few, np.ones(few.shape[1]))


def patches(examples: Array, rng: np.random.Generator) -> list[Kernel]:
    """Flat densities that tile a thin set, such as a slab, a shell or the neighbourhood of a pole."""
    size, count = examples.shape
    number = min(count // (_EXAMPLES_PER_PATCH * size), _MOST_PATCHES)
    if not number:
        return []
    kernels = [Gaussian.round(centre) for centre in rng.permutation(examples.T)[:number]]
    mixture = Mixture.of(kernels, np.ones(number), size)
    for _ in range(_PATCH_ROUNDS):
        mixture = mixture.refit(Hits(examples, np.ones(count)))
    return [component.kernel for component in mixture.components]
