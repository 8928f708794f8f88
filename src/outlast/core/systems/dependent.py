"""A system's logic over lives that depend on each other: a sum over the states of the dependent ones.

Given those states, the other parts are independent, and the decision diagram does the rest.
"""

import functools
import itertools
from collections.abc import Callable, Hashable, Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from outlast.core.errors import NotApplicableError, listed
from outlast.core.formulas.dependence import Coupled
from outlast.core.formulas.orthants import RoughCopulaError, log_states
from outlast.numerics import normal_tail
from outlast.numerics.arrays import Array
from outlast.numerics.diagrams import Formula, Sensitivities
from outlast.numerics.diagrams.arithmetic import sharpen
from outlast.numerics.logspace import log_sum

SAMPLE = (
    "Its reliability at a given time is still found, by sampling: use estimate(system, at=...) or `outlast run`. For "
    "an exact life, give the parts a common cause in place of the copula."
)
# Each further life of a group is one more nested integral, and each in all doubles the states.
MAX_IN_GROUP, MAX_IN_ALL = 3, 10
# About the points of one integral, and the most numbers to hold at once.
_POINTS, _MAX_NUMBERS = 50, 1 << 21


@attrs.frozen(eq=False, repr=False)
class DependentFormula:
    """A monotone `Formula`, with the same methods, some of whose leaves are lives in `groups`, each by its row."""

    independent: Formula
    groups: Sequence[dict[int, Coupled]]

    def __attrs_post_init__(self) -> None:
        largest = max(self.groups, key=len)
        if len(largest) > MAX_IN_GROUP:
            reason = f"{_names(largest)} depend on each other, and quadrature takes {MAX_IN_GROUP} such lives at most"
        elif len(self._rows) > MAX_IN_ALL:
            reason = f"{len(self._rows)} lives depend on others, and the limit is {MAX_IN_ALL} in all groups together"
        elif not self.independent.monotone:
            reason = f"{_names(largest)} depend on each other, and a part's failure can make the system work again"
        else:
            return
        raise NotApplicableError(f"There is no exact solution, because {reason}. {SAMPLE}")

    @property
    def leaves(self) -> tuple[Hashable, ...]:
        return self.independent.leaves

    @property
    def monotone(self) -> bool:
        return True

    @property
    def size(self) -> int:
        integrals = sum(len(group) * _POINTS ** (len(group) - 1) for group in self.groups)
        return int((self.independent.size << len(self._rows)) + integrals)

    def evaluate(self, log_true: ArrayLike, log_false: ArrayLike) -> Array:
        """log P(true) and log P(false), along the first axis."""

        def solve(logs: Array) -> Array:
            return sharpen(log_sum(self.independent.evaluate(*self._by_state(logs)) + self._log_weights(logs), axis=1))

        return self._run(solve, log_true, log_false)

    def sensitivities(self, log_true: ArrayLike, log_false: ArrayLike) -> Sensitivities:
        """The probability that each leaf is critical. For a dependent one, that is given that it has failed."""

        def solve(logs: Array) -> Array:
            weights, found = self._log_weights(logs), self.independent.sensitivities(*self._by_state(logs))
            critical = log_sum(found.log_birnbaum + weights, axis=1)
            for row, failed in zip(self._rows, self._failed, strict=True):
                both = log_sum(found.log_birnbaum[row, failed] + weights[failed], axis=0)
                critical[row] = np.where(both > -np.inf, both - logs[1, row], -np.inf)
            return np.vstack([sharpen(log_sum(np.array([found.log_true, found.log_false]) + weights, 1)), critical])

        result = self._run(solve, log_true, log_false)
        return Sensitivities(result[0], result[1], result[2:], np.ones(result[2:].shape))

    def log_critical_at_failure(self, log_true: ArrayLike, log_false: ArrayLike) -> Array:
        """The log probability that each leaf is critical, given that it fails just now."""

        def solve(logs: Array) -> Array:
            by_state = self.independent.sensitivities(*self._by_state(logs)).log_birnbaum
            critical = np.empty(logs.shape[1:])
            # With one group and no other part, the costliest integrals are not needed.
            is_alone = len(self.groups[0]) == len(critical)
            states = [np.empty(0) if is_alone else _log_states(group, logs) for group in self.groups]
            if len(critical) > len(self._rows):
                critical[:] = log_sum(by_state + _joined(states), axis=1)
            for number, group in enumerate(self.groups):
                for given, row in enumerate(group):
                    weights = _joined([*states[:number], _log_states(group, logs, given), *states[number + 1 :]])
                    critical[row] = log_sum(by_state[row] + weights, axis=0)
            return critical

        return self._run(solve, log_true, log_false)

    @property
    def _rows(self) -> list[int]:
        return list(itertools.chain.from_iterable(self.groups))

    @property
    def _failed(self) -> NDArray[np.bool_]:
        """Whether each dependent life has ended, with axes (life, state)."""
        count = len(self._rows)
        return np.asarray((np.arange(1 << count) >> np.arange(count)[:, None]) & 1 == 1)

    def _by_state(self, logs: Array) -> Array:
        """The leaves' log probabilities given each state, with axes (true or false, leaf, state, case)."""
        given = np.repeat(logs[:, :, None], 1 << len(self._rows), axis=2)
        given[:, self._rows] = np.where([self._failed, ~self._failed], -np.inf, 0.0)[..., None]
        return given

    def _log_weights(self, logs: Array) -> Array:
        return _joined([_log_states(group, logs) for group in self.groups])

    def _run(self, solve: Callable[[Array], Array], log_true: ArrayLike, log_false: ArrayLike) -> Array:
        logs = np.array(np.broadcast_arrays(log_true, log_false), dtype=float)
        flat = logs.reshape(2, len(self.leaves), logs[0, 0].size)
        pieces = 1 + (flat.size << len(self._rows)) // _MAX_NUMBERS
        with np.errstate(all="ignore"):
            result = np.hstack([solve(some) for some in np.array_split(flat, pieces, axis=2)])
        return result.reshape(len(result), *logs.shape[2:])


def _log_states(group: dict[int, Coupled], logs: Array, given: int | None = None) -> Array:
    members = list(group.values())
    scores = normal_tail.score(logs[1, list(group)], logs[0, list(group)])
    try:
        return log_states(members[0].group.resolved, [each.place for each in members], scores, given)
    except RoughCopulaError:
        raise NotApplicableError(
            f"There is no exact solution, because the copula of {_names(group)} is too steep or too rough for "
            f"quadrature. {SAMPLE}"
        ) from None


def _joined(states: Sequence[Array]) -> Array:
    """The joint states of independent groups. The first group has the lowest bits."""
    return functools.reduce(lambda low, high: (high[:, None] + low).reshape(len(high) * len(low), -1), states)


def _names(group: dict[int, Coupled]) -> str:
    return listed(each.name for each in group.values())
