"""`uncertainty`, and what carries its own sources: a model from a file, or a system with fitted variables."""

import inspect
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from typing import Any, Protocol, Self, runtime_checkable

import attrs
import numpy as np

from outlast.analysis.estimation import as_estimator
from outlast.analysis.fitting.result import Fit
from outlast.analysis.lives.lifetime import lifetime
from outlast.analysis.uncertain.bounds import Source, Uncertainty, bound_answer
from outlast.core.distributions.adapter import as_distribution
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.errors import NotApplicableError, ParameterError, brief, listed
from outlast.core.estimation.estimate import Estimate
from outlast.core.estimation.estimator import Estimator
from outlast.core.estimation.problem import Problem
from outlast.core.estimation.stopping import solve
from outlast.core.formulas.expression import Variable
from outlast.core.systems.compiled import CompiledSystem
from outlast.core.systems.contents import Contents
from outlast.core.systems.copies import with_variables
from outlast.core.systems.interface import Part, SystemModel
from outlast.core.systems.nested_lives import systems_behind, with_lives
from outlast.numerics.arrays import Array, Numbers

# Bounds are printed to two digits, so the many answers behind them need be no closer than this.
_LOOSE_TOLERANCE = 0.03
# A bound is unresolved if the estimator's own interval reaches past it by this factor, as with under 20 failed samples.
_UNRESOLVED = 1.6
_LEAST_RELIABILITY = 1e-12  # that still shows in the digits of a failure probability


@runtime_checkable
class Uncertain(Protocol):
    """A model whose `sources` can be given other values."""

    @property
    def system(self) -> Part: ...
    @property
    def at(self) -> float | None: ...
    @property
    def estimator(self) -> Estimator | None: ...
    @property
    def sources(self) -> Mapping[str, Source]: ...

    def with_sources(self, values: Mapping[str, Any]) -> Self:
        """The model with a distribution in place of each fit, and a number in place of each uncertain constant."""

    def failure_probabilities(self, at: float | None) -> Callable[[Mapping[str, Array]], Array] | None:
        """The exact failure probability as a function of arrays of the uncertain constants, if there is one."""


@attrs.frozen(eq=False)
class FittedSystem:
    """A system built in Python. Its sources are the fits that its variables remember, each under its first name.

    Variables that only lend their laws may share a name. A second fit under "pump" is then the source "pump (2)".
    """

    system: Part
    sources: Mapping[str, Source]
    at: float | None = None
    estimator: Estimator | None = None

    @classmethod
    def of(cls, system: Part) -> Self:
        fits: dict[str, Any] = {}

        def note(variable: Variable) -> Variable:
            if variable.fit is not None and all(variable.fit is not each for each in fits.values()):
                name = getattr(variable, "origin", variable.name)
                names = (name, *(f"{name} ({count + 2})" for count in range(len(fits))))
                fits[next(each for each in names if each not in fits)] = variable.fit
            for inner in systems_behind(variable.distribution) if variable.fit is None else ():
                with_variables(inner, note)
            return variable

        with_variables(system, note)
        return cls(system, fits)

    def with_sources(self, values: Mapping[str, Any]) -> Self:
        laws = {id(self.sources[name]): law for name, law in values.items()}

        def refitted(variable: Variable) -> Variable:
            if variable.fit is not None:
                return variable.with_distribution(laws[id(variable.fit)]) if id(variable.fit) in laws else variable
            law = with_lives(variable.distribution, life_of)
            return variable if law is variable.distribution else variable.with_distribution(law)

        def life_of(inner: SystemModel) -> LifetimeDistribution | None:
            return lifetime(with_variables(inner, refitted)) if Contents(inner).fitted else None

        return attrs.evolve(self, system=with_variables(self.system, refitted))

    def failure_probabilities(self, at: float | None) -> None:
        """It has no uncertain constants."""


