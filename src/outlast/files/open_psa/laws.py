"""Open-PSA's built-in laws of failure, as the parts that plugins provide."""

import functools
import math
from collections.abc import Sequence

import attrs
import numpy as np
from scipy import special

from outlast.core.errors import ParameterError
from outlast.core.formulas.expression import Variable
from outlast.core.plugins.parameters import POSITIVE, PROBABILITY, Range
from outlast.core.plugins.registry import Registry
from outlast.core.systems.interface import Component
from outlast.files.open_psa.elements import Element
from outlast.files.open_psa.terms import TIME, Term, Value, applied
from outlast.numerics.arrays import Array

_NOT_NEGATIVE = Range(0, math.inf, includes_low=True)
_ROUNDING = 4 * float(np.finfo(float).eps)  # A time this close after a test, relatively, is the test's own.
_RATE = {"failure rate": _NOT_NEGATIVE}

LAWS = {
    "exponential": _RATE,
    "GLM": {"probability of failure on demand": PROBABILITY, **_RATE, "repair rate": _NOT_NEGATIVE},
    "Weibull": {"scale": POSITIVE, "shape": POSITIVE, "time shift": _NOT_NEGATIVE},
    "periodic-test": {**_RATE, "test interval": POSITIVE, "time of the first test": _NOT_NEGATIVE},
}
"""Each law's parameters. One more argument follows them: the time."""
_TEST_AND_REPAIR = {**_RATE, "repair rate": _NOT_NEGATIVE} | LAWS["periodic-test"]


def _ranges(element: Element) -> dict[str, Range]:
    return _TEST_AND_REPAIR if len(element.children) == 5 else LAWS[element.tag]


def law(element: Element, arguments: Sequence[Value], registry: Registry) -> Value:
    """The probability that a built-in law gives. Of the mission time itself, it is a term that can make an event."""
    ranges = _ranges(element)
    if len(arguments) != len(ranges) + 1:
        raise element.error(
            f"has {len(arguments)} arguments. Outlast supports the forms with four and five: the failure rate, "
            "the repair rate if there is one, the test interval, the time of the first test, and the time."
        )
    *parameters, time = arguments
    for (what, allowed), value in zip([*ranges.items(), ("time", _NOT_NEGATIVE)], arguments, strict=True):
        if isinstance(value, Term) and what != "time":
            raise element.error(
                f"has a {what} that depends on time, which Outlast does not support. Write the probability as a "
                "formula of <system-mission-time/>."
            )
        try:
            if not isinstance(value, Term):
                allowed.check(value, f"its {what}")
        except ParameterError as error:
            raise element.error(f"is out of range: {error}") from error
    if ranges is _TEST_AND_REPAIR:
        return applied(_tested_and_repaired, *arguments, phase=lambda *given: _tests_before(*given[2:]))
    event = functools.partial(_event, registry, element.tag, parameters)
    part = event(element.tag)
    value = applied(functools.partial(_probability, part), time, phase=functools.partial(_phase, part))
    life = part.distribution if isinstance(part, Variable) else None
    return attrs.evolve(value, event=event, life=life) if isinstance(value, Term) and time is TIME else value


