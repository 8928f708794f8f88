"""Who reads a message: a caller in Python, a user of the command line, or the author of a model file.

A message that gives advice is written far below the place that knows who is asking, so the form is ambient.
"""

import contextlib
import json
import shlex
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Literal

Form = Literal["keyword", "flag", "key"]

_form: ContextVar[Form] = ContextVar("form", default="keyword")
time_unit: ContextVar[str] = ContextVar("time_unit", default="")
"""The unit of time that a model names. It is only a label."""


@contextlib.contextmanager
def hints_as(form: Form) -> Iterator[None]:
    """Make the messages written inside name their options in this form."""
    token = _form.set(form)
    try:
        yield
    finally:
        _form.reset(token)


def in_form(*, keyword: str, flag: str, key: str | None = None) -> str:
    """Whichever wording suits the user. A model file's is the command line's, unless it has one of its own."""
    return {"keyword": keyword, "flag": flag, "key": flag if key is None else key}[_form.get()]


def verb(function: str, command: str = "") -> str:
    """What to call an analysis: by its function, or by its command, which by default has the same name."""
    return in_form(keyword=f"`{function}`", flag=f"`outlast {command or function}`")


def failure_name(measure: str) -> str:
    """What the complement of a reliability, or of an availability, is called."""
    return "unavailability" if measure == "availability" else "failure probability"


def with_unit(amount: str) -> str:
    """A time, followed by its unit."""
    return f"{amount} {time_unit.get()}".rstrip()


def duration(time: float) -> str:
    """A time as a message writes it."""
    return with_unit(f"{time:g}")


def argument(function: str, keyword: str) -> str:
    """What to call a verb's argument: by the function and its keyword, or by the option of the same name."""
    return in_form(keyword=f"{function}: {keyword}", flag=option_name(keyword))


def option_name(option: str) -> str:
    """An option without its value."""
    return in_form(keyword=option, flag="--" + option.replace("_", "-"), key=option)


def hint(option: str, value: object = "COLUMN") -> str:
    """An option with a value.

    >>> with hints_as("flag"):
    ...     hint("as_of", "2024-12-31"), hint("day_first", False)
    ('--as-of 2024-12-31', '--no-day-first')
    """
    name, literal = option_name(option), json.dumps(value, ensure_ascii=False)
    if isinstance(value, bool):
        return in_form(keyword=f"{name}={value}", flag=name if value else f"--no-{name[2:]}", key=f"{name} = {literal}")
    return in_form(keyword=f"{name}={literal}", flag=f"{name} {shlex.quote(str(value))}", key=f"{name} = {literal}")


def assignment_hint(option: str, name: str, value: str) -> str:
    """An option that gives a value to a name.

    >>> with hints_as("flag"):
    ...     assignment_hint("stress", "Load (kN)", "LAW")
    "--stress 'Load (kN)=LAW'"
    """
    literal = json.dumps(name, ensure_ascii=False)
    return in_form(
        keyword=f"{option}={{{literal}: {value}}}",
        flag=hint(option, f"{name}={value}"),
        key=f"{option} = {{ {literal} = {value} }}",
    )


def fixed_hint(name: str, value: object = "VALUE") -> str:
    """The option that holds a parameter at a value."""
    return in_form(
        keyword=f'fixed={{"{name}": {value}}}', flag=f"--fix {name}={value}", key=f"fixed = {{ {name} = {value} }}"
    )
