"""What an estimator is given."""

import functools
import math
from collections import Counter
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor
from typing import TypeVar

import attrs

from outlast.core.errors import ParameterError
from outlast.core.estimation.calls import Calls, with_calls
from outlast.core.estimation.estimate import Estimate
from outlast.core.estimation.execution import as_executor, ordered_map
from outlast.core.estimation.limit_state import LimitState
from outlast.core.formulas.black_box import BlackBox
from outlast.core.formulas.expression import Expression, as_expression
from outlast.core.plugins.parameters import Range
from outlast.core.systems.contents import Contents, Measure
from outlast.core.systems.interface import Part
from outlast.core.systems.parts import as_system

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

TIME = Range(0, math.inf, includes_low=True, includes_high=True)
_NOTHING_YET = Estimate.of_event(
    0.5, (0, 1), interval_kind="guaranteed", converged=False, warnings="There is no estimate yet.", method=""
)


def checked_time(at: object) -> float | None:
    """A mission time, if there is one."""
    return None if at is None else float(TIME.check(at, "The mission time"))


class Problem:
    """A `system` at a mission time `at`, with the means to spread work and to report on it.

    `calls` has a record for each black box of the margin.
    """

    def __init__(
        self,
        system: Part,
        at: float | None = None,
        *,
        executor: Executor | None = None,
        progress: Callable[[Estimate], object] | None = None,
    ) -> None:
        if executor is not None and not hasattr(executor, "submit"):
            raise ParameterError(f"executor is {executor!r}. Give a concurrent.futures executor, or a Dask client.")
        if progress and not callable(progress):
            raise ParameterError(
                f"progress is {progress!r}. Give a function, which is called with each interim Estimate."
            )
        self.system = as_system(system, "estimate")
        self.at = checked_time(at)
        self.executor = as_executor(executor)
        self.progress = progress
        self.calls: list[Calls] = []
        self.begin("")

    def begin(self, method: str) -> None:
        """Forget the interim estimates of any earlier run."""
        self.latest: Estimate | None = None
        self._method, self._reported, self._since_report = method, 0, Counter[int]()

    @functools.cached_property
    def margin(self) -> Expression:
        """Positive exactly where the system works. A black box in it shares its points among the executor's workers."""
        return with_calls(as_expression(self.system.margin(self.at)), self._watch)

    @functools.cached_property
    def limit_state(self) -> LimitState:
        """The margin, compiled."""
        return LimitState(self.margin)

    def map(self, function: Callable[[Task], Outcome], tasks: Iterable[Task]) -> Generator[Outcome, None, None]:
        """The function's result for each task, in order, computed on the executor if there is one.

        Tasks are taken as they are needed, and leaving the loop cancels the rest. For other processes, the function
        and the tasks must pickle: use `functools.partial` of a module's function and the `limit_state`.
        """
        return ordered_map(function, tasks, self.executor)

    def map_blocks(self, function: Callable[[Task], Outcome], tasks: Iterable[Task]) -> Generator[Outcome, None, None]:
        """Like `map`, for tasks of many points each. With a black box they run here, and only its calls are spread."""
        return ordered_map(function, tasks, None if self.limit_state.program.black_boxes else self.executor)

    def report(self, so_far: Estimate) -> None:
        """Offer an interim estimate: it is shown as progress, and is the answer if the run is stopped."""
        self.latest, self._reported, self._since_report = so_far, so_far.evaluations, Counter()
        self._show(so_far)

    def _show(self, so_far: Estimate) -> None:
        if self.progress:
            self.progress(attrs.evolve(so_far, measure=self._measure))

    @functools.cached_property
    def _measure(self) -> Measure:
        return Contents(self.system, self.at).measure

    def _watch(self, box: BlackBox) -> Calls:
        self.calls.append(Calls(box, self.executor, functools.partial(self._count_calls, len(self.calls))))
        return self.calls[-1]

    def _count_calls(self, box: int, count: int) -> None:
        """Show that a black box is at work, between the estimator's own reports and before the first."""
        if not count:
            return
        self._since_report[box] += count
        evaluations = self._reported + max(self._since_report.values())
        if self.latest is not None:
            self.latest = attrs.evolve(self.latest, evaluations=evaluations)
        if self.progress:
            self._show(self.latest or attrs.evolve(_NOTHING_YET, evaluations=evaluations, method=self._method))
