"""The rules of `Estimator`."""

import math
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from functools import cached_property
from typing import Any

import attrs
from scipy import special

from outlast.analysis.estimation import estimate
from outlast.core.errors import NotApplicableError, OutlastError, brief
from outlast.core.estimation.estimate import Estimate
from outlast.core.estimation.estimator import Estimator
from outlast.core.formulas.dependence import couple
from outlast.core.formulas.expression import Expression, Variable
from outlast.core.plugins.registry import built_ins
from outlast.core.systems.interface import Part
from outlast.files.notation import parse
from outlast.testing.portability import reread, shipped
from outlast.testing.rules import Broken, enforce, require, require_close, require_instance, within

_ROUNDING = 1e-9
# How many times as far from the estimate as the interval's end the truth may lie. For 95%, that is six deviations.
_REACH = {"exact": 1.0, "guaranteed": 1.0, "numerical": 3.0, "confidence": 3.0, "surrogate": 3.0}
# Honest 95% intervals miss more often than this in one check of 10,000; those of half the width, in four of five.
_RUNS, _MAX_MISSES = 30, 7
_VARIABLES = {
    "R": "Normal(mu=5, sigma=0.6)",
    "S": "Normal(mu=3, sigma=0.8)",
    "a": "Exponential(rate=1)",
    "b": "Exponential(rate=2)",
    "c": "Exponential(rate=3)",
    "n": "DiscreteDistribution(values=[1, 2, 3], probabilities=[0.1, 0.2, 0.7])",
}
_DEPENDENT, _COPULA = "PM", "GaussianCopula(normal=0.62)"
_TIME = 0.2
_F = {name: -math.expm1(-rate * _TIME) for name, rate in zip("abc", (1, 2, 3), strict=True)}
# R − S has mean 2 and deviation 1.
_PROBLEMS = {
    "StressStrength(strength=R, stress=S)": float(special.ndtr(-2)),
    "StressStrength(strength=S, stress=R)": float(special.ndtr(2)),
    "StressStrength(strength=R + 3, stress=S)": float(special.ndtr(-5)),
    "StressStrength(strength=4 * a, stress=b)": 1 / 9,
    "StressStrength(strength=1.2, stress=abs(R - 5))": 2 * float(special.ndtr(-2)),
    "StressStrength(strength=n, stress=1)": 0.1,
    "Parallel(Series(a, b), Series(a, c))": _F["a"] + (1 - _F["a"]) * _F["b"] * _F["c"],
    "Parallel(a, b)": _F["a"] * _F["b"],
    # P + M has deviation 1.8, so the stress has 2.5. Taken as independent, they give 0.021, and not 0.055.
    "StressStrength(strength=4, stress=1.25 * (P + M) / 0.9)": float(special.ndtr(-1.6)),
}
_UNDEFINED = "StressStrength(strength=sqrt(R - 4.9), stress=0.5)"


@attrs.frozen
class KnownProblem:
    """A system whose `failure_probability`, at the mission time `at`, is known to at least nine digits."""

    system: Part
    failure_probability: float
    at: float | None = None


def check_estimator(estimator: Estimator, problems: Iterable[KnownProblem] | None = None) -> None:
    """Check that an estimator says truly how far to trust it, on some `problems` or by default on a varied set.

    The set has a rare failure, a likely one, two failure regions, a tie, a shared part and dependent variables. The
    estimator may refuse all but one. A sampling method is run some forty times, so give it a small
    budget.

    >>> from outlast.estimators import MonteCarlo
    >>> check_estimator(MonteCarlo(samples=10_000))
    """
    __tracebackhide__ = True
    require_instance(estimator, Estimator)
    if problems is None:
        problems = [KnownProblem(_system(text), truth, _TIME) for text, truth in _PROBLEMS.items()]
    specimen = _Specimen(_with_seed(estimator, 1), tuple(problems))
    # The other rules would only repeat a fault in this one.
    enforce(estimator, specimen, [answers])
    rules = (complement, honest, coverage, convergence, undefined_margin, method, workers, notation)
    enforce(estimator, specimen, rules)


def _system(text: str) -> Any:
    registry = built_ins()
    names: dict[str, Expression] = {
        name: Variable(name, parse(law, registry=registry)) for name, law in _VARIABLES.items()
    }
    standard = parse("Normal(mu=0, sigma=1)", registry=registry)
    coupled = couple([Variable(name, standard) for name in _DEPENDENT], parse(_COPULA, registry=registry))
    names |= {each.name: each for each in coupled}
    return parse(text, names, registry=registry)


def _with_seed(estimator: Any, seed: int) -> Any:
    """The estimator with this seed if it takes one, so that a check gives the same verdict every time."""
    return (
        attrs.evolve(estimator, seed=seed) if attrs.has(type(estimator)) and hasattr(estimator, "seed") else estimator
    )


def _solve(problem: KnownProblem, estimator: Estimator, executor: Executor | None = None) -> Estimate:
    return estimate(problem.system, estimator, at=problem.at, executor=executor)


