"""Running rules, and saying which of them broke and where.

A rule is a function. Its name is the rule's name, and the first line of its docstring states it.
"""

import contextlib
import io
import textwrap
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from outlast.core.errors import OutlastWarning, ParameterError, brief

Subject = TypeVar("Subject")

_OUTLAST = Path(__file__).parent.parent


class ConformanceError(AssertionError):
    """A plugin breaks some rules of its interface. `broken` maps the name of each to what was seen."""

    def __init__(self, message: str, broken: Mapping[str, str] | None = None) -> None:
        super().__init__(message)
        self.broken = dict(broken or {})


class Broken(Exception):
    """Raised by a rule, with what it saw and where."""


def require_instance(plugin: object, interface: type) -> None:
    """Refuse to check anything but an instance of the interface."""
    if not isinstance(plugin, interface):
        raise ParameterError(
            f"{brief(plugin)} is not an instance of {interface.__name__}. Give an object, with its parameters."
        )


def enforce(plugin: object, subject: Subject, rules: Iterable[Callable[[Subject], None]]) -> None:
    """Try every rule on the subject, and report together all that the plugin breaks."""
    __tracebackhide__ = True
    broken, lines = {}, []
    for rule in rules:
        if (seen := _attempt(rule, subject)) is not None:
            broken[rule.__name__] = seen
            statement = (rule.__doc__ or "").partition("\n")[0]
            lines += [f"- {rule.__name__}: {statement}", textwrap.indent(seen, "    ")]
    if broken:
        heading = f"{repr(plugin)[:200]} breaks {len(broken)} rule{'s' * (len(broken) > 1)}:"
        raise ConformanceError("\n".join([heading, *lines]), broken)


def _attempt(rule: Callable[[Subject], None], subject: Subject) -> str | None:
    """What went wrong, if anything. Under every rule a plugin must also keep from crashing, printing and warning."""
    with warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()) as printed:
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("ignore", OutlastWarning)
        try:
            rule(subject)
        except Exception as error:
            return _describe(error)
    return f"It printed {printed.getvalue()[:80]!r}. Computation must not print." if printed.getvalue() else None


@contextlib.contextmanager
def within(place: str) -> Iterator[None]:
    """Say of anything that goes wrong here where it did."""
    try:
        yield
    except Exception as error:
        raise Broken(f"{place}: {_describe(error)}") from error


def _describe(error: Exception) -> str:
    """A rule's own finding, or else the exception with the last line of the plugin that it passed through."""
    if isinstance(error, Broken):
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)
    frame = ([each for each in frames if not _is_library(Path(each.filename))] or frames)[-1]
    return f"{type(error).__name__} in {frame.name} ({Path(frame.filename).name}:{frame.lineno}): {error}"


def _is_library(path: Path) -> bool:
    return path.is_relative_to(_OUTLAST) or not {"numpy", "scipy"}.isdisjoint(path.parts)


def require(holds: object, seen: str) -> None:
    """Break the current rule unless this holds."""
    if not holds:
        raise Broken(seen)


def require_close(
    what: str,
    found: ArrayLike,
    expected: ArrayLike,
    *,
    at: Mapping[str, ArrayLike] | None = None,
    relative: float = 1e-6,
    absolute: ArrayLike = 0.0,
) -> None:
    """Break the current rule, at the point where they differ most, unless two sets of values agree."""
    found, expected, slack = np.broadcast_arrays(*(np.asarray(x, dtype=float) for x in (found, expected, absolute)))
    with np.errstate(all="ignore"):
        excess = np.abs(found - expected) / (relative * np.abs(expected) + slack)
    same = (found == expected) | (np.isnan(found) & np.isnan(expected))
    excess = np.where(same, 0.0, np.nan_to_num(excess, nan=np.inf))
    if excess.size and excess.max() > 1:
        worst = excess.argmax()
        place = ", ".join(f"{name} = {np.ravel(values)[worst]:.9g}" for name, values in (at or {}).items())
        finding = f"{what} is {found.flat[worst]:.9g}, where {expected.flat[worst]:.9g} was expected."
        raise Broken(f"At {place}: {finding}" if place else finding)
