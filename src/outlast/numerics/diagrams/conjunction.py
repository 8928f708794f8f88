"""The `and` of independent inputs; with negations, also their `or`."""

import attrs
import numpy as np

from outlast.numerics.arrays import Array
from outlast.numerics.diagrams.arithmetic import LOG_SAFE, LOGS, sharpen

# Above this, a sum of logarithms that were each rounded near 0 no longer gives 1 - P to full precision.
_LOG_NEARLY_SURE = -0.01
# Below this, log(1 - P) is so near 0 that it must come from P.
_LOG_UNLIKELY = -3.0
_MOST = 0.99


@attrs.frozen
class Conjunction:
    """A `Block` that is true when all its inputs are: log P = Σ log p."""

    size: int
    steps: int = 16

    def evaluate(self, logs: Array) -> Array:
        log_true, log_false = result = np.empty((2, logs.shape[-1]))
        logs[0].sum(axis=0, out=log_true)
        if (likely := np.flatnonzero(log_true > _LOG_NEARLY_SURE)).size:
            log_true[likely] = np.log1p(-np.exp(logs[1].take(likely, axis=1))).sum(axis=0)
        np.log(-np.expm1(log_true), out=log_false)
        if (tiny := likely[log_false[likely] < LOG_SAFE]).size:
            log_false[tiny] = LOGS.total(logs[1].take(tiny, axis=1))
        unlikely = log_true < _LOG_UNLIKELY
        log_false[unlikely] = np.log1p(-np.exp(log_true[unlikely]))
        return result

    def derivatives(self, logs: Array) -> Array:
        result = np.empty((2 + self.size, logs.shape[-1]))
        result[:2] = self.evaluate(logs)
        _sum_of_the_others(logs[0], out=result[2:])
        return result

    def conditionals(self, logs: Array) -> Array:
        result = np.empty((2, *logs.shape))
        _sum_of_the_others(sharpen(logs)[0], out=result[0, 0])
        result[1, 0] = np.log(-np.expm1(result[0, 0]))
        tiny = result[1, 0] < LOG_SAFE
        if (cases := tiny.any(axis=0)).any():
            result[1, 0][tiny] = _of_the_others(np.logaddexp, logs[1][:, cases])[tiny[:, cases]]
        result[0, 1], result[1, 1] = -np.inf, 0.0
        return result


def _sum_of_the_others(logs: Array, out: Array) -> None:
    """For each row, the sum of the others. None is above 0, so only a row that is most of the total can cancel."""
    total = logs.sum(axis=0)
    np.subtract(total, logs, out=out)
    if (cases := np.flatnonzero(logs.min(axis=0, initial=np.inf) <= _MOST * total)).size:
        out[:, cases] = _of_the_others(np.add, logs.take(cases, axis=1))


def _of_the_others(combine: np.ufunc, rows: Array) -> Array:
    """For each row, all the other rows combined. Taking a row back out of the total would cancel."""
    result = np.empty_like(rows)
    result[0] = combine.identity
    combine.accumulate(rows[:-1], axis=0, out=result[1:])
    combine(result[:-1], combine.accumulate(rows[:0:-1], axis=0)[::-1], out=result[:-1])
    return result