@attrs.frozen(slots=False)
class _Specimen:
    estimator: Estimator
    problems: tuple[KnownProblem, ...]

    @cached_property
    def solved(self) -> list[tuple[KnownProblem, Estimate]]:
        return list(self._solve_each())

    def _solve_each(self) -> Iterator[tuple[KnownProblem, Estimate]]:
        for problem in self.problems:
            with within(f"On {problem.system!r}"):
                try:
                    result = _solve(problem, self.estimator)
                except NotApplicableError:
                    continue
            yield problem, result

    def each(self, check: Callable[[KnownProblem, Estimate], None]) -> None:
        for problem, result in self.solved:
            with within(f"On {problem.system!r}"):
                check(problem, result)

    def require_same(self, estimator: Estimator, when: str, executor: Executor | None = None) -> None:
        problem, result = self.solved[0]
        again = _solve(problem, estimator, executor)
        what = f"On {problem.system!r} the failure probability {when}"
        require_close(what, again.failure_probability, result.failure_probability, relative=1e-12)


def _holds(result: Estimate, truth: float, reach: float = 1.0) -> bool:
    """Whether the truth lies in the interval, stretched by `reach` about the estimate."""
    centre = result.failure_probability
    low, high = (centre + reach * (end - centre) for end in result.interval or (0, 1))
    return low - _ROUNDING * truth <= truth <= high + _ROUNDING * truth


def answers(specimen: _Specimen) -> None:
    """It returns an Estimate or raises NotApplicableError, and does not refuse everything."""
    require(specimen.solved, "It refused every problem. Pass some that it accepts as `problems`.")
    specimen.each(lambda _, result: require(isinstance(result, Estimate), f"It returned {brief(result)}."))


def complement(specimen: _Specimen) -> None:
    """The two probabilities add up to 1, and the interval, which is on the failure probability, holds the estimate."""

    def check(_: KnownProblem, result: Estimate) -> None:
        failing = result.failure_probability
        require_close("Their sum", result.reliability + failing, 1, relative=_ROUNDING)
        require(_holds(result, failing), f"The interval is {result.interval}, and the estimate is {failing:.9g}.")

    specimen.each(check)


def honest(specimen: _Specimen) -> None:
    """The true answer lies within the interval. With no interval, a likely failure is still told from a rare one."""

    def check(problem: KnownProblem, result: Estimate) -> None:
        truth, found = problem.failure_probability, result.failure_probability
        seen = f"The failure probability is {truth:.9g}, but it gave {found:.9g}"
        if result.interval_kind is None:
            require(abs(found - truth) < 0.9, f"{seen}. Are the two probabilities swapped?")
        else:
            holds = _holds(result, truth, _REACH[result.interval_kind])
            require(holds, f"{seen}, with the {result.interval_kind} interval {result.interval}.")

    specimen.each(check)


def coverage(specimen: _Specimen) -> None:
    """Its confidence intervals hold the true answer in 95% of runs with different seeds."""
    for problem, _ in [pair for pair in specimen.solved if pair[1].interval_kind == "confidence"][:1]:
        estimators = [_with_seed(specimen.estimator, seed) for seed in range(_RUNS)]
        misses = sum(not _holds(_solve(problem, each), problem.failure_probability) for each in estimators)
        require(misses <= _MAX_MISSES, f"On {problem.system!r}, {misses} of {_RUNS} intervals missed it.")


def convergence(specimen: _Specimen) -> None:
    """A converged estimate meets the estimator's `tolerance`, and any other has a warning: see Estimate.judged."""
    tolerance = getattr(specimen.estimator, "tolerance", None)

    def check(_: KnownProblem, result: Estimate) -> None:
        require(result.converged or result.warnings, "It did not converge, and gave no warning.")
        if result.converged and tolerance and result.relative_half_width:
            seen = f"It claims to have converged at a relative half-width of {result.relative_half_width:.3g}."
            require(result.relative_half_width <= tolerance * (1 + _ROUNDING), seen)

    specimen.each(check)


def undefined_margin(specimen: _Specimen) -> None:
    """A margin that is often NaN is an error, and is never counted as either outcome: see LimitState.undefined."""
    try:
        result = estimate(_system(_UNDEFINED), specimen.estimator)
    except OutlastError:
        return
    # A method that looks at a few points only, and claims no interval, may never meet one.
    if result.interval is not None:
        raise Broken(f"On {_UNDEFINED}, which is NaN 43% of the time, it gave {result.failure_probability:.6g}.")


def method(specimen: _Specimen) -> None:
    """An estimate's `method` is notation that gives the same answer again. Draw from random_stream(self.seed, ...)."""
    specimen.require_same(reread(specimen.estimator, text=specimen.solved[0][1].method), "on a rerun")


def workers(specimen: _Specimen) -> None:
    """Its tasks can be sent to workers, and the answer does not depend on whether they are."""
    specimen.require_same(specimen.estimator, "with workers", _Courier())


def notation(specimen: _Specimen) -> None:
    """Its repr is notation that makes it again."""
    specimen.require_same(reread(specimen.estimator), "when read back")


class _Courier(Executor):
    """Runs each task at once, but only after it has made the journey that it would make to another process."""

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        function, arguments, keywords = shipped((function, arguments, keywords))
        future: Future[Any] = Future()
        future.set_result(shipped(function(*arguments, **keywords)))
        return future
