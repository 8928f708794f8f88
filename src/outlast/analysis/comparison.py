"""Several estimators on one model, each against a reference."""

import contextlib
import inspect
import itertools
import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from typing import Any

import attrs

from outlast.analysis.estimation import DEFAULT_ESTIMATOR, as_estimator, completed
from outlast.core.errors import NotApplicableError, OutlastError, ParameterError, WorkersLostError
from outlast.core.estimation.estimate import Estimate
from outlast.core.estimation.estimator import Estimator
from outlast.core.estimation.problem import Problem
from outlast.core.estimation.stopping import STOPS, solve, stop_warning, stopping_on_sigterm
from outlast.core.plugins.parameters import Range
from outlast.core.plugins.registry import built_ins, leading_classes
from outlast.core.result import Result
from outlast.core.systems.interface import Part

# Five times as tight as the methods' own default, so that a deviation is theirs and not the reference's.
REFERENCE_TOLERANCE = 0.002
MAX_CASES = 10_000
# A plain sampler cannot resolve a rare failure with ten times as many evaluations either, and would take a minute.
_DEFAULT_BUDGET = 10_000_000
_NOT_RUN = "The comparison was stopped first."
_ANY_NUMBER = Range(includes_low=True, includes_high=True)


@attrs.frozen(kw_only=True)
class Trial(Result):
    """One method on one case: its `estimate` and the `deviation` of its reliability, or else its `refusal`."""

    method: str
    estimate: Estimate | None = None
    refusal: str | None = None
    deviation: float | None = None
    seconds: float


@attrs.frozen(kw_only=True)
class Case(Result):
    """The model at one setting of the swept `constants`, with a trial of each method."""

    constants: Mapping[str, float]
    reference: Estimate
    trials: tuple[Trial, ...]


@attrs.frozen(kw_only=True)
class Summary(Result):
    """One method over all the cases. The deviations are over the `answered` ones, and the costs are totals."""

    method: str
    answered: int
    mean_absolute_deviation: float | None
    largest_deviation: float | None
    evaluations: int
    seconds: float


@attrs.frozen(kw_only=True)
class Comparison(Result):
    """The `cases`, one for each setting of the `swept` constants, and `summaries`, one for each of the `methods`."""

    methods: tuple[str, ...]
    reference_method: str
    swept: tuple[str, ...]
    cases: tuple[Case, ...]
    summaries: tuple[Summary, ...]
    interrupted: bool = False
    warnings: tuple[str, ...] = ()


@stopping_on_sigterm()
def compare(
    system: Part | Callable[..., Part | Problem],
    estimators: Iterable[Estimator] | None = None,
    *,
    sweep: Mapping[str, Iterable[float]] | None = None,
    reference: Estimator | None = None,
    at: float | None = None,
    executor: Executor | None = None,
    progress: Callable[[Estimate], object] | None = None,
) -> Comparison:
    """Run several estimators on one system, and set each beside the `reference`, by default `Auto(tolerance=0.002)`.

    With no `estimators`, every registered one runs with its defaults, but with a `budget` of at most 1e7 evaluations.
    One that refuses gets its reason in place of an estimate.

    To `sweep` constants, give a function that takes them by name and returns a system, or a `Problem` if the
    mission time varies too. Every combination of their values is a case. If the run is stopped, as by Ctrl-C, the
    finished trials are returned, and `warnings` has the cause.

    >>> from outlast import load, parse
    >>> def rod(mean_strength):
    ...     return load("docs/examples/tension_rod.toml", {"mean_strength": mean_strength}).system
    >>> published = parse("Grid(MomentMatched(ReversedHazard()))")
    >>> result = compare(rod, [published], sweep={"mean_strength": [200, 1200]}, reference=parse("Grid()"))
    >>> [round(case.trials[0].deviation, 3) for case in result.cases]
    [0.065, -0.099]
    >>> round(result.summaries[0].mean_absolute_deviation, 3)
    0.082
    """
    methods = _methods(estimators)
    if reference is None:
        reference = built_ins().lookup(DEFAULT_ESTIMATOR, "estimators")(tolerance=REFERENCE_TOLERANCE)
    reference = as_estimator(reference)
    settings = _settings(system, sweep)
    # Every case is built first, so that a value out of range shows before any time is spent.
    problems = [_problem(system, constants, at) for constants in settings]
    cases: list[Case] = []
    warnings: tuple[str, ...] = ()
    trials: list[Trial] = []
    try:
        for constants, built in zip(settings, problems, strict=True):
            problem = Problem(built.system, built.at, executor=executor, progress=progress)
            with _placed(constants):
                truth = _reference(reference, problem)
            for method in methods:
                trials.append(_trial(method, problem, truth))
            cases.append(Case(constants=constants, reference=truth, trials=tuple(trials)))
            trials = []
    except STOPS as stop:
        if trials:
            trials += [Trial(method=repr(each), refusal=_NOT_RUN, seconds=0.0) for each in methods[len(trials) :]]
            cases.append(Case(constants=constants, reference=truth, trials=tuple(trials)))
        if not cases:
            raise
        warnings = (stop_warning(stop, "these are the trials that were finished"),)
    return Comparison(
        methods=tuple(map(repr, methods)),
        reference_method=repr(reference),
        swept=tuple(settings[0]),
        cases=tuple(cases),
        summaries=tuple(map(_summary, zip(*(case.trials for case in cases), strict=True))),
        interrupted=bool(warnings),
        warnings=warnings,
    )


