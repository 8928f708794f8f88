"""Writing a formula in the notation, with only the brackets that it needs."""

import math
from typing import NamedTuple

from outlast.core.plugins.parameters import notation

_COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(6)
_INFIX = {
    "add": (" + ", _SUM),
    "subtract": (" - ", _SUM),
    "multiply": (" * ", _PRODUCT),
    "divide": (" / ", _PRODUCT),
    "power": ("**", _POWER),
    "less": (" < ", _COMPARISON),
    "less_equal": (" <= ", _COMPARISON),
    "greater": (" > ", _COMPARISON),
    "greater_equal": (" >= ", _COMPARISON),
    "equal": (" == ", _COMPARISON),
    "not_equal": (" != ", _COMPARISON),
}
_SHORT_NAMES = {"minimum": "min", "maximum": "max", "absolute": "abs"}
# A graph that reuses its nodes can have a text exponentially longer than itself.
_LONGEST = 50_000


class Text(NamedTuple):
    """A piece of a formula, and how tightly it binds."""

    text: str
    binding: int = _ATOM

    def within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


def constant_text(value: float | str) -> Text:
    """A number, or a name."""
    if isinstance(value, str):
        return Text(value)
    return Text("pi" if value == math.pi else notation(value), _SIGN if value < 0 else _ATOM)


def operation_text(name: str, arguments: list[Text]) -> Text:
    """An operator applied to pieces."""
    if name in _INFIX and len(arguments) == 2:
        symbol, binding = _INFIX[name]
        left = arguments[0].within(binding + (binding in (_POWER, _COMPARISON)))
        text = left + symbol + arguments[1].within(binding + (binding != _POWER))
    elif name == "negative":
        text, binding = "-" + arguments[0].within(_POWER), _SIGN
    else:
        text, binding = f"{_SHORT_NAMES.get(name, name)}({', '.join(each.text for each in arguments)})", _ATOM
    return Text(text if len(text) <= _LONGEST else text[:_LONGEST] + "…", binding)
