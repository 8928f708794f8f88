"""Open-PSA's numbers, operations and random deviates."""

import functools
import itertools
import math
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from outlast.core.formulas.operators import OPERATORS
from outlast.files.open_psa.elements import Element
from outlast.files.open_psa.groups import SHARE, share
from outlast.files.open_psa.terms import TIME, Value, applied
from outlast.files.slips import cause_in_formula, comma_in_number

_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}

# Operations whose name among the core's operators is another. Those that take many arguments work from the left.
_RENAMED = {
    **{"neg": "negative", "sub": "subtract", "mul": "multiply", "div": "divide", "pow": "power", "abs": "absolute"},
    **{"acos": "arccos", "asin": "arcsin", "atan": "arctan", "min": "minimum", "max": "maximum", "ite": "where"},
    **{"eq": "equal", "df": "not_equal", "lt": "less", "gt": "greater", "leq": "less_equal", "geq": "greater_equal"},
    **{"and": "logical_and", "or": "logical_or", "not": "logical_not"},
}
_PHASES: dict[str, Callable[..., Any]] = {
    **dict.fromkeys(("lt", "gt", "leq", "geq", "min", "max"), np.greater),
    **{"floor": np.floor, "ceil": np.ceil, "abs": np.sign, "mod": lambda a, b: np.round((a - np.fmod(a, b)) / b)},
}

# By tag and number of arguments: the mean, whether the arguments make sense, and what they must be.
_DEVIATES: dict[tuple[str, int], tuple[Callable[..., Any], Callable[..., Any], str]] = {
    ("uniform-deviate", 2): (lambda a, b: (a + b) / 2, lambda a, b: a <= b, "a lower bound, then an upper bound"),
    ("normal-deviate", 2): (lambda m, s: m, lambda m, s: s >= 0, "a mean, then a standard deviation of 0 or more"),
    ("gamma-deviate", 2): (np.multiply, lambda k, s: (k > 0) & (s > 0), "a shape and a scale above 0"),
    ("beta-deviate", 2): (lambda a, b: a / (a + b), lambda a, b: (a > 0) & (b > 0), "two shapes above 0"),
    ("lognormal-deviate", 3): (
        lambda mean, factor, level: mean,
        lambda mean, factor, level: (mean > 0) & (factor >= 1) & (level > 0) & (level < 1),
        "a mean above 0, an error factor of 1 or more, and a confidence level between 0 and 1",
    ),
    ("lognormal-deviate", 2): (
        lambda first, second: np.where(is_error_factor(first, second), first, np.exp(first + second**2 / 2)),
        lambda first, second: second >= 0,
        "a mean above 0 and an error factor of 1 or more, or the mean and the deviation of the logarithm",
    ),
}


def is_error_factor(first: Any, second: Any) -> Any:
    """Whether a lognormal's two arguments can be a mean and an error factor. If not, they are SCRAM's μ and σ."""
    return (first > 0) & (second >= 1)


def number(element: Element, key: str = "value") -> float:
    """An attribute that holds a finite number."""
    text = element.attributes[key]
    if not _NUMBER.fullmatch(text) or math.isinf(value := float(text)):
        remedy = comma_in_number(text) or cause_in_formula(text[:80], has_names=False)
        raise element.error(f"has the {key} {text[:80]!r}. {remedy or 'Write a finite number, such as 2.5e-4.'}")
    return value


def whole_number(element: Element, key: str = "value") -> int:
    """An attribute that holds a whole number."""
    if not (value := number(element, key)).is_integer():
        raise element.error(f"has the {key} {value:g}. Write a whole number.")
    return int(value)


def truth(element: Element) -> bool:
    """The value of a Boolean constant."""
    if (text := element.attributes["value"]).lower() not in _TRUTHS:
        raise element.error(f"has the value {text[:80]!r}. Write true or false.")
    return _TRUTHS[text.lower()]


def evaluate(element: Element, arguments: Sequence[Any]) -> Any:
    """The value of an element that is neither a reference nor a built-in law. A case or a bin is a pair of values."""
    match tag := element.tag:
        case "float":
            return number(element)
        case "int":
            return float(whole_number(element))
        case "bool":
            return float(truth(element))
        case "pi":
            return math.pi
        case "system-mission-time":
            return TIME
        case "case" | "bin":
            return tuple(arguments)
        case "switch":
            return _switch(element, arguments)
        case "histogram":
            return _chain("add", [_operate("mul", *each) for each in histogram_bins(element, arguments)])
        case "test-initiating-event" | "test-functional-event":
            return 0.0  # Outside an event tree, nothing has happened.
        case _ if tag == SHARE:
            return share(element, arguments)
        case "mean":
            return _operate("div", _chain("add", arguments), float(len(arguments)))
        case "and" | "or":
            return _chain(tag, [float(tag == "and"), *arguments])
        case "add" | "sub" | "mul" | "div" | "min" | "max":
            return _chain(tag, arguments)
    return _mean(element, arguments) if tag.endswith("-deviate") else _operate(tag, *arguments)


def histogram_bins(element: Element, arguments: Sequence[Any]) -> list[tuple[Value, Value]]:
    """Each bin's probability, which is its share of the whole width, and its value."""
    ends = [arguments[0], *(end for end, _ in arguments[1:])]
    widths = [_operate("sub", high, low) for low, high in itertools.pairwise(ends)]
    if any(isinstance(width, float) and not width > 0 for width in widths):
        raise element.error("has bounds that do not rise. Write the lowest, then each <bin>'s upper bound and value.")
    whole = _chain("add", widths)
    return [(_operate("div", width, whole), value) for width, (_, value) in zip(widths, arguments[1:], strict=True)]


def _operate(tag: str, *arguments: Value) -> Value:
    function = np.fmod if tag == "mod" else OPERATORS[_RENAMED.get(tag, tag)].function
    return applied(function, *arguments, phase=_PHASES.get(tag))


def _chain(tag: str, arguments: Sequence[Value]) -> Value:
    return functools.reduce(functools.partial(_operate, tag), arguments)


def _switch(element: Element, arguments: Sequence[Any]) -> Value:
    if [child.tag == "case" for child in element.children] != [True] * (len(arguments) - 1) + [False]:
        raise element.error("is out of order. Write each <case>, and then one expression for all other cases.")
    return functools.reduce(lambda rest, case: _operate("ite", *case, rest), reversed(arguments))  # type: ignore[no-any-return]


def _mean(element: Element, arguments: Sequence[Value]) -> Value:
    mean, sound, needs = _DEVIATES[element.tag, len(arguments)]
    value = applied(lambda *given: np.where(sound(*given), mean(*given), np.nan), *arguments)
    if isinstance(value, float) and math.isnan(value):
        raise element.error(f"has the arguments {', '.join(f'{each:g}' for each in arguments)}. It needs {needs}.")
    return value