def _methods(estimators: Iterable[Estimator] | None) -> list[Estimator]:
    if estimators is None:
        estimators = [_within_budget(kind) for kind in leading_classes("estimators") if _binds(kind, {})]
    if isinstance(estimators, str) or not isinstance(estimators, Iterable) or not (estimators := list(estimators)):
        raise ParameterError("compare needs a list of estimators, such as [Grid(), MonteCarlo()].")
    return [as_estimator(estimator) for estimator in estimators]


def _within_budget(kind: Callable[..., Estimator]) -> Estimator:
    usual = kind()
    is_lavish = isinstance(budget := getattr(usual, "budget", None), int | float) and budget > _DEFAULT_BUDGET
    return kind(budget=_DEFAULT_BUDGET) if is_lavish and _binds(kind, {"budget": 0}) else usual


def _binds(function: Callable[..., Any], keywords: Mapping[str, object]) -> bool:
    try:
        inspect.signature(function).bind(**keywords)
    except TypeError:
        return False
    return True


def _settings(system: object, sweep: Mapping[str, Iterable[float]] | None) -> list[dict[str, float]]:
    """Every combination of the swept values, the last constant changing fastest."""
    if sweep is None:
        sweep = {}
    if not isinstance(sweep, Mapping) or not all(isinstance(values, Iterable) for values in sweep.values()):
        raise ParameterError('sweep must give each name a list of values, as in sweep={"load": [10, 20]}.')
    if not (_binds(system, sweep) if callable(system) else not sweep):
        raise ParameterError(
            f"To sweep {', '.join(map(str, sweep)) or 'constants'}, compare needs a function with parameters of just "
            'those names that returns a system, as in compare(lambda load: ..., sweep={"load": [10, 20]}).'
        )
    columns = [
        [_ANY_NUMBER.check(value, f"A value of {name}") for value in itertools.islice(values, MAX_CASES + 1)]
        for name, values in sweep.items()
    ]
    if not 0 < math.prod(map(len, columns)) <= MAX_CASES:
        raise ParameterError(f"A sweep must have from 1 to {MAX_CASES:,} cases. Change the number of its values.")
    return [dict(zip(sweep, values, strict=True)) for values in itertools.product(*columns)]


@contextlib.contextmanager
def _placed(constants: Mapping[str, float]) -> Iterator[None]:
    """Add to a user's error the case in which it arose."""
    try:
        yield
    except OutlastError as error:
        if constants:
            place = ", ".join(f"{name} = {value:g}" for name, value in constants.items())
            error.args = (f"{error} (This is with {place}.)",)
        raise


def _problem(system: Part | Callable[..., Part | Problem], constants: Mapping[str, float], at: float | None) -> Problem:
    with _placed(constants):
        built = system(**constants) if callable(system) else system
        return built if isinstance(built, Problem) else Problem(built, at)


def _reference(reference: Estimator, problem: Problem) -> Estimate:
    try:
        return completed(problem, solve(reference, problem))
    except NotApplicableError as error:
        raise NotApplicableError(f"The reference, {reference!r}, refuses the model: {error}") from error


def _trial(method: Estimator, problem: Problem, truth: Estimate) -> Trial:
    start = time.perf_counter()
    try:
        result = solve(method, problem)
    except WorkersLostError:
        raise
    except OutlastError as error:
        return Trial(method=repr(method), refusal=str(error), seconds=time.perf_counter() - start)
    seconds = time.perf_counter() - start
    # The difference is taken on the side of the smaller probability, which has the digits.
    if truth.failure_probability <= truth.reliability:
        deviation = truth.failure_probability - result.failure_probability
    else:
        deviation = result.reliability - truth.reliability
    return Trial(method=repr(method), estimate=completed(problem, result), deviation=deviation, seconds=seconds)


def _summary(trials: tuple[Trial, ...]) -> Summary:
    sizes = [abs(trial.deviation) for trial in trials if trial.deviation is not None]
    return Summary(
        method=trials[0].method,
        answered=len(sizes),
        mean_absolute_deviation=math.fsum(sizes) / len(sizes) if sizes else None,
        largest_deviation=max(sizes, default=None),
        evaluations=sum(trial.estimate.evaluations for trial in trials if trial.estimate),
        seconds=sum(trial.seconds for trial in trials),
    )
