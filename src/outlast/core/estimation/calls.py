"""The calls of a user's own code during a run: shared among the workers, timed, kept, and watched for faults.

This happens inside the formula, where the code is called. So any estimator that asks for many points at once keeps
the workers busy, and how the work is cut cannot change an answer.
"""

import contextlib
import contextvars
import copy
import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from typing import Any

import attrs
import numpy as np

from outlast.core.errors import CallError
from outlast.core.estimation.call_log import current_log
from outlast.core.estimation.execution import unordered_map
from outlast.core.formulas.black_box import BlackBox, Fault, Outcome, as_keys
from outlast.core.formulas.expression import Expression, Operation
from outlast.core.formulas.journal import Point
from outlast.core.formulas.operators import Operator
from outlast.numerics.arrays import Array, Indices, as_rows

# A task lasts long enough to be worth sending, and no longer than progress and a journal can wait.
_MIN_TASK_SECONDS, _MAX_TASK_SECONDS = 0.002, 0.05
_TASKS_FOR_WORKERS, _MAX_POINTWISE_TASK, _VECTORIZED_TASK = 256, 64, 512
_MAX_SHARES = 64  # the calls into which a vectorized function's batch is cut, unless it is too long for so few
# A function that has never answered has a bug, if it has raised so often and for so long. The time lets a grid begin
# with points that are too far out for it.
_HOPELESS_FAULTS, _HOPELESS_SECONDS = 8, 10.0

_shared: contextvars.ContextVar[dict[object, dict[Point, float]] | None] = contextvars.ContextVar("calls", default=None)


@contextlib.contextmanager
def sharing_calls() -> Iterator[None]:
    """Within this block, a run has the calls that earlier runs made of the same function."""
    token = _shared.set({} if _shared.get() is None else _shared.get())
    try:
        yield
    finally:
        _shared.reset(token)


