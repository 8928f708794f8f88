"""The dimension or strength that meets a reliability target."""

import itertools
import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor

import attrs

from outlast.analysis.design_search import RefusedError, Search, Target, Trial
from outlast.analysis.estimation import as_estimator, completed
from outlast.analysis.maintenance.availability import availability
from outlast.analysis.maintenance.unavailability import average_unavailability, worst_instants
from outlast.core.errors import MissionTimeError, NotApplicableError, OutlastError, ParameterError, listed
from outlast.core.estimation.calls import sharing_calls
from outlast.core.estimation.estimate import Estimate
from outlast.core.estimation.estimator import Estimator
from outlast.core.estimation.problem import Problem
from outlast.core.estimation.stopping import STOPS, stop_warning, stopping_on_sigterm
from outlast.core.estimation.stopping import solve as solve_problem
from outlast.core.plugins.parameters import FINITE, Range
from outlast.core.result import Result
from outlast.core.systems.contents import Contents
from outlast.core.systems.interface import Part
from outlast.core.wording import duration, failure_name, in_form

_MEAN_ERROR = 1e-9


@attrs.frozen(kw_only=True)
class Design(Result):
    """The `value` at which the estimated reliability just meets the `target`, and the `estimate` there.

    `interval` holds the values that the estimator's error leaves possible, and is worth what the estimate's
    `interval_kind` says. Larger values are the safer ones if `increasing` is true. `trials` lists every value that was
    tried, in order of value. `method` is the estimator with its seed, which is the same in every trial.
    The target is for the mean over the mission if `on_average` is true.
    """

    value: float
    interval: tuple[float, float] | None
    increasing: bool
    target: float
    target_failure_probability: float
    estimate: Estimate
    method: str
    converged: bool
    interrupted: bool
    warnings: tuple[str, ...]
    on_average: bool = False
    trials: tuple[Trial, ...] = attrs.field(repr=False)


@sharing_calls()
@stopping_on_sigterm()
def design(
    build: Callable[[float], Part],
    *,
    between: Sequence[float],
    reliability: float | None = None,
    failure_probability: float | None = None,
    estimator: Estimator | None = None,
    at: float | Callable[[float], float | None] | None = None,
    executor: Executor | None = None,
    progress: Callable[[Estimate], object] | None = None,
    unavailability: float | None = None,
) -> Design:
    """Solve for the number, `between` two ends, at which the system `build(number)` meets a target.

    The target is a `reliability`, or a `failure_probability` where 1 − 1e-20 would lose its digits. If the whole range
    misses the target, or the whole range exceeds it, the error says so. `at` may be a function of the number.
    For a system that can come back up, those targets hold at every instant of the mission up to `at`, and a target
    `unavailability` holds for the mean over it.
    Values that the estimator refuses are skipped with a warning, unless the solution lies among them.

    >>> from outlast import Variable
    >>> from outlast.distributions import Normal
    >>> from outlast.systems import StressStrength
    >>> load = Variable("load", Normal(mu=100, sigma=10))
    >>> found = design(lambda size: StressStrength(strength=size, stress=load), between=(50, 500), reliability=0.999)
    >>> round(found.value, 1)
    130.9
    """
    if not callable(build):
        raise ParameterError("design needs a function that makes a system from a number, as in lambda d: shaft(d).")
    target, method = _target(reliability, failure_probability, unavailability), as_estimator(estimator)
    on_average = unavailability is not None

    def estimate(system: Part, time: float | None) -> Estimate:
        problem = Problem(system, time, executor=executor, progress=progress)
        return completed(problem, solve_problem(method, problem))

    def solve(value: float) -> Estimate:
        system = None
        try:
            time = at(value) if callable(at) else at
            system = build(value)
            return over_mission(system, time, lambda at: estimate(system, at), on_average=on_average)
        except OutlastError as error:
            error.args = (f"{error} (This was at the value {value:.6g}.)",)
            if system is not None and isinstance(error, NotApplicableError):
                raise RefusedError(*error.args) from error
            raise

    search = Search(solve, target, *_ends(between))
    search.bracket()
    try:
        found = search.crossing()
        interval, warnings = _uncertainty(search, found)
    except STOPS as stop:
        warning = stop_warning(stop, "this is the nearest value so far that meets the target")
        return _result(search, method, search.sides()[1], None, [warning], on_average=on_average, interrupted=True)
    return _result(search, method, found, interval, warnings, on_average=on_average)


def over_mission(
    system: Part, mission: float | None, solve: Callable[[float | None], Estimate], *, on_average: bool
) -> Estimate:
    """The estimate that a target is held against: the mean, or that at the instant when it is likeliest to be down."""
    if on_average:
        return _on_average(system, mission)
    if not mission or math.isinf(mission) or Contents(system, mission).measure == "reliability":
        return solve(mission)
    found = {time: solve(time) for time in worst_instants(system, mission)}
    time = max(found, key=lambda each: found[each].failure_probability)
    note = f"This is the worst instant of the mission, at time {duration(time)}, so the target holds throughout."
    return attrs.evolve(found[time], notes=(note, *found[time].notes))