def uncertainty(
    answer: Callable[..., Numbers] | Uncertain | Part,
    sources: Mapping[str, Any] | Uncertain | Part | None = None,
    confidence: float = 0.95,
    seed: int | None = None,
    *,
    at: float | None = None,
    estimator: Estimator | None = None,
    executor: Executor | None = None,
) -> Uncertainty:
    """An answer, between the bounds that few data and rough figures leave open.

    - `uncertainty(function, {name: source})` bounds what the function returns. It gets a keyword for each source: a
      distribution for a `Fit`, and a number for a distribution.
    - `uncertainty(function, model)` does the same, but the function gets the model as it might truly be. A system whose
      variables were given fits serves as a model.
    - `uncertainty(model, at=, estimator=)` bounds the failure probability of such a model or system.

    The function returns a number or an array. If it samples, give its estimator a seed. `seed` is that of the draws
    from uncertain constants.

    >>> from outlast import fit
    >>> pump = fit([410, 980, 1350, 620, 1500, 870, 1190, 760], "Weibull")
    >>> found = uncertainty(lambda pump: pump.cdf(500) ** 2, {"pump": pump})
    >>> [f"{each:.1g}" for each in (found.lower, found.value, found.upper)]
    ['0.0002', '0.008', '0.1']
    """
    if sources is None and not callable(answer):
        subject = as_uncertain(answer)
        return failure_uncertainty(subject, confidence, seed, at=at, estimator=estimator, executor=executor)
    if not callable(answer) or any(each is not None for each in (at, estimator, executor)):
        raise ParameterError(
            "uncertainty takes a function and its sources, or else a model or a system with at= and estimator=."
        )
    function: Callable[..., Numbers] = answer
    if isinstance(sources, Mapping):
        named = _checked(function, sources)
        return bound_answer(lambda values: function(**values), named, confidence, seed)
    subject = as_uncertain(sources)
    if isinstance(subject, FittedSystem):
        return bound_model(lambda each: function(each.system), subject, confidence, seed)
    return bound_model(function, subject, confidence, seed)


def bound_model(
    answer: Callable[[Any], Numbers], model: Uncertain, confidence: float = 0.95, seed: int | None = None, **known: Any
) -> Uncertainty:
    """The bounds on a function of a model. The keywords are those of `bound_answer`."""
    return bound_answer(lambda values: answer(model.with_sources(values)), model.sources, confidence, seed, **known)


def failure_uncertainty(
    model: Uncertain,
    confidence: float = 0.95,
    seed: int | None = None,
    *,
    at: float | None = None,
    estimator: Estimator | None = None,
    executor: Executor | None = None,
    point: Estimate | None = None,
) -> Uncertainty:
    """The bounds on a model's failure probability. `point` is its estimate, if that has been made."""
    method, time = as_estimator(estimator or model.estimator), model.at if at is None else at
    point = point or solve(method, Problem(model.system, time, executor=executor))
    is_exact, method, results = point.interval_kind == "exact" and _compiles(model.system), loosened(method), [point]

    def problem(varied: Uncertain) -> Problem:
        return Problem(varied.system, varied.at if at is None else at, executor=executor)

    def failure_probability(varied: Uncertain) -> float:
        if is_exact:
            return float(np.exp(CompiledSystem(varied.system).log_probabilities(problem(varied).at)[1]))
        results.append(solve(method, problem(varied)))
        return results[-1].failure_probability

    found = bound_model(
        failure_probability,
        model,
        confidence,
        seed,
        value=point.failure_probability,
        noisy=is_noisy(point),
        arrays=model.failure_probabilities(time) if is_exact else None,
        build=None if is_exact else lambda values: problem(model.with_sources(values)).margin,
    )
    if 0 < point.reliability < _LEAST_RELIABILITY:
        caution = (
            f"Failure is all but certain, and the bounds show a reliability below {_LEAST_RELIABILITY:g} as 0. To see "
            "its digits, give uncertainty() a function that returns it."
        )
        found = attrs.evolve(found, warnings=(*found.warnings, caution), notes=())
    doubts = []
    if point.converged and (shortfalls := [each.warnings[0] for each in results if not each.converged]):
        doubts.append(
            f"The estimator fell short for {len(shortfalls)} of the parameters that were tried. {shortfalls[0]}"
        )
    if is_noisy(point) and (sides := _unresolved(found, results)):
        doubts.append(
            f"The estimator is too coarse to find the {' or the '.join(sides)} bound, so the true one may lie "
            "farther out. Draw more samples, or use Auto()."
        )
        # An answer that the estimator cannot see may well depend on its sources.
        found = attrs.evolve(found, notes=())
    return attrs.evolve(found, converged=found.converged and not doubts, warnings=(*doubts, *found.warnings))


