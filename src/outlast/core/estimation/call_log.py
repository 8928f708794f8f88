"""What the user is told of the calls of black boxes in one run: their exceptions, and a pace that is too slow."""

import contextlib
import contextvars
import warnings
from collections.abc import Iterator, Sequence

import attrs

from outlast.core.errors import OutlastWarning
from outlast.core.formulas.black_box import BlackBox, Fault

# A run is slow if it will take this long, by the pace of calls that have together taken this long.
_SLOW_SECONDS, _TIMED_SECONDS = 120.0, 1.0
_MIN_TIMED_POINTS = 64  # of a vectorized function, whose cost may lie in the call and not in the points
_MAX_KINDS_SHOWN = 3
_UNITS = (("days", 86_400), ("hours", 3600), ("minutes", 60), ("seconds", 1))


@attrs.define
class CallLog:
    """`planned` is the fewest and most calls that the run is likely to make. `faults` counts the exceptions."""

    planned: tuple[int, int] | None = None
    faults: int = 0
    _first_of_kind: dict[tuple[bool, str, str], str] = attrs.field(factory=dict)

    @property
    def has_bug(self) -> bool:
        """Whether any exception was more than the way in which `math` says NaN."""
        return any(not is_arithmetic for is_arithmetic, *_ in self._first_of_kind)

    def add(self, box: BlackBox, faults: Sequence[Fault]) -> None:
        self.faults += len(faults)
        for fault in faults:
            if (kind := (fault.is_arithmetic, box.name, fault.text.partition(":")[0])) not in self._first_of_kind:
                self._first_of_kind[kind] = box.describe(fault)

    def account(self) -> str:
        """The first exception of each kind with its point, and how many there were."""
        shown = [text for _, text in sorted(self._first_of_kind.items())[:_MAX_KINDS_SHOWN]]
        return " ".join(shown + [f"In all, {self.faults:,} calls raised."] * (self.faults > 1))

    def check_pace(self, box: BlackBox, made: int, seconds: float, *, is_shared: bool) -> None:
        """Warn, once, if the run will be long."""
        is_timed = seconds >= _TIMED_SECONDS and (made >= _MIN_TIMED_POINTS or not box.vectorized)
        if self.planned is None or box.costly or not is_timed:
            return
        each = seconds / made
        if self.planned[0] * each >= _SLOW_SECONDS:
            counts, self.planned = sorted(set(self.planned)), None
            calls = " to ".join(f"{count:,}" for count in counts)
            time = " to ".join(_duration(count * each) for count in counts)
            warnings.warn(
                f"{box.name} takes {each:.3g} s for each point. This run is likely to need {calls} points, which is "
                f"{time}{', divided among the workers' * is_shared}. With apply(..., costly=True), Auto() needs a few "
                "hundred, and FORM() fewer still. Add journal= to keep the calls if you stop.",
                OutlastWarning,
                stacklevel=2,
            )


_current: contextvars.ContextVar[CallLog | None] = contextvars.ContextVar("call_log", default=None)


@contextlib.contextmanager
def logging_calls(log: CallLog) -> Iterator[CallLog]:
    """Within this block every call goes to the log, even if an estimator has split its problem into others."""
    token = _current.set(log)
    try:
        yield log
    finally:
        _current.reset(token)


def current_log() -> CallLog:
    return _current.get() or CallLog()


def _duration(seconds: float) -> str:
    unit, length = next((each for each in _UNITS if seconds >= 2 * each[1]), _UNITS[-1])
    return f"{seconds / length:,.0f} {unit}"