class Calls:
    """One black box in one run. It stands in the formula for the box, and is the plain box again on a worker.

    `made` counts the calls that were paid for, and `seconds` is the time that they took. `faults` are their exceptions.
    """

    def __init__(self, box: BlackBox, executor: Executor | None, on_progress: Callable[[int], None]) -> None:
        self.box, self._executor, self._on_progress = box, executor, on_progress
        self.made, self.seconds, self.faults = 0, 0.0, list[Fault]()
        self._thread, self._has_answered = threading.get_ident(), False
        self._shares = 1 if executor is None else _MAX_SHARES
        shared, remembers = _shared.get(), box.costly or not box.vectorized
        key = (box.function if _can_hash(box.function) else id(box.function), len(box.labels))
        self._memory = shared.setdefault(key, {}) if shared is not None and remembers else None

    @property
    def vectorized(self) -> bool:
        return self.box.vectorized

    @property
    def costly(self) -> bool:
        return self.box.costly

    def earlier(self) -> tuple[Array, Array]:
        """A row of arguments, and the value, for each call that is shared with this run."""
        known = self._memory or {}
        return np.array(list(known)).reshape(-1, len(self.box.labels)), np.array(list(known.values()))

    def __reduce__(self) -> tuple[Any, ...]:
        return copy.copy, (self.box,)

    def __call__(self, *arguments: Array) -> Array:
        if threading.get_ident() != self._thread:
            # An estimator has sent its own task to a pool of threads, which must not wait on itself.
            return self.box(*arguments)
        points, shape = as_rows(arguments)
        values, missing = self.box.recall(points)
        if self._memory is not None:
            known = [self._memory.get(key) for key in as_keys(points[missing])]
            values[missing] = [np.nan if each is None else each for each in known]
            missing = missing[np.array([each is None for each in known], dtype=bool)]
        self._has_answered |= len(missing) < len(points)
        # A point that comes twice in a batch is paid for once, as it would be in two batches.
        distinct = sources = missing
        if self.box.journal is not None or self._memory is not None:
            first: dict[Point, int] = {}
            rows_and_keys = zip(missing.tolist(), as_keys(points[missing]), strict=True)
            sources = np.array([first.setdefault(key, row) for row, key in rows_and_keys], dtype=np.intp)
            distinct = missing[sources == missing]
        self._on_progress(len(points) - len(distinct))
        # The journal is written here alone, so workers need not reach its file.
        run, tasks = attrs.evolve(self.box, journal=None).run, ((rows, points[rows]) for rows in self._tasks(distinct))
        outcomes = unordered_map(run, tasks, self._executor, lambda rows, late: self.box.keep(points[rows], late))
        start, before = time.perf_counter(), self.seconds
        with contextlib.closing(outcomes):
            for rows, outcome in outcomes:
                values[rows] = outcome.values
                self._record(points[rows], outcome)
        if self._executor is not None:
            self._fit_to_workers(len(distinct), (self.seconds - before) / max(time.perf_counter() - start, 1e-9))
        values[missing] = values[sources]
        if self._memory is not None:
            self._memory |= {
                key: value for key, value in zip(as_keys(points), values.tolist(), strict=True) if value == value
            }
        return values.reshape(shape)

    def _fit_to_workers(self, batch: int, concurrency: float) -> None:
        """An executor does not say how many workers it has, but a batch that could have filled them shows it."""
        if batch >= self._shares:
            self._shares = min(max(math.ceil(2 * concurrency), 2), _MAX_SHARES)

    def _tasks(self, rows: Indices) -> Iterator[Indices]:
        start = 0
        while start < len(rows):
            size = self._task_size(len(rows))
            yield rows[start : start + size]
            start += size

    def _task_size(self, batch: int) -> int:
        each = max(self.seconds / max(self.made, 1), 1e-9)
        if self.box.vectorized:
            # Its cost may lie in the call and not in the points, so a worker gets about two calls.
            worth_sending = _MIN_TASK_SECONDS / each if self.made else 1
            return math.ceil(min(max(batch / self._shares, worth_sending), _VECTORIZED_TASK))
        if not self.made or (self.box.journal and self._executor is None):
            return 1
        wanted = _MAX_TASK_SECONDS / each
        if self._executor is not None:
            wanted = min(wanted, max(batch / _TASKS_FOR_WORKERS, _MIN_TASK_SECONDS / each))
        return int(np.clip(wanted, 1, _MAX_POINTWISE_TASK))

    def _record(self, points: Array, outcome: Outcome) -> None:
        self.box.keep(points, outcome)
        self.made, self.seconds = self.made + len(points), self.seconds + outcome.seconds
        self.faults += outcome.faults
        self._has_answered |= sum(not fault.is_arithmetic for fault in outcome.faults) < len(points)
        is_long = self.box.costly or self.seconds >= _HOPELESS_SECONDS
        if not self._has_answered and self.made >= _HOPELESS_FAULTS and is_long:
            raise CallError(
                f"{self.box.describe(self.faults[0])} It failed in each of its first {self.made} calls. Mend it."
            )
        log = current_log()
        log.add(self.box, outcome.faults)
        log.check_pace(self.box, self.made, self.seconds, is_shared=self._executor is not None)
        self._on_progress(len(points))


def with_calls(margin: Expression, watch: Callable[[BlackBox], Calls]) -> Expression:
    """The margin, with `watch(box)` called in place of each black box."""
    made: dict[int, Expression] = {}
    operators: dict[Operator, Operator] = {}
    for node in margin.nodes():
        if not isinstance(node, Operation):
            continue
        if isinstance(box := node.operator.function, BlackBox) and node.operator not in operators:
            operators[node.operator] = attrs.evolve(node.operator, function=watch(box))
        if operators and (node.operator in operators or any(id(each) in made for each in node.arguments)):
            arguments = (made.get(id(each), each) for each in node.arguments)
            made[id(node)] = Operation(operators.get(node.operator, node.operator), arguments)
    return made.get(id(margin), margin)


def _can_hash(function: object) -> bool:
    try:
        hash(function)
    except TypeError:
        return False
    return True
