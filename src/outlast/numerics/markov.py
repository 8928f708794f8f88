"""Continuous-time Markov chains, solved without subtraction, so that stiff rates and tiny probabilities keep digits.

Early times take uniformization: Jensen, "Markoff chains as an aid in the study of Markoff processes". Later ones take
scaling and squaring: Moler and Van Loan, "Nineteen dubious ways to compute the exponential of a matrix". Once the
distribution over the states stops changing, the rest is a closed form. Mean times take the elimination of Grassmann,
Taksar and Heyman, "Regenerative analysis and steady state distributions for Markov chains".
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from scipy import special

from outlast.numerics.arrays import Array
from outlast.numerics.logspace import LOG_HALF, log_complement, log_sum

MAX_STATES, MAX_DENSE_STATES = 10_000, 1_100
UP, DOWN, FLOW = range(3)
# Up to this size, squaring is cheaper than stepping until the chain has settled.
_FEW_STATES = 200
_LEAST_STEPS, _MAX_STEPS, _MAX_STEPS_BEFORE_SQUARING = 1 << 12, 1 << 17, 1 << 14
_TAYLOR_TERMS = 24
_SETTLED, _NEGLIGIBLE = 1e-12, 1e-280
_MAX_ARRAY_ELEMENTS = 1 << 18


class ChainTooLargeError(ArithmeticError):
    """The chain is past a limit, which the message states."""


@attrs.frozen
class Chain:
    """States numbered from 0: the probability of starting in each, whether it is up, and its (target, rate) moves."""

    start: tuple[float, ...]
    up: tuple[bool, ...]
    moves: tuple[tuple[tuple[int, float], ...], ...]

    @classmethod
    def of_two_states(cls, failure: float, repair: float = 0.0, down_at_start: float = 0.0) -> "Chain":
        """State 0 is up, and state 1 is down."""
        moves = (((1, failure),) * (failure > 0), ((0, repair),) * (repair > 0))
        return cls((1 - down_at_start, down_at_start), (True, False), moves)

    @classmethod
    def of_rates(cls, start: Mapping[int, float], up: list[bool], moves: list[dict[int, float]]) -> "Chain":
        chances = tuple(start.get(state, 0.0) for state in range(len(up)))
        return cls(chances, tuple(up), tuple(tuple(each.items()) for each in moves))


class Transient:
    """A chain over time. If it is `absorbing`, it stays down once it has gone down.

    >>> pump = Transient(Chain.of_two_states(1.0, 3.0), absorbing=False)
    >>> np.exp(pump(np.array([np.inf]))).ravel().round(12).tolist()
    [0.75, 0.25, 0.75]
    """

    def __init__(self, chain: Chain, *, absorbing: bool) -> None:
        from scipy import sparse

        up, start = np.array(chain.up), np.array(chain.start)
        entries = np.array([(i, *move) for i, moves in enumerate(chain.moves) for move in moves]).reshape(-1, 3)
        rates = sparse.csr_array((entries[:, 2], tuple(entries[:, :2].T.astype(int))), shape=(up.size, up.size))
        kept = np.flatnonzero(up | (not absorbing))
        self._outputs = np.column_stack([up, ~up, up * (rates @ ~up)])[kept]
        self._rates, self._exits = rates[kept][:, kept], self._outputs[:, FLOW] * absorbing
        self._start, self._lost = start[kept], float(start[~up].sum()) * absorbing
        self.size = kept.size
        leaving = self._rates.sum(axis=1) + self._exits
        # At twice the fastest rate, the chance of staying is at least a half, so its subtraction loses nothing.
        self._pace = 2 * float(leaving.max(initial=0.0)) or 1.0
        self._step: Any = (self._rates / self._pace + sparse.diags_array(1 - leaving / self._pace)).T.tocsr()

    def __call__(self, times: Array, *, drains: bool = True) -> Array:
        """The logarithms of the probabilities of being up and down, and of the rate of going down, at flat times.

        Unless it `drains`, they stop changing once their ratios have, so that those keep their digits however late.
        """
        with np.errstate(all="ignore"):
            counts = np.maximum(times, 0.0) * self._pace
            _, reach, settled = self._steps
            early, logs = counts <= reach, np.empty((3, times.size))
            logs[:, early] = self._uniformized(counts[early])
            if not early.all():
                horizon, solve = (reach, self._uniformized) if settled else (self._squares[1], self._squared)
                between, late = ~early & (counts <= horizon), ~early & ~(counts <= horizon)
                logs[:, between] = solve(counts[between])
                if late.any():
                    last = solve(np.array([horizon]))[:, 0]
                    logs[:, late] = (
                        self._carried_on(last, times[late] - horizon / self._pace) if drains else last[:, None]
                    )
            small = logs[:FLOW] < LOG_HALF
            logs[:FLOW] = np.where(small[::-1], log_complement(np.minimum(logs[:FLOW], 0.0))[::-1], logs[:FLOW])
        return logs

    def mean_time(self) -> float:
        """The mean time until an absorbing chain goes down, for up to `MAX_DENSE_STATES` states."""
        rates, exits, start = self._rates.toarray(), self._exits.copy(), self._start.copy()
        spent, mean = np.ones(self.size), 0.0
        with np.errstate(over="ignore"):
            for last in reversed(range(self.size)):
                sources, leaving = np.flatnonzero(rates[:last, last]), rates[last, :last].sum() + exits[last]
                if not leaving:
                    spent[sources] = np.inf
                    mean += np.inf if start[last] else 0.0
                    continue
                onward, stay, into = rates[last, :last] / leaving, spent[last] / leaving, rates[sources, last]
                rates[sources, :last] += np.outer(into, onward)
                exits[sources] += into * (exits[last] / leaving)
                spent[sources] += into * stay
                start[:last] += start[last] * onward
                mean += start[last] * stay if start[last] else 0.0
        return float(mean)

    def _carried_on(self, last: Array, elapsed: Array) -> Array:
        """Past the horizon the distribution keeps its shape, and drains at a constant rate."""
        if not self._exits.any() or last[FLOW] == -np.inf:
            return np.repeat(last[:, None], elapsed.size, axis=1)
        drained = -np.exp(last[FLOW] - last[UP] + np.log(elapsed))
        down = np.logaddexp(last[DOWN], last[UP] + log_complement(drained))
        return np.array([last[UP] + drained, down, last[FLOW] + drained])

    def _has_settled(self, before: Array, after: Array, count: float) -> bool:
        """Whether two distributions, of which the later is that after `count` steps, have the same shape."""
        before, after = before / before.sum(), after / after.sum()
        if not np.allclose(before, after, rtol=_SETTLED, atol=_NEGLIGIBLE):
            return False
        # Separate classes of states drain at their own rates, which cannot show until some draining has been done.
        drained = float(after @ self._exits) * count / self._pace
        return not 0 < drained < 1 or self._is_irreducible

    @cached_property
    def _is_irreducible(self) -> bool:
        from scipy.sparse import csgraph

        return bool(csgraph.connected_components(self._rates, connection="strong")[0] == 1)

    @cached_property
    def _steps(self) -> tuple[Array, float, bool]:
        """The log outputs after each step, the greatest mean count that they cover, and whether the chain settled."""
        if not self._start.any():
            return np.tile([[-np.inf], [0.0], [-np.inf]], 1024), 1.0, True
        few, dense = self.size <= _FEW_STATES, self.size <= MAX_DENSE_STATES
        most = 256 + 4 * self.size if few else _MAX_STEPS_BEFORE_SQUARING if dense else _MAX_STEPS
        vector, outputs, halvings, marks, settled = self._start, [], [0], {}, False
        for count in range(1, most + 1):
            outputs.append(vector @ self._outputs)
            # Scaling by a power of two is exact.
            halvings.append(int(np.frexp(outputs[-1][UP] + outputs[-1][DOWN])[1]))
            vector = np.ldexp(self._step @ vector, -halvings[-1])
            if count.bit_count() == 1:
                marks[count] = vector
                if settled := count >= _LEAST_STEPS and self._has_settled(marks[count // 4], vector, count):
                    break
        logs = np.log(outputs).T + np.cumsum(halvings[:-1]) * np.log(2)
        if self._lost or self._exits.any():
            logs[DOWN] = np.logaddexp.accumulate(np.append(np.log(self._lost), logs[FLOW, :-1] - np.log(self._pace)))
        return logs, count - _spread(count) - 2 * _depth(logs), settled

    def _uniformized(self, counts: Array) -> Array:
        """The outputs after a Poisson number of steps, for each mean count."""
        logs, found = self._steps[0], np.empty((3, counts.size))
        order, depth = np.argsort(counts), _depth(logs)
        batch = max(_MAX_ARRAY_ELEMENTS // logs.shape[1], 1)
        for first in range(0, counts.size, batch):
            means = counts[some := order[first : first + batch], None]
            k = np.arange(min(int(means.max() + _spread(means.max())) + 2 * depth, logs.shape[1]))
            weights = np.where(k > 0, k * np.log(means), 0.0) - special.gammaln(k + 1) - means
            found[:, some] = log_sum(logs[:, None, : k.size] + weights) - log_sum(weights)
        return found

    @cached_property
    def _squares(self) -> tuple[list[Array], float]:
        """The transition matrices for mean counts of 1, 2, 4 and so on, and the count past which none is needed."""
        if self.size > MAX_DENSE_STATES:
            raise ChainTooLargeError(
                f"its rates lie so far apart that the limit is {MAX_DENSE_STATES:,} states, and it has {self.size:,}"
            )
        start, size = np.append(self._start, self._lost), self.size
        powers, before = [self._within_step(np.eye(size + 1), np.ones(size + 1))], self._start
        while (after := (start @ powers[-1])[:size]).sum() > _NEGLIGIBLE:
            count = 2.0 ** (len(powers) - 1)
            if count > 1 / _NEGLIGIBLE or (count > self._steps[1] and self._has_settled(before, after, count)):
                return powers, count
            square = powers[-1] @ powers[-1]
            square[square < np.finfo(float).tiny] = 0.0
            # Left alone, the rounding of each row's sum would double at every squaring.
            powers.append(square / square.sum(axis=1, keepdims=True))
            before = after
        horizon = 0.0
        for level in reversed(range(len(powers))):
            if (later := start @ powers[level])[:size].sum() > _NEGLIGIBLE:
                start, horizon = later, horizon + 2.0**level
        return powers, horizon

    def _within_step(self, rows: Array, counts: Array) -> Array:
        """Distributions, each with its absorbed probability last, after a mean count of at most one step."""
        term, total = rows.T, rows.T.copy()
        for k in range(1, _TAYLOR_TERMS):
            term = np.vstack([self._step @ term[:-1], term[-1] + self._exits @ term[:-1] / self._pace]) * (counts / k)
            total += term
        return np.asarray((total / total.sum(axis=0)).T)

    def _squared(self, counts: Array) -> Array:
        found, batch = np.empty((3, counts.size)), _MAX_ARRAY_ELEMENTS // self.size
        for first in range(0, counts.size, batch):
            some = counts[first : first + batch]
            rows = self._within_step(np.tile(np.append(self._start, self._lost), (some.size, 1)), some % 1)
            for level, power in enumerate(self._squares[0]):
                digit = np.floor(some / 2.0**level) % 2 == 1
                rows[digit] = rows[digit] @ power
            outputs = rows[:, :-1] @ self._outputs
            outputs[:, DOWN] += rows[:, -1]
            found[:, first : first + batch] = np.log(outputs.T)
        return found


def _spread(mean: float) -> float:
    """How far above its mean a Poisson count can matter."""
    return float(10 * np.sqrt(mean) + 40)


def _depth(logs: Array) -> int:
    """The least number of steps to a state that can go down."""
    return int(np.argmax(logs[FLOW] > -np.inf))
