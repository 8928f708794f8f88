"""A method's name for a reader."""

import ast
import inspect

import attrs

from outlast.core.errors import OutlastError
from outlast.core.plugins.parameters import notation
from outlast.core.plugins.registry import default_registry


def brief_method(method: str, without: str = "") -> str:
    """The notation, less the arguments that have their defaults, and any that it is to go `without`.

    >>> brief_method("MonteCarlo(samples=None, tolerance=0.01, seed=7)")
    'MonteCarlo(seed=7)'
    """
    try:
        tree = ast.parse(method, mode="eval")
        for call in ast.walk(tree):
            if isinstance(call, ast.Call):
                defaults = _defaults(default_registry().lookup(ast.unparse(call.func)))
                named = [each for each in call.keywords if each.arg != without]
                call.keywords = [each for each in named if defaults.get(each.arg) != ast.unparse(each.value)]
    except (SyntaxError, ValueError, OutlastError):
        return method
    return ast.unparse(tree)


def _defaults(kind: type) -> dict[str | None, str]:
    values = {name: each.default for name, each in inspect.signature(kind).parameters.items()}
    for field in attrs.fields(kind) if attrs.has(kind) else ():
        if hasattr(field.default, "factory") and not field.default.takes_self:
            values[field.alias] = field.default.factory()
    return {name: notation(value) for name, value in values.items()}
