"""A user's own code in a formula."""

import math
import os
import signal
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Any

import attrs
import numpy as np

from outlast.core.errors import CallError, ModelError, ParameterError, brief, listed
from outlast.core.formulas.expression import Constant, Expression, Operation, as_expression
from outlast.core.formulas.journal import Journal, Point
from outlast.core.formulas.operators import Operator
from outlast.core.plugins.parameters import POSITIVE
from outlast.numerics.arrays import Array, as_rows

_DIRECTIONS = {"increasing": 1, "decreasing": -1, 1: 1, -1: -1}
_MAX_NAME, _MAX_TEXT = 60, 500


def apply(
    function: Callable[..., Any],
    *arguments: Expression | float,
    vectorized: bool = True,
    monotone: str | Sequence[str | int] | None = None,
    costly: bool = False,
    journal: str | os.PathLike[str] | None = None,
    timeout: float | None = None,
) -> Expression:
    """Put your own code, such as a finite-element run, into a formula.

    The function gets one flat array for each argument and returns an array as long; with `vectorized=False` it is
    called once for each point, with floats. `monotone` is your promise that it is `"increasing"` or `"decreasing"`,
    in all arguments or as a list with one word for each. Guaranteed bounds rest on that promise.

    `costly=True` tells `Auto` to spend calls sparingly. `journal` is the path of a file that keeps every finished call,
    so that none is made twice. A call that takes more than `timeout` seconds has failed.

    >>> import math
    >>> from outlast import Variable
    >>> from outlast.distributions import Normal
    >>> apply(math.erf, Variable("x", Normal(mu=0, sigma=1)), vectorized=False, monotone="increasing")
    apply:erf(x)
    """
    if not callable(function) or not arguments:
        raise ParameterError("apply needs a function and then its arguments, as in apply(deflection, load, span).")
    directions = None
    if monotone is not None:
        words = list(monotone) if isinstance(monotone, list | tuple) else [monotone] * len(arguments)
        if len(words) != len(arguments) or any(word not in _DIRECTIONS for word in words):
            raise ParameterError(
                f"apply: monotone is {monotone!r}. Give 'increasing' or 'decreasing', or a list with one of "
                f"them for each of the {len(arguments)} arguments."
            )
        directions = tuple(_DIRECTIONS[word] for word in words)
    if not isinstance(journal, str | os.PathLike | None):
        raise ParameterError(f"apply: journal is {brief(journal)}. Give the path of a file, as in 'calls.sqlite'.")
    name, formulas = getattr(function, "__name__", type(function).__name__), list(map(as_expression, arguments))
    labels = tuple("number" if isinstance(each, Constant) else repr(each)[:_MAX_NAME] for each in formulas)
    box = BlackBox(
        # The prefix keeps a user's function called `sqrt` from passing for the built-in one.
        name=f"apply:{name}",
        function=function,
        labels=labels,
        vectorized=bool(vectorized),
        costly=bool(costly),
        journal=None if journal is None else Journal(journal, name, labels),
        timeout=None if timeout is None else POSITIVE.check(timeout, "apply: timeout, in seconds,"),
    )
    return Operation(Operator(box.name, box, None, directions, True), formulas)


@attrs.frozen
class Fault:
    """An exception that a user's code raised at a `point`. It is kept as text, which any worker can send back.

    One that `is_arithmetic` is what `math` raises where NumPy would give NaN.
    """

    point: Point
    text: str
    is_arithmetic: bool


@attrs.frozen(eq=False)
class Outcome:
    """The `values` at some points, NaN where there was a fault, and the `seconds` that they took together."""

    values: Array
    faults: tuple[Fault, ...]
    seconds: float


