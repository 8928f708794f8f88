"""The `and` of independent inputs; with negations, also their `or`."""

import attrs
import numpy as np

from outlast.numerics.arrays import Array
from outlast.numerics.diagrams.arithmetic import LOG_SAFE, LOGS, sharpen

# Above this, a sum of logarithms that were each rounded near 0 no longer gives 1 - P to full precision.
_LOG_NEARLY_SURE = -0.01
_MOST = 0.99


@attrs.frozen
class Conjunction:
    """A `Block` that is true when all its inputs are: log P = Σ log p."""

    size: int
    steps: int = 16

    def evaluate(self, logs: Array) -> Array:
        log_true = logs[0].sum(axis=0)
        log_false = np.log(-np.expm1(log_true))
        if (likely := log_true > _LOG_NEARLY_SURE).any():
            rare = logs[1][:, likely]
            precise = np.log(-np.expm1(np.log1p(-np.exp(rare)).sum(axis=0)))
            if (tiny := precise < LOG_SAFE).any():
                precise[tiny] = LOGS.total(rare[:, tiny])
            log_false[likely] = precise
        return sharpen(np.array([log_true, log_false]))

    def derivatives(self, logs: Array) -> Array:
        result = np.ones_like(logs)
        result[0] = _sum_of_the_others(logs[0])
        return result

    def conditionals(self, logs: Array) -> Array:
        result = np.empty((2, *logs.shape))
        result[0, 0] = _sum_of_the_others(sharpen(logs)[0])
        result[1, 0] = np.log(-np.expm1(result[0, 0]))
        tiny = result[1, 0] < LOG_SAFE
        if (cases := tiny.any(axis=0)).any():
            result[1, 0][tiny] = _of_the_others(np.logaddexp, logs[1][:, cases])[tiny[:, cases]]
        result[0, 1], result[1, 1] = -np.inf, 0.0
        return result


def _sum_of_the_others(logs: Array) -> Array:
    """For each row, the sum of the others. None is above 0, so only a row that is most of the total can cancel."""
    total = logs.sum(axis=0)
    result: Array = total - logs
    if (dominant := logs <= _MOST * total).any():
        rest = np.where(dominant.sum(axis=0) == 1, np.where(dominant, 0.0, logs).sum(axis=0), total)
        result = np.where(dominant, rest, result)
    return result


def _of_the_others(combine: np.ufunc, rows: Array) -> Array:
    """For each row, all the other rows combined. Taking a row back out of the total would cancel."""
    result = np.empty_like(rows)
    result[0] = combine.identity
    combine.accumulate(rows[:-1], axis=0, out=result[1:])
    combine(result[:-1], combine.accumulate(rows[:0:-1], axis=0)[::-1], out=result[:-1])
    return result
