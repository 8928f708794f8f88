"""Running an estimator so that, whatever stops it, the user has the estimate so far and the true cause."""

import contextlib
import signal
import threading
from collections.abc import Iterator

import attrs

from outlast.core.errors import CallError, OutlastError, UndefinedMarginError, WorkersLostError
from outlast.core.estimation.call_log import CallLog, logging_calls
from outlast.core.estimation.estimate import Estimate
from outlast.core.estimation.estimator import Estimator
from outlast.core.estimation.problem import Problem

_USUAL_CALLS = (10_000, 200_000)  # of a method that works to a tolerance
_VACUOUS = 0.495  # an estimate with this half-width is no better than [0, 1], and is no reason to hold back an error


class Terminated(KeyboardInterrupt):
    """SIGTERM, as a batch system sends it. It stops a run as Ctrl-C does."""


STOPS = (KeyboardInterrupt, CallError, WorkersLostError)
"""What ends a run early, and yet leaves its work so far worth having."""


@contextlib.contextmanager
def stopping_on_sigterm() -> Iterator[None]:
    """Within this block SIGTERM raises `Terminated`, unless the program has a use of its own for that signal."""
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return

    def stop(*_: object) -> None:
        raise Terminated

    signal.signal(signal.SIGTERM, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def stop_warning(stop: BaseException, outcome: str) -> str:
    """Why a run ended early, and what its `outcome` is."""
    if isinstance(stop, KeyboardInterrupt):
        cause = "Interrupted by SIGTERM" if isinstance(stop, Terminated) else "Interrupted"
        return f"{cause}: {outcome}. Let the run finish for the full answer."
    return f"Stopped early: {outcome}. {stop}"


def solve(estimator: Estimator, problem: Problem) -> Estimate:
    """The estimator's answer. That, or its error, tells of any exception that a black box raised."""
    problem.begin(repr(estimator))
    with stopping_on_sigterm(), logging_calls(CallLog(_planned_calls(estimator))) as log:
        try:
            result = estimator.estimate(problem)
        except OutlastError as error:
            if isinstance(error, UndefinedMarginError) and log.has_bug:
                raise CallError(
                    f"{log.account()} That leaves too much of the probability with no outcome. Mend the function, or "
                    "have it return a failing value there if the part has failed."
                ) from None
            if log.faults and not isinstance(error, CallError):
                error.args = (f"{error} {log.account()}",)
            raise
    if log.has_bug or (log.faults and any("NaN" in warning for warning in result.warnings)):
        warning = f"{log.account()} The run went on without those points."
        return attrs.evolve(result, warnings=(*result.warnings, warning))
    return result


def solve_or_stop(estimator: Estimator, problem: Problem) -> tuple[Estimate, BaseException | None]:
    """The answer; or else the estimate so far, with what stopped the run. If there is none yet, that is raised."""
    try:
        return solve(estimator, problem), None
    except STOPS as stop:
        so_far, is_error = problem.latest, not isinstance(stop, KeyboardInterrupt)
        if so_far is None or (is_error and (so_far.half_width or 0) > _VACUOUS):
            raise
        warnings = (stop_warning(stop, "this is the estimate so far"), *so_far.warnings)
        return attrs.evolve(so_far, converged=False, interrupted=True, warnings=warnings), stop


def _planned_calls(estimator: Estimator) -> tuple[int, int] | None:
    """The fewest and most calls that it is likely to make, or `None` if it is sparing of them."""
    if isinstance(samples := getattr(estimator, "samples", None), int):
        return samples, samples
    budget = getattr(estimator, "budget", None)
    if not hasattr(estimator, "tolerance") or (isinstance(budget, int) and budget < _USUAL_CALLS[0]):
        return None
    return _USUAL_CALLS
