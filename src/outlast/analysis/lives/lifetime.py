"""The distribution of a system's life."""

import bisect
from functools import cached_property
from typing import Any

import numpy as np

from outlast.analysis.lives.first_failure import until_first_failure
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.distributions.life_bank import LifeBank
from outlast.core.distributions.on_demand import log_fates
from outlast.core.errors import NotApplicableError
from outlast.core.systems.compiled import CompiledSystem
from outlast.core.systems.interface import Component, Part, SystemModel
from outlast.numerics.arrays import Array, Indices, Numbers
from outlast.numerics.atoms import atoms_of, log_step
from outlast.numerics.logspace import LOG_NEGLIGIBLE, log_sum
from outlast.numerics.stieltjes import LADDER, Stieltjes

# One look at these ages finds the scale of a life in any units, and shows whether its tail is heavy.
_SCAN = 10.0 ** np.array([*range(-20, 31), 60, 150, 300.0])
_LAST_LIGHT = 1e30
_STEEP_DECADES, _WITHIN_DECADE = 2, 10 ** (np.arange(1, 4) / 4)
_LOG_YOUNG = float(np.log(0.9))


def lifetime(system: Part) -> LifetimeDistribution:
    """The exact distribution of the time at which a system fails: for the first time, if its parts are repaired.

    It has every function of a distribution, and can be the distribution of a variable in a larger system.

    >>> from outlast import Variable, copies
    >>> from outlast.distributions import Exponential
    >>> from outlast.systems import KOutOfN
    >>> life = lifetime(KOutOfN(copies(Variable("sensor", Exponential(rate=1 / 600)), 3), k=2))
    >>> round(life.mean(), 6), f"{life.cdf(6e-8):.6e}"
    (500.0, '3.000000e-20')
    """
    compiled = CompiledSystem(system)
    if not any(isinstance(leaf, Component) and leaf.can_recover() for leaf in compiled.leaves):
        return SystemLifetime(compiled)
    first = until_first_failure(compiled)
    return SystemLifetime(first, compiled.system) if isinstance(first, CompiledSystem) else first