def _unresolved(found: Uncertainty, results: list[Estimate]) -> list[str]:
    """The bounds at which the nearest estimate leaves the failure probability, or its complement, wide open."""
    sides = []
    for end, (side, bound) in enumerate({"lower": found.lower, "upper": found.upper}.items()):
        nearest = results[np.argmin(np.abs([each.failure_probability - bound for each in results]))]
        value = nearest.failure_probability
        low, high = sorted((value, nearest.interval[end] if nearest.interval else value))
        if high > _UNRESOLVED * low or 1 - low > _UNRESOLVED * (1 - high):
            sides.append(side)
    return sides


def is_noisy(result: Estimate) -> bool:
    """Whether an estimator's error changes from one model to the next by more than a fine step would."""
    return result.interval_kind in ("confidence", "guaranteed", "surrogate") or (result.relative_half_width or 0) > 1e-3


def loosened(estimator: Estimator) -> Estimator:
    """The estimator with a tolerance that is fine enough for bounds, and with the same seed."""
    method: Any = estimator
    if attrs.has(type(method)) and getattr(method, "tolerance", 1) < _LOOSE_TOLERANCE:
        return attrs.evolve(method, tolerance=_LOOSE_TOLERANCE)  # type: ignore[no-any-return]
    return estimator


def _compiles(system: Part) -> bool:
    try:
        CompiledSystem(system)
    except NotApplicableError:
        return False
    return True


def as_uncertain(candidate: object) -> Uncertain:
    if isinstance(candidate, Variable | SystemModel):
        candidate = FittedSystem.of(candidate)
    if not isinstance(candidate, Uncertain):
        raise ParameterError(
            f"{brief(candidate)} holds no sources. Give a mapping such as {{'pump': a_fit}}, a model, or a system."
        )
    if not candidate.sources:
        raise NotApplicableError(
            "Nothing in the model is uncertain. Give a variable its fit, as in Variable('pump', a_fit) and not "
            "a_fit.distribution, or list a constant under [uncertain]."
        )
    return candidate


def _checked(function: Callable[..., Numbers], sources: Mapping[str, Any]) -> dict[str, Source]:
    if not sources or not all(isinstance(name, str) for name in sources):
        raise ParameterError("uncertainty needs at least one source, by name, as in {'pump': a_fit}.")
    try:
        inspect.signature(function).bind(**sources)
    except TypeError as error:
        raise ParameterError(
            f"The function must take one keyword for each source, {listed(sources)}, and need no other: {error}."
        ) from None
    except ValueError:
        pass  # A built-in function has no signature to check.
    if len({id(source) for source in sources.values() if isinstance(source, Fit)}) < sum(
        isinstance(each, Fit) for each in sources.values()
    ):
        raise ParameterError(
            "One fit is given under two names, which would count its data twice. Give it once, for both parts."
        )
    named: dict[str, Source] = {}
    for name, source in sources.items():
        try:
            named[name] = source if isinstance(source, Fit) else as_distribution(source)
        except ParameterError as error:
            raise ParameterError(f"The source {name!r} must be a Fit or a distribution. {error}") from None
    return named
