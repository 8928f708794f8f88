"""What the notation can call, and how a call's arguments are checked."""

import contextlib
import functools
import inspect
import re
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from outlast.analysis.lives.lifetime import lifetime
from outlast.core.distributions.discrete import DiscreteDistribution
from outlast.core.distributions.discretizer import Discretizer
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.distributions.spellings import takes
from outlast.core.errors import ModelError, OutlastError, ParameterError
from outlast.core.formulas.copula import Copula
from outlast.core.formulas.expression import Expression, Variable, as_expression, operate
from outlast.core.formulas.functions import kth_largest, maximum, minimum
from outlast.core.formulas.operators import OPERATORS
from outlast.core.plugins.keywords import check_keywords
from outlast.core.plugins.plugin import Plugin
from outlast.core.plugins.registry import INTERFACES
from outlast.core.systems.common_cause import common_cause
from outlast.core.systems.copies import copies
from outlast.core.systems.parts import flatten

_ALIASES = {
    "abs": "absolute",
    "ln": "log",
    "pow": "power",
    **{f"a{name}": f"arc{name}" for name in ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")},
}


def _operator(name: str) -> Callable[..., Expression]:
    arity = 3 if name == "where" else getattr(np, name).nin

    def function(*arguments: Any) -> Expression:
        if len(arguments) != arity:
            raise ModelError(
                f"{name} takes {arity} argument{'s' * (arity > 1)}, not {len(arguments)}. Check the commas."
            )
        return operate(name, *arguments)

    return function


def _sum(*terms: Any) -> Expression:
    return functools.reduce(lambda a, b: a + b, map(as_expression, flatten(terms) or [0]))


def _discretize(discretizer: Discretizer, distribution: LifetimeDistribution) -> DiscreteDistribution:
    if not isinstance(discretizer, Discretizer):
        raise ParameterError(
            "discretize takes a method first, as in discretize(Gauss(points=5), Normal(mu=0, sigma=1))."
        )
    return discretizer.discretize(distribution)


FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: _operator(name) for name in OPERATORS if name not in ("kth_largest", "minimum", "maximum")},
    **{alias: _operator(name) for alias, name in _ALIASES.items()},
    **dict.fromkeys(("min", "minimum"), lambda *values: minimum(*flatten(values))),
    **dict.fromkeys(("max", "maximum"), lambda *values: maximum(*flatten(values))),
    "kth_largest": lambda k, *values: kth_largest(k, *flatten(values)),
    "radians": lambda angle: as_expression(angle) * (np.pi / 180),
    "degrees": lambda angle: as_expression(angle) * (180 / np.pi),
    "sum": _sum,
    "common_cause": common_cause,
    "copies": copies,
    "lifetime": lifetime,
    "discretize": _discretize,
    "DiscreteDistribution": DiscreteDistribution,
}


def call(name: str, target: Callable[..., Any], arguments: list[Any], keywords: dict[str, Any]) -> Any:
    """Call a plugin or a function, turning any mistake in the arguments into a message."""
    signature = _signature(target)
    parameters = signature.parameters.values()
    named = [each.name for each in parameters if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)]
    if isinstance(target, type) and issubclass(target, Copula):
        # A family says better than its signature can what is wrong with a correlation that has no kind.
        with contextlib.suppress(TypeError):
            target.__new__(target, *arguments, **keywords)
    is_family = _is_family(target)
    if not is_family and all(each.kind != each.VAR_KEYWORD for each in parameters):
        if isinstance(target, type) and issubclass(target, Plugin):
            Plugin.__new__(target, *arguments, **keywords)  # It checks the keywords.
        else:
            check_keywords(name, named, {}, keywords, positional=bool(arguments))
    try:
        if is_family and keywords.keys() - named:
            return target(
                *_laws(arguments),
                **{key: _laws(value) if wanted_kind(target, key) else value for key, value in keywords.items()},
            )
        bound = signature.bind(*arguments, **keywords)
        for key, value in bound.arguments.items():
            if is_family and wanted_kind(target, key) == "distributions":
                bound.arguments[key] = _laws(value)
            wants_count = signature.parameters[key].annotation in (int, "int", int | None, "int | None")
            if wants_count and isinstance(value, float) and value.is_integer():
                bound.arguments[key] = int(value)
        return target(*bound.args, **bound.kwargs)
    except OutlastError:
        raise
    except (TypeError, ValueError, ArithmeticError) as error:
        remedy = f" Its parameters are: {', '.join(named)}." if named else " Check its arguments."
        raise ParameterError(f"{name}: {str(error).rstrip('.')}.{remedy}") from error


def _laws(value: Any) -> Any:
    """Where a distribution is made from others, a variable's name stands for its law."""
    if isinstance(value, list | tuple):
        return [_laws(each) for each in value]
    return value.distribution if isinstance(value, Variable) else value


def accepts(target: Callable[..., Any], positional: int, keywords: list[str]) -> bool:
    """Whether a call with so many arguments, and these keywords, fits."""
    if _is_family(target) and any(key not in _signature(target).parameters and takes(target, key) for key in keywords):
        return True
    try:
        _signature(target).bind(*range(positional), **dict.fromkeys(keywords))
    except TypeError:
        return False
    return True


def _is_family(target: Callable[..., Any]) -> bool:
    return isinstance(target, type) and issubclass(target, LifetimeDistribution)


@functools.lru_cache(maxsize=1024)
def wanted_kind(target: Callable[..., Any], argument: int | str) -> str | None:
    """The one kind of plugin that the annotation of an argument names, if any. It is given by place or by keyword."""
    signature = _signature(target)
    try:
        bound = (
            signature.bind_partial(*range(argument + 1))
            if isinstance(argument, int)
            else signature.bind_partial(**{argument: None})
        )
    except TypeError:
        return None
    *_, name = bound.arguments
    # A field with a converter has its type only on the class.
    field = attrs.fields_dict(target).get(name) if isinstance(target, type) and attrs.has(target) else None
    words = re.findall(r"\w+", f"{signature.parameters[name].annotation} {field and field.type}")
    kinds = [kind for kind, interface in INTERFACES.items() if interface.__name__ in words]
    return kinds[0] if len(kinds) == 1 else None


@functools.lru_cache(maxsize=256)
def _signature(target: Callable[..., Any]) -> inspect.Signature:
    if not isinstance(target, type):
        return inspect.signature(target)
    initialiser = target.__init__  # type: ignore[misc]
    if initialiser is object.__init__:
        return inspect.Signature()
    return inspect.Signature(list(inspect.signature(initialiser).parameters.values())[1:])
