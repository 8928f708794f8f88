"""How much each component matters to a system's risk."""

from collections.abc import Mapping

import attrs
import numpy as np

from outlast.analysis.times import as_times, by_name, shaped
from outlast.core.compiled_system import CompiledSystem
from outlast.core.result import Result
from outlast.core.system import Part
from outlast.numerics.arrays import Array, Numbers

# A ratio of risks that is found as 1 − x has lost two digits here. Below it, the ratio is computed directly.
_CANCELS = 0.01


@attrs.frozen(kw_only=True, eq=False)
class Importance(Result):
    """Measures of importance by component name, each a number or an array like `at`.

    Q is the system's `failure_probability` and q the component's own, in `component_failure_probability`. Q₁ and Q₀
    are Q with that component failed, and with it perfect.

    | measure | formula | meaning |
    | --- | --- | --- |
    | `birnbaum` | Q₁ − Q₀ | the probability that the system's state hangs on it |
    | `criticality` | (Q − Q₀)/Q | the share of the risk that would go if it were perfect |
    | `risk_achievement_worth` | Q₁/Q | the factor by which the risk rises while it is out |
    | `risk_reduction_worth` | Q/Q₀ | the factor by which the risk would fall; inf if nothing would be left |

    A ratio 0/0 is NaN. Where a failure can mend the system, the first two may be negative.
    """

    at: Numbers | None
    failure_probability: Numbers
    component_failure_probability: Mapping[str, Numbers]
    birnbaum: Mapping[str, Numbers]
    criticality: Mapping[str, Numbers]
    risk_achievement_worth: Mapping[str, Numbers]
    risk_reduction_worth: Mapping[str, Numbers]


def importance(system: Part, at: Numbers | None = None) -> Importance:
    """The importance of every component at a time, or at an array of times. Fixed probabilities need none.

    >>> from outlast import Variable
    >>> from outlast.distributions import Exponential
    >>> from outlast.systems import Parallel, Series
    >>> a, b, valve = (Variable(name, Exponential(rate=1e-4)) for name in ("a", "b", "valve"))
    >>> found = importance(Series(Parallel(a, b), valve), at=1000)
    >>> round(found.birnbaum["a"], 4), round(found.risk_reduction_worth["valve"], 2)
    (0.0861, 11.41)
    """
    compiled = CompiledSystem(system)
    times = None if at is None else as_times(at, "importance: at")
    shape = () if times is None else times.shape
    risk = np.empty(int(np.prod(shape)))
    measures = np.empty((5, len(compiled.leaves), risk.size))
    done = 0
    for some in [None] if times is None else compiled.batches(times.ravel()):
        logs = compiled.leaf_log_probabilities(some)
        logs = logs[..., None] if some is None else logs
        cases = slice(done, done := done + logs.shape[-1])
        with np.errstate(all="ignore"):
            risk[cases] = _measure(compiled, logs, measures[..., cases])
    own, birnbaum, criticality, achievement, reduction = (by_name(compiled.names, rows, shape) for rows in measures)
    return Importance(
        at=None if times is None else shaped(times, shape),
        failure_probability=shaped(risk, shape),
        component_failure_probability=own,
        birnbaum=birnbaum,
        criticality=criticality,
        risk_achievement_worth=achievement,
        risk_reduction_worth=reduction,
    )


def _measure(compiled: CompiledSystem, logs: Array, out: Array) -> Array:
    """Fill `out` with q and the four measures, and return Q."""
    found = compiled.sensitivities(logs)
    own, birnbaum, criticality, achievement, reduction = out
    relative = found.log_birnbaum - found.log_false
    np.exp(logs[1], out=own)
    np.multiply(found.sign, np.exp(found.log_birnbaum), out=birnbaum)
    np.multiply(found.sign, np.exp(relative + logs[1]), out=criticality)
    np.add(1, found.sign * np.exp(relative + logs[0]), out=achievement)
    remaining = 1 - criticality
    np.divide(1, remaining, out=reduction)
    if (cases := ~(np.minimum(remaining, achievement) > _CANCELS).all(axis=0)).any():
        given = compiled.formula.conditionals(*logs[..., cases])
        achievement[:, cases] = np.exp(given.log_false_given_false - found.log_false[cases])
        reduction[:, cases] = np.exp(found.log_false[cases] - given.log_false_given_true)
    np.minimum(criticality, 1.0, out=criticality)
    return np.exp(found.log_false)