def law_of_arrays(element: Element, arguments: Sequence[Array]) -> Array:
    """The same probability for arrays of draws, at a known time. It is NaN where an argument is out of range."""
    *parameters, time = map(np.asarray, arguments)
    with np.errstate(all="ignore"):
        if _ranges(element) is _TEST_AND_REPAIR:
            failed = _tested_and_repaired(*arguments)
        elif element.tag == "GLM":
            on_demand, rate, repair_rate = parameters
            parameters[0] = on_demand = on_demand.clip(0, 1)
            total = rate + repair_rate
            steady = np.where(total > 0, rate / total * -np.expm1(-total * time), 0.0)
            failed = on_demand * np.exp(np.where(total > 0, -total * time, 0.0)) + steady
        elif element.tag == "Weibull":
            scale, shape, shift = parameters
            failed = -np.expm1(-((np.maximum(time - shift, 0) / scale) ** shape))
        else:
            rate, age = parameters[0], time
            if element.tag == "periodic-test":
                _, interval, first = parameters
                since, rounding = np.fmod(time - first, interval), _ROUNDING * time
                age = np.where(time <= first + rounding, time, np.where(since <= rounding, interval, since))
            failed = -np.expm1(np.where(rate > 0, -rate * age, 0.0) if np.isinf(age).any() else -rate * age)
    for allowed, value in zip([*_ranges(element).values(), _NOT_NEGATIVE], [*parameters, time], strict=True):
        if not (sound := value >= 0 if allowed.includes_low else value > 0).all():
            failed = np.where(sound, failed, np.nan)
    return np.asarray(failed)


def _tests_before(interval: Array, first: Array, time: Array) -> Array:
    return np.asarray(np.maximum(np.ceil((time * (1 - _ROUNDING) - first) / interval), 0))


def _tested_and_repaired(rate: Array, repair_rate: Array, interval: Array, first: Array, time: Array) -> Array:
    """The standard's multi-phase Markov chain, in which a test sends a failed part to repair.

    Just after a test all that is down is in repair, so the probabilities at the tests follow a linear recurrence.
    """

    def failed(span: Array) -> Array:
        return -np.expm1(-rate * span)

    def restored(span: Array) -> Array:
        """The probability that a part which was in repair is working so much later."""
        slower, gap = np.minimum(rate, repair_rate), np.abs(rate - repair_rate)
        return np.asarray(repair_rate * span * np.exp(-slower * span) * special.exprel(-gap * span))

    tests = _tests_before(interval, first, time)
    cycles, change = np.maximum(tests - 1, 0), failed(interval) + restored(interval)
    settled = np.where(change < 1, -np.expm1(cycles * np.log1p(-change)), 1 - (1 - change) ** cycles)
    at_test = failed(first) * (1 - settled) + np.where(change > 0, failed(interval) / change * settled, 0.0)
    since = time - first - cycles * interval
    later = (1 - at_test) * failed(since) + at_test * (1 - restored(since))
    return np.where(time >= 0, np.where(tests > 0, later.clip(0, 1), failed(time)), np.nan)


def _event(registry: Registry, tag: str, parameters: Sequence[Value], name: str) -> Variable | Component:
    """A variable where the law is that of a life, so that the tree has a lifetime and causes; else a component."""
    plugin = registry.lookup
    event: Component
    match tag, *parameters:
        case ("exponential", 0) | ("periodic-test", 0, _, _):
            event = plugin("BasicEvent")(name, 0.0)
        case ("exponential", rate) | ("GLM", 0, rate, 0) if rate:
            return Variable(name, plugin("Exponential")(rate=rate))
        case "Weibull", scale, shape, shift:
            life = plugin("Weibull")(shape=shape, scale=scale)
            return Variable(name, plugin("Shifted")(life, shift) if shift else life)
        case "GLM", on_demand, rate, repair_rate:
            event = plugin("Repairable")(name, rate, repair_rate, on_demand)
        case _, rate, interval, first_test:
            event = plugin("ProofTested")(name, plugin("Exponential")(rate=rate), interval, first_test)
    return event


def _probability(part: Variable | Component, time: Array) -> Array:
    """NaN at a negative time, where no law is defined."""
    defined = np.where(time >= 0, time, 0.0)
    failed = (
        part.distribution.cdf(defined) if isinstance(part, Variable) else np.exp(part.log_probabilities(defined)[1])
    )
    return np.where(time >= 0, failed, np.nan)


def _phase(part: Variable | Component, time: Array) -> Array:
    if isinstance(part, Variable):
        return np.sign(time - part.distribution.support()[0])
    until = np.max(time, initial=0.0, where=np.isfinite(time))
    return np.searchsorted(part.breakpoints(float(until)), time).astype(float)
