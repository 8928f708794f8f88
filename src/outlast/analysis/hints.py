"""Options as the user would type them: a keyword in Python, a flag on the command line or a key in a model file."""

import json
import shlex

from outlast.core.wording import hints_as, in_form

__all__ = ["fixed_hint", "hint", "hints_as", "in_form", "option_name"]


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
