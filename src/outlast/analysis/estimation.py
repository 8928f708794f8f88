"""The main verb: how likely a system is to survive."""

from collections.abc import Callable
from concurrent.futures import Executor

import attrs
import numpy as np

from outlast.analysis.groups import groups_of
from outlast.analysis.users_terms import in_users_terms, without_scores
from outlast.core.errors import ParameterError, brief
from outlast.core.estimation.estimate import Estimate
from outlast.core.estimation.estimator import Estimator
from outlast.core.estimation.problem import Problem
from outlast.core.estimation.stopping import solve_or_stop
from outlast.core.formulas.expression import Hidden
from outlast.core.plugins.registry import built_ins
from outlast.core.systems.contents import Contents
from outlast.core.systems.interface import Part, has_intensity
from outlast.core.wording import verb

DEFAULT_ESTIMATOR = "Auto"
_IDLE_TIME = (
    "The mission time has no part in this answer, since each stress is met once. For a load that recurs, "
    "give the law of its largest value in the mission."
)


def as_estimator(estimator: object) -> Estimator:
    """The estimator with its seed settled, or the default one for `None`."""
    if estimator is None:
        estimator = built_ins().lookup(DEFAULT_ESTIMATOR, "estimators")()
    if not isinstance(estimator, Estimator):
        raise ParameterError(
            f"{brief(estimator)} is not an estimator. Give one such as MonteCarlo(), with its brackets; "
            "a discretizer goes inside Grid(...), and a mission time is given as at=."
        )
    return estimator.seeded()


def estimate(
    system: Part,
    estimator: Estimator | None = None,
    *,
    at: float | None = None,
    executor: Executor | None = None,
    progress: Callable[[Estimate], object] | None = None,
) -> Estimate:
    """The reliability of a system, and how far to trust it.

    `at` is the mission time, for a system of lifetimes. `executor` spreads blocks of work; a seed gives the same answer
    on any number of workers. `progress` is called with each interim estimate. After Ctrl-C, SIGTERM, the loss of
    the workers or a black box's exception, the last of those is returned, marked as `interrupted`, with the cause.

    >>> from outlast import Variable
    >>> from outlast.distributions import Normal
    >>> from outlast.systems import StressStrength
    >>> R, S = Variable("R", Normal(mu=4, sigma=1)), Variable("S", Normal(mu=2, sigma=1))
    >>> beam = StressStrength(strength=R, stress=S)
    >>> round(estimate(beam).reliability, 2)
    0.92
    """
    problem = Problem(system, at, executor=executor, progress=progress)
    return completed(problem, solve_or_stop(as_estimator(estimator), problem)[0])


def _availability_note(contents: Contents) -> str:
    """It names only the analyses that such a system has."""
    note = (
        "The system can come back up, so this is its availability at that one instant, and not the chance of getting "
        "there with no failure."
    )
    if contents.elements:
        return note
    note += f" {verb('availability')} gives the mean over the mission"
    if contents.negates or not all(map(has_intensity, contents.components)):
        return f"{note}."
    return (
        f"{note}, and the expected failures. If parts are repaired at constant rates, {verb('lifetime', 'describe')} "
        "gives the time to the first failure."
    )


def completed(problem: Problem, result: Estimate) -> Estimate:
    """An estimator's result in the user's terms, with what it is a probability of and what it rests on."""
    contents = Contents(problem.system, problem.at)
    # The drivers of a structure that was solved exactly are its parts already.
    is_by_parts = result.interval_kind == "exact" and not contents.elements
    if not is_by_parts and any(isinstance(variable, Hidden) for variable in contents.variables):
        result = in_users_terms(result, problem.limit_state, problem.margin)
    result = without_scores(result, contents.components)
    notes = (_availability_note(contents),) if contents.measure == "availability" else ()
    return attrs.evolve(
        result,
        measure=contents.measure,
        groups=result.groups or groups_of(problem, contents),
        medians=_medians(problem, result),
        fitted=contents.fitted,
        warnings=(*result.warnings, *contents.cautions),
        notes=(*notes, *result.notes, *[_IDLE_TIME] * _ignores_time(problem, contents)),
    )


def _ignores_time(problem: Problem, contents: Contents) -> bool:
    """Whether it is given a time, and has only stress-strength elements. A plugin's own element may use the time."""
    if problem.at is None or not contents.elements or contents.components or contents.lives:
        return False
    return {type(each) for each in contents.elements} == {built_ins().lookup("StressStrength", "systems")}


def _medians(problem: Problem, result: Estimate) -> dict[str, float] | None:
    if not result.design_point:
        return None
    state = problem.limit_state
    medians = state.to_physical(np.zeros((state.dimension, 1)))[:, 0].tolist()
    known = dict(zip(state.names, medians, strict=True))
    known |= {each.name: each.distribution.median() for group in state.groups for each in group.originals}
    return {name: known[name] for name in result.design_point if name in known}