def _on_average(system: Part, mission: float | None) -> Estimate:
    if mission is None:
        option = in_form(keyword="at=8760", flag="--at 8760")
        raise MissionTimeError(f"A target unavailability is a mean over the mission. Give its length, as in {option}.")
    contents = Contents(system, mission)
    down = (
        availability(system, mission).unavailability if math.isinf(mission) else average_unavailability(system, mission)
    )
    span = "in the long run" if math.isinf(mission) else f"over the mission, from time 0 to {duration(mission)}"
    return Estimate.of_event(
        down,
        (down * (1 - _MEAN_ERROR), down * (1 + _MEAN_ERROR)),
        interval_kind="numerical",
        method="Exact()",
        measure="availability",
        fitted=contents.fitted,
        warnings=contents.cautions,
        notes=f"This is the mean {span}. At some instants it may be higher.",
    )


def _target(reliability: float | None, failure_probability: float | None, unavailability: float | None) -> Target:
    if sum(each is not None for each in (reliability, failure_probability, unavailability)) != 1:
        raise ParameterError(
            "Give one target: a reliability such as 0.999, a failure probability such as 1e-6, or an unavailability."
        )
    if unavailability is not None:
        failure_probability = Range(0, 1).check(unavailability, "The target unavailability")
    if reliability is None:
        failure_probability = Range(0, 1).check(failure_probability, "The target failure probability")
        return Target(1 - failure_probability, failure_probability)
    reliability = Range(0, 1).check(reliability, "The target reliability")
    return Target(reliability, 1 - reliability, is_reliability=True)


def _ends(between: Sequence[float]) -> tuple[float, float]:
    try:
        low, high = sorted(FINITE.check(end, "An end of the range") for end in between)
    except ParameterError:
        raise
    except (TypeError, ValueError):
        raise ParameterError(f"between is {between!r}. Give the two ends of a range, as in (10, 50).") from None
    if low == high:
        raise ParameterError(f"Both ends of the range are {low:g}. Give two different numbers.")
    return low, high


def _uncertainty(search: Search, found: Trial) -> tuple[tuple[float, float] | None, list[str]]:
    """The values between which the estimator cannot tell whether the target is met, or a warning why there are none."""
    if found.estimate.interval is None:
        return None, []
    try:
        hopeful, cautious = search.crossing_of_bound(cautious=False), search.crossing_of_bound(cautious=True)
    except RefusedError:
        return None, ["Within the estimator's error, the solution may lie among the values that it refused."]
    if hopeful is None or cautious is None:
        if search.refusals:
            return None, ["Within the estimator's error, the solution may lie beyond the values where it answered."]
        return None, [
            "Within the estimator's error, the solution may lie outside the range. Widen it, or tighten the tolerance."
        ]
    values = hopeful.value, found.value, cautious.value
    return (min(values), max(values)), []


def _result(
    search: Search,
    method: Estimator,
    found: Trial,
    interval: tuple[float, float] | None,
    doubts: list[str],
    *,
    on_average: bool,
    interrupted: bool = False,
) -> Design:
    return Design(
        value=found.value,
        interval=interval,
        increasing=search.increasing,
        target=search.target.reliability,
        target_failure_probability=search.target.failure_probability,
        estimate=found.estimate,
        method=repr(method),
        converged=found.estimate.converged and not doubts,
        interrupted=interrupted,
        warnings=(
            *doubts,
            *found.estimate.warnings,
            *_shape_warnings(search, found, interrupted),
            *search.misnamed(found),
        ),
        on_average=on_average,
        trials=tuple(search.trials),
    )


def _shape_warnings(search: Search, found: Trial, interrupted: bool) -> list[str]:
    warnings = []
    if search.refusals:
        skipped = listed((f"{value:.6g}" for value in sorted(search.refusals)), most=6)
        warnings.append(f"The search skipped {skipped}, where the estimator refused: {search.reason(found.value)}")
    if not interrupted and search.jumps_from:
        missed = search.jumps_from.estimate.failure_probability
        warnings.append(
            f"The {failure_name(found.estimate.measure)} jumps past the target here, from {missed:.3g} to "
            f"{found.estimate.failure_probability:.3g}. This is the value on the safe side of the jump."
        )
    safest_last = search.trials if search.increasing else search.trials[::-1]
    for safer, further in itertools.combinations(safest_last, 2):
        if search.surplus(safer, cautious=True) >= 0 > search.surplus(further, cautious=False):
            warnings.append(
                f"The {found.estimate.measure} is not monotone: the target is met at {safer.value:.6g}, but missed at "
                f"{further.value:.6g}. Narrow the range to find the other solution."
            )
            break
    return warnings