class SystemLifetime(LifetimeDistribution):
    """The life of a coherent system. Its density is f = Σ Bⱼ·fⱼ, where Bⱼ is Birnbaum's importance of part j.

    At a time that has a probability of its own, `pdf` gives that probability, as a discrete distribution's does.
    `log_never` and `log_ever` are the log probabilities that the life never ends, and that it does.
    """

    def __init__(self, compiled: CompiledSystem, system: SystemModel | None = None) -> None:
        self.compiled, self.system = compiled, compiled.system if system is None else system
        self.lives = compiled.lives()
        fates = np.array([log_fates(life) for life in self.lives]).T
        self.log_never, self.log_ever = -np.inf, 0.0
        if np.isfinite(fates[0]).any():
            self.log_never, self.log_ever = compiled.formula.evaluate(*fates).tolist()
        if self.log_ever == -np.inf:
            raise NotApplicableError(
                "The system has no time of failure, because it cannot fail without an event whose probability is 0. "
                "Give that event a probability, or leave it out."
            )

    def __repr__(self) -> str:
        return f"lifetime({self.compiled.system!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SystemLifetime) and repr(self) == repr(other) and self._laws == other._laws

    @property
    def _laws(self) -> tuple[object, ...]:
        return *self.lives, *((each.group.names, each.group.copula) for each in self.compiled.dependent.values())

    def __hash__(self) -> int:
        return hash(self.compiled.names)

    def __deepcopy__(self, memo: dict[Any, Any]) -> "SystemLifetime":
        # A distribution is a value: `copies` must not rename the variables behind it.
        return self

    def support(self) -> tuple[float, float]:
        return self._support

    @property
    def has_atoms(self) -> bool:
        return bool(self.atoms[0].size)

    def breakpoints(self) -> Array:
        low, high = self._support
        return self.edges[(low <= self.edges) & (self.edges <= high)]

    def logsf(self, x: Numbers) -> Numbers:
        return self.compiled.log_probabilities(x)[0]

    def logcdf(self, x: Numbers) -> Numbers:
        return self.compiled.log_probabilities(x)[1]

    def logpdf(self, x: Numbers) -> Numbers:
        logs = np.concatenate([log_sum(self.log_flows(some), axis=0) for some in self.compiled.batches(x)])
        # On an end of the support a flow may be 0·inf. NaN has the base class take the limit.
        logs[np.isin(x, self._support) & ~np.isfinite(logs)] = np.nan
        points, log_jumps = self.atoms
        on_atom = np.isin(x, points)
        logs[on_atom] = log_jumps[np.searchsorted(points, x[on_atom])]
        return logs

    def hazard(self, x: Numbers) -> Numbers:
        rate = super().hazard(x)
        # At an atom, the survivors are counted just before it.
        on_atom = np.isin(x, self.atoms[0])
        rate[on_atom] = 1 / (1 + np.exp(self.logsf(x[on_atom]) - self.logpdf(x[on_atom])))
        return rate

    def mean(self) -> float:
        return np.inf if self.log_never > -np.inf else self._area

    def mean_residual_life(self, x: Numbers) -> Numbers:
        return np.full(x.shape, np.inf) if self.log_never > -np.inf else super().mean_residual_life(x)

    def log_tails(self, x: Array) -> Array:
        """log S and log F. At inf they are the limits, so a life that never ends has not failed."""
        logs = self.compiled.log_probabilities(x)
        logs[:, x == np.inf] = [[self.log_never], [self.log_ever]]
        return logs

    def log_flows(self, x: Array) -> Array:
        """log Bⱼ·fⱼ, the density of failures that part j causes, with a row for each part. Atoms are left out."""
        densities = self._bank.log_densities(x)
        if self._part_atoms:
            densities[self.log_masses(x) > -np.inf] = -np.inf
        flows = self.compiled.log_critical_at_failure(self.compiled.leaf_log_probabilities(x))
        np.add(flows, densities, out=flows, where=flows > -np.inf)
        return flows

    def log_masses(self, x: Array) -> Array:
        """The log probability that each part fails at exactly these times, with a row for each part."""
        masses = np.full((len(self.lives), x.size), -np.inf)
        for row, life in enumerate(self.lives):
            if id(life) in self._part_atoms:
                points, logs = self._part_atoms[id(life)]
                on_atom = np.isin(x, points)
                masses[row, on_atom] = logs[np.searchsorted(points, x[on_atom])]
        return masses

    @cached_property
    def atoms(self) -> tuple[Array, Array]:
        """The times at which the system fails with a positive probability, and its logarithm."""
        if not self._part_atoms:
            return np.empty(0), np.empty(0)
        points = np.unique(np.concatenate([points for points, _ in self._part_atoms.values()]))
        jumps = np.concatenate([self._log_jumps(some) for some in self.compiled.batches(points)])
        return points[jumps > -np.inf], jumps[jumps > -np.inf]

    def around(self, x: Array) -> tuple[Array, Array]:
        """The parts' log probabilities just before these times, and at them. They differ only by atoms."""
        after, masses = self.compiled.leaf_log_probabilities(x), self.log_masses(x)
        return np.where(masses > -np.inf, self.compiled.leaf_log_probabilities(np.nextafter(x, -np.inf)), after), after

    def _log_jumps(self, x: Array) -> Array:
        masses = self.log_masses(x)
        before, after = map(self.compiled.sensitivities, self.around(x))
        step, _ = log_step(*(np.array([each.log_true, each.log_false]) for each in (before, after)))
        # Where one part jumps alone, the system's jump needs no subtraction.
        alone = np.count_nonzero(masses > -np.inf, axis=0) == 1
        return np.where(alone, log_sum(masses + after.log_birnbaum, axis=0), step)

    @cached_property
    def _area(self) -> float:
        """The area under S. Each evaluation visits every part, so it is found in a few large steps where it can be."""
        low, high = self._support
        if low == high:
            return low
        if low < 0:
            return super().mean()
        log_survival = self.logsf(low + _SCAN)
        weight = log_survival + np.log(_SCAN)
        last = np.flatnonzero(weight >= weight.max() + LOG_NEGLIGIBLE)[-1]
        if log_survival[0] < _LOG_YOUNG or _SCAN[last] >= _LAST_LIGHT:
            return super().mean()
        first = np.count_nonzero(log_survival >= _LOG_YOUNG) - 1
        # S falls within a few decades, which a first round of panels should resolve.
        falling = np.outer(_SCAN[first : last + 1][:_STEEP_DECADES], _WITHIN_DECADE).ravel()
        ages = np.concatenate([[0.0], _SCAN[first] * LADDER, _SCAN[first : last + 2], falling])
        # Until `start`, the area above S is negligible beside the mean, which is near the age `first` at least.
        intact = -log_survival[: first + 1] * _SCAN[: first + 1] < _SCAN[first] * np.exp(LOG_NEGLIGIBLE)
        start = min(low + _SCAN[: first + 1][intact].max(initial=0.0), high)
        knots = np.unique(np.append(low + ages, self.breakpoints()).clip(start, high))

        def sample(x: Array, _: Indices) -> tuple[Array, Array]:
            return np.zeros(x.size), self.logsf(x)

        # Length is the measure whose F is x − low.
        by_length = Stieltjes(sample, lambda x: np.log([np.full(x.size, np.inf), x - low]), 1, low, jumps=False)
        return float(start + np.exp(by_length.integrate(knots[None]).log_value[0, 0]))

    @cached_property
    def _bank(self) -> LifeBank:
        return LifeBank(self.lives)

    @cached_property
    def _part_atoms(self) -> dict[int, tuple[Array, Array]]:
        distinct = {id(life): life for life in self.lives if life.has_atoms}
        return {key: atoms_of(life) for key, life in distinct.items()}

    @cached_property
    def edges(self) -> Array:
        """The times at which the life of any part is not smooth."""
        points = np.unique(np.concatenate([self._ends_of_parts.ravel(), *(life.breakpoints() for life in self.lives)]))
        return np.asarray(points[np.isfinite(points)])

    @cached_property
    def _ends_of_parts(self) -> Array:
        return np.array([life.support() for life in self.lives], dtype=float).T

    @cached_property
    def _support(self) -> tuple[float, float]:
        def failure_time(times: Array) -> float:
            candidates = np.unique(times)[:-1]
            first = bisect.bisect_left(candidates, True, key=lambda time: not self.compiled.works(times > time))
            return float(candidates[first] if first < candidates.size else times.max())

        earliest, latest = self._ends_of_parts
        return failure_time(earliest), failure_time(latest)
