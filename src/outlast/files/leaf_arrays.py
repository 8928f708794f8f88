"""An exact failure probability for arrays of draws, from each leaf's probability. The tabulation is our own device."""

import functools
import itertools
from collections.abc import Callable, Mapping, Sequence

import attrs
import numpy as np
from numpy.polynomial import chebyshev

from outlast.analysis.uncertain.propagation import REACH
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.errors import ModelError, OutlastError
from outlast.core.systems.compiled import CompiledSystem
from outlast.core.systems.interface import Part
from outlast.files.model import Vectorized
from outlast.numerics.arrays import Array

LeafLogs = Callable[[Mapping[str, Array]], tuple[Array, Array]]
"""The logarithms of the probabilities that a leaf works and that it has failed, for draws of the constants."""

_BATCH_ELEMENTS, _MIN_BATCH = 1 << 18, 256
_DEGREES, _MAX_BUILDS, _CHECKS = (4, 8, 16, 32), 729, 2
_TOLERANCE = 1e-4  # of a leaf's cumulative hazard, relatively


def vectorized(compiled: CompiledSystem, at: float | None, varying: Mapping[int, LeafLogs]) -> Vectorized:
    """The failure probability where the leaves in these rows vary. It is NaN for a draw at which one of them is."""
    fixed = compiled.leaf_log_probabilities(at)
    steady = [row for row in range(len(compiled.leaves)) if row not in varying]
    batch = max(_BATCH_ELEMENTS // max(len(compiled.leaves), 1), _MIN_BATCH)

    def failure_probabilities(draws: Mapping[str, Array]) -> Array:
        count = len(next(iter(draws.values())))
        logs = np.empty((*fixed.shape, count))
        logs[:, steady] = fixed[:, steady, None]
        with np.errstate(all="ignore"):
            for row, leaf in varying.items():
                logs[0, row], logs[1, row] = leaf(draws)
        refused = np.isnan(logs[1].sum(axis=0))
        logs[..., refused] = fixed[..., None]
        pieces = np.array_split(logs, 1 + count // batch, axis=2)
        return np.where(refused, np.nan, np.exp(np.hstack([compiled.formula.evaluate(*each)[1] for each in pieces])))

    return failure_probabilities


@attrs.frozen
class _Axis:
    """A constant's range as −1 to 1, on a scale on which the logarithm of a hazard is often linear in it."""

    forward: Callable[[Array], Array]
    back: Callable[[Array], Array]
    middle: float
    half: float

    @classmethod
    def of(cls, law: LifetimeDistribution) -> "_Axis":
        ends = np.asarray(law.from_standard_normal(np.array([-REACH, REACH])))
        scales: tuple[Callable[[Array], Array], Callable[[Array], Array]] = (np.asarray, np.asarray)
        if ends[0] > 0:
            scales = (lambda p: np.log(-np.log1p(-p)), lambda y: -np.expm1(-np.exp(y)))
            scales = scales if ends[1] < 1 else (np.log, np.exp)
        low, high = scales[0](ends)
        return cls(*scales, (low + high) / 2, (high - low) / 2 or 1.0)

    def place(self, values: Array) -> Array:
        return (self.forward(values) - self.middle) / self.half

    def value(self, place: float) -> float:
        return float(self.back(np.asarray(self.middle + self.half * place)))


def tabulated(
    compiled: CompiledSystem,
    at: float | None,
    laws: Mapping[str, LifetimeDistribution],
    uses: Sequence[Sequence[str]],
    build: Callable[[Mapping[str, float]], Part],
) -> Vectorized | None:
    """Interpolate each leaf's log cumulative hazard at Chebyshev points of the few constants that it `uses`.

    Constants that share no leaf move together, so a few builds fill every table. There is no result if a table does not
    converge or fails a check at random points, or if a constant changes the system's logic.
    """
    axes, groups = {name: _Axis.of(law) for name, law in laws.items()}, _groups(uses)
    size = max(groups.values(), default=0) + 1

    def leaf_logs(values: Mapping[str, float]) -> Array:
        varied = CompiledSystem(build(values))
        if varied.formula is not compiled.formula:
            raise ModelError("A constant changes the system's logic.")
        return varied.leaf_log_probabilities(at)

    @functools.cache
    def log_hazards(places: tuple[float, ...]) -> Array:
        logs = leaf_logs({name: axes[name].value(places[group]) for name, group in groups.items()})
        return np.asarray(np.log(-logs[0]))

    def interpolated(degree: int) -> dict[int, LeafLogs] | None:
        nodes = np.cos(np.pi * (np.arange(degree + 1) / degree))
        grid = np.array([log_hazards(each) for each in itertools.product(nodes, repeat=size)])
        grid = grid.T.reshape(-1, *[degree + 1] * size)
        inverse = np.asarray(np.linalg.inv(chebyshev.chebvander(nodes, degree)), dtype=float)
        varying: dict[int, LeafLogs] = {}
        for row, used in enumerate(uses):
            if used:
                own = {name: axes[name] for name in sorted(used, key=groups.__getitem__)}
                moved = {groups[name] for name in used}
                table = grid[row][tuple(slice(None) if group in moved else degree // 2 for group in range(size))]
                if (series := _series(table, inverse)) is None:
                    return None
                varying[row] = functools.partial(_interpolate, series, own)
        return varying

    def holds(varying: Mapping[int, LeafLogs], rng: np.random.Generator) -> bool:
        values = {name: axis.value(rng.uniform(-1, 1)) for name, axis in axes.items()}
        found, draws = compiled.leaf_log_probabilities(at)[0], {name: np.array([each]) for name, each in values.items()}
        for row, leaf in varying.items():
            found[row] = np.ravel(leaf(draws)[0])[0]
        return bool(np.allclose(found, leaf_logs(values)[0], rtol=10 * _TOLERANCE, atol=0))

    try:
        with np.errstate(all="ignore"):
            for degree in (each for each in _DEGREES if (each + 1) ** size <= _MAX_BUILDS):
                varying, rng = interpolated(degree), np.random.default_rng(degree)
                if varying is not None and all(holds(varying, rng) for _ in range(_CHECKS)):
                    return vectorized(compiled, at, varying)
    except OutlastError:
        pass  # The caller meets the same refusal one draw at a time, and names its cause.
    return None


def _groups(uses: Sequence[Sequence[str]]) -> dict[str, int]:
    """A greedy colouring, in which the constants of each leaf all differ."""
    neighbours: dict[str, set[str]] = {}
    for used in uses:
        for name in used:
            neighbours.setdefault(name, set()).update(used)
    groups: dict[str, int] = {}
    for name in sorted(neighbours, key=lambda name: -len(neighbours[name])):
        taken = {groups.get(other) for other in neighbours[name]}
        groups[name] = next(group for group in itertools.count() if group not in taken)
    return groups


def _series(table: Array, inverse: Array) -> Array | None:
    """The Chebyshev coefficients that matter, if the last two along each axis do not."""
    if (table == table.flat[0]).all():
        return table[(slice(1),) * table.ndim]
    if not np.isfinite(table).all():
        return None
    for _ in range(table.ndim):
        table = np.tensordot(table, inverse, (0, 1))
    lengths = np.argwhere(np.abs(table) > _TOLERANCE).max(axis=0, initial=0) + 1
    return table[tuple(map(slice, lengths))] if lengths.max() <= len(inverse) - 2 else None


def _interpolate(series: Array, axes: Mapping[str, _Axis], draws: Mapping[str, Array]) -> tuple[Array, Array]:
    values = series[..., None]
    for name, axis in axes.items():
        values = np.asarray(chebyshev.chebval(axis.place(draws[name]), values, tensor=False), dtype=float)
    works = -np.exp(values)
    return works, np.log(-np.expm1(works))
