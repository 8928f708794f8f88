"""How much each component matters to a system's risk."""

import functools
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from outlast.analysis.attribution.cut_sets import not_coherent
from outlast.analysis.subject import ResultOfSubject
from outlast.analysis.times import as_times, by_name, shaped
from outlast.core.errors import NotApplicableError
from outlast.core.result import Result, plain
from outlast.core.systems.compiled import CompiledSystem
from outlast.core.systems.interface import Part
from outlast.core.wording import argument, verb
from outlast.numerics.arrays import Array, Numbers
from outlast.numerics.diagrams import DiagramTooLargeError, Formula, Sensitivities
from outlast.numerics.diagrams.cuts import NotMonotoneError, log_unions

# A ratio of risks that is found as 1 − x has lost two digits here. Below it, the ratio is computed directly.
_CANCELS = 0.01
_INSTEAD = (
    "Taking such a part out is not the same as finding it failed, so its measures would be ambiguous. Use the "
    "causes, or the drivers from {}, which rank the parts by the risk that would go if each were perfect."
)
_DERIVED = ("component_failure_probability", "criticality", "risk_achievement_worth", "risk_reduction_worth")


@attrs.frozen(kw_only=True, eq=False)
class Importance(ResultOfSubject):
    """Measures of importance by component name, each a number or an array like `at`.

    Q is the system's `failure_probability` and q the component's own, in `component_failure_probability`. Q₁ and Q₀
    are Q with that component failed, and with it perfect.

    | measure | formula | meaning |
    | --- | --- | --- |
    | `birnbaum` | Q₁ − Q₀ | the probability that the system's state hangs on it |
    | `criticality` | (Q − Q₀)/Q | the share of the risk that would go if it were perfect |
    | `risk_achievement_worth` | Q₁/Q | the factor by which the risk rises while it is out |
    | `risk_reduction_worth` | Q/Q₀ | the factor by which the risk would fall; inf if nothing would be left |
    | `fussell_vesely` | P(some minimal cut set with it has failed)/Q | the share of the risk in its cut sets |

    A ratio 0/0 is NaN. Where a failure can mend the system, the first two may be negative.

    `fussell_vesely` is computed when it is first read, and is not in the record. It raises `NotApplicableError` for a
    system that is not coherent, or whose cut sets are too entangled.
    """

    at: Numbers | None
    failure_probability: Numbers
    birnbaum: Mapping[str, Numbers]
    # For a large system at many times each measure is a large array, so the others wait until one is asked for.
    _derive: Callable[[], list[Mapping[str, Numbers]]] = attrs.field(repr=False)
    _in_cut_sets: Callable[[], Mapping[str, Numbers]] = attrs.field(default=dict, repr=False)

    @functools.cached_property
    def fussell_vesely(self) -> Mapping[str, Numbers]:
        return self._in_cut_sets()

    @functools.cached_property
    def _derived(self) -> dict[str, Mapping[str, Numbers]]:
        return dict(zip(_DERIVED, self._derive(), strict=True))

    @property
    def component_failure_probability(self) -> Mapping[str, Numbers]:
        return self._derived["component_failure_probability"]

    @property
    def criticality(self) -> Mapping[str, Numbers]:
        return self._derived["criticality"]

    @property
    def risk_achievement_worth(self) -> Mapping[str, Numbers]:
        return self._derived["risk_achievement_worth"]

    @property
    def risk_reduction_worth(self) -> Mapping[str, Numbers]:
        return self._derived["risk_reduction_worth"]

    def to_record(self) -> dict[str, Any]:
        return {**Result.to_record(self), **plain(self._derived)}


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
    passes = _Passes(CompiledSystem(system), None if at is None else as_times(at, argument("importance", "at")).copy())
    risk, birnbaum = np.empty(passes.size), np.empty((len(passes.compiled.leaves), passes.size))
    for cases, _, found in passes:
        risk[cases] = np.exp(found.log_false)
        np.multiply(found.sign, np.exp(found.log_birnbaum), out=birnbaum[:, cases])
    return Importance(
        at=None if passes.times is None else shaped(passes.times, passes.shape),
        failure_probability=shaped(risk, passes.shape),
        birnbaum=by_name(passes.compiled.names, birnbaum, passes.shape),
        subject=system,
        derive=functools.partial(_derive, passes),
        in_cut_sets=functools.partial(_fussell_vesely, passes),
    )


class _Passes:
    """For each batch of times: its place among them, the leaves' log probabilities, and their sensitivities."""

    def __init__(self, compiled: CompiledSystem, times: Array | None) -> None:
        self.compiled, self.times = compiled, times
        compiled.require_independence("Importance", _INSTEAD.format(verb("estimate", "run")))
        assert isinstance(compiled.formula, Formula)
        self.formula = compiled.formula
        self.shape, self.size = ((), 1) if times is None else (times.shape, times.size)
        self._batches = [None] if times is None else compiled.batches(times.ravel())
        # The first is kept. It is often the only one, and on a large diagram it is costly.
        self._first = self._solve(self._batches[0])

    def __iter__(self) -> Iterator[tuple[slice, Array, Sensitivities]]:
        done = 0
        for number, some in enumerate(self._batches):
            logs, found = self._solve(some) if number else self._first
            yield slice(done, done := done + logs.shape[-1]), logs, found

    def _solve(self, times: Array | None) -> tuple[Array, Sensitivities]:
        logs = self.compiled.leaf_log_probabilities(times)
        logs = logs[..., None] if times is None else logs
        return logs, self.compiled.sensitivities(logs)


def _fussell_vesely(passes: _Passes) -> Mapping[str, Numbers]:
    # All times at once, since the cost lies in building the diagrams.
    batches = [(logs, found.log_false) for _, logs, found in passes]
    logs, log_failed = (np.concatenate(each, axis=-1) for each in zip(*batches, strict=True))
    try:
        unions = log_unions(passes.compiled.gate(), logs)
    except NotMonotoneError:
        raise not_coherent() from None
    except (DiagramTooLargeError, MemoryError):
        raise NotApplicableError(
            "The cut sets are too entangled for an exact Fussell-Vesely importance within the limits on memory. Use "
            "the criticality, which is never greater, and is close to it where failures are rare."
        ) from None
    with np.errstate(invalid="ignore"):
        return by_name(passes.compiled.names, np.minimum(np.exp(unions - log_failed), 1.0), passes.shape)


def _derive(passes: _Passes) -> list[Mapping[str, Numbers]]:
    measures = np.empty((len(_DERIVED), len(passes.compiled.leaves), passes.size))
    with np.errstate(all="ignore"):
        for cases, logs, found in passes:
            relative = found.log_birnbaum - found.log_false
            criticality = np.minimum(found.sign * np.exp(relative + logs[1]), 1.0)
            achievement, reduction = 1 + found.sign * np.exp(relative + logs[0]), 1 / (1 - criticality)
            if (lost := ~(np.minimum(1 - criticality, achievement) > _CANCELS).all(axis=0)).any():
                given = passes.formula.conditionals(*logs[..., lost])
                achievement[:, lost] = np.exp(given.log_false_given_false - found.log_false[lost])
                reduction[:, lost] = np.exp(found.log_false[lost] - given.log_false_given_true)
            measures[..., cases] = np.exp(logs[1]), criticality, achievement, reduction
    return [by_name(passes.compiled.names, rows, passes.shape) for rows in measures]