@attrs.frozen(eq=False, kw_only=True)
class BlackBox:
    """Gives a user's function the plain arguments that `apply` promises, and checks what comes back."""

    name: str
    function: Callable[..., Any]
    labels: tuple[str, ...]
    vectorized: bool
    costly: bool = False
    journal: Journal | None = None
    timeout: float | None = None

    def __call__(self, *arguments: Array) -> Array:
        """Outside a run there is nobody to weigh a fault, so any but an arithmetic one is an error."""
        points, shape = as_rows(arguments)
        values, missing = self.recall(points)
        for rows in (
            np.split(missing, len(missing)) if self.journal and not self.vectorized and missing.size else [missing]
        ):
            outcome = self.run(points[rows])
            values[rows] = outcome.values
            self.keep(points[rows], outcome)
            for fault in (each for each in outcome.faults if not each.is_arithmetic):
                raise CallError(f"{self.describe(fault)} Mend it.")
        return values.reshape(shape)

    def recall(self, points: Array) -> tuple[Array, Any]:
        """The values that the journal holds, and the rows for which it holds none."""
        if self.journal is None:
            return np.full(len(points), np.nan), np.arange(len(points))
        known = self.journal.find(keys := as_keys(points))
        return np.array([known.get(key, np.nan) for key in keys]), np.flatnonzero([key not in known for key in keys])

    def keep(self, points: Array, outcome: Outcome) -> None:
        if self.journal is not None and len(points):
            errors = {fault.point: fault.text for fault in outcome.faults if not fault.is_arithmetic}
            values = dict(zip(as_keys(points), outcome.values.tolist(), strict=True))
            self.journal.add(values, errors, outcome.seconds / len(points))

    def run(self, points: Array) -> Outcome:
        """Call the function, here, at each row of points."""
        start, faults = time.perf_counter(), list[Fault]()
        if not len(points):
            values = np.empty(0)
        elif self.vectorized:
            values = self._all_at_once(points)
        else:
            values = np.array([self._at(point, faults) for point in as_keys(points)])
        if values.size != len(points) or values.dtype.kind not in "fiub":
            raise ModelError(
                f"{self.name} returned {values.size} values of type {values.dtype} for {len(points)} points. "
                "It must return one real number for each; if it takes one point at a time, pass vectorized=False."
            )
        return Outcome(values.astype(float).ravel(), tuple(faults), time.perf_counter() - start)

    def describe(self, fault: Fault) -> str:
        place = listed(f"{label} = {value!r}" for label, value in zip(self.labels, fault.point, strict=True))
        return f"{self.name} raised {fault.text}, at {place}."

    def _all_at_once(self, points: Array) -> Array:
        try:
            return np.asarray(_within(self.timeout, self.function, *(column.copy() for column in points.T)))
        except (Exception, SystemExit) as error:
            remedy = "Mend it, or have it return NaN at the points where it has no value."
            if isinstance(error, TypeError | ValueError):
                remedy += " If it takes one point at a time, pass vectorized=False."
            among = f" That was the first of the {len(points):,} points in its call." * (len(points) > 1)
            fault = Fault(as_keys(points[:1])[0], _text(error), False)
            raise CallError(f"{self.describe(fault)}{among} {remedy}") from error

    def _at(self, point: Point, faults: list[Fault]) -> Any:
        try:
            value = _within(self.timeout, self.function, *point)
        except (Exception, SystemExit) as error:
            # Python words the errors of `math` in these ways, by version.
            of_math = isinstance(error, ValueError) and str(error).startswith(("math domain", "expected a"))
            faults.append(Fault(point, _text(error), of_math or isinstance(error, ArithmeticError)))
            return math.nan
        if isinstance(value, complex):
            return math.nan
        if not _is_one_number(value):
            raise ModelError(f"{self.name} returned {brief(value)}. It must return one real number, as a float.")
        return value


def _is_one_number(value: Any) -> bool:
    return isinstance(value, float) or (np.size(value) == 1 and np.asarray(value).dtype.kind in "fiub")


def as_keys(points: Array) -> list[Point]:
    return list(map(tuple, points.tolist()))


def _text(error: BaseException) -> str:
    """The exception, with the last words of a program that `subprocess` ran."""
    said = getattr(error, "stderr", None)
    said = said.decode(errors="replace") if isinstance(said, bytes) else said
    last = f" ({said.strip().splitlines()[-1][:_MAX_TEXT]})" if isinstance(said, str) and said.strip() else ""
    return f"{type(error).__name__}: {str(error)[:_MAX_TEXT].rstrip('.')}{last}"


def _within(seconds: float | None, function: Callable[..., Any], *arguments: Any) -> Any:
    """The function's value, or `TimeoutError`.

    A signal stops the function, and `subprocess.run` then stops its program. Signals reach only a main thread, and none
    on Windows. Elsewhere the call is left behind, in a thread that does not keep the process alive.
    """
    if seconds is None:
        return function(*arguments)
    late = TimeoutError(f"it took more than the timeout of {seconds:g} s")

    def ring(*_: object) -> None:
        raise late

    if hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread():
        before = signal.signal(signal.SIGALRM, ring)
        try:
            signal.setitimer(signal.ITIMER_REAL, seconds)
            return function(*arguments)
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, before)
    result: Future[Any] = Future()

    def call() -> None:
        try:
            result.set_result(function(*arguments))
        except BaseException as error:
            result.set_exception(error)

    (thread := threading.Thread(target=call, daemon=True)).start()
    thread.join(seconds)
    if not result.done():
        raise late
    return result.result()
