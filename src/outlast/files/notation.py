"""The notation: a whitelisted subset of Python's expressions, walked as a tree and never passed to `eval`."""

import ast
import math
import numbers
import warnings
from collections.abc import Callable, Mapping
from typing import Any

from outlast.core.distributions.interface import LifetimeDistribution, doubt_about
from outlast.core.errors import ModelError, OutlastWarning, brief, correction, suggest
from outlast.core.formulas.expression import Constant, Expression, Operation, operate
from outlast.core.formulas.program import Program
from outlast.core.plugins.names import OWN_PACKAGE, RESERVED_FUNCTIONS, folded, qualifier
from outlast.core.plugins.registry import INTERFACES, Registry, choose, default_registry
from outlast.core.systems.copies import copies
from outlast.core.systems.parts import flatten
from outlast.files.calls import FUNCTIONS, accepts, call, wanted_kind
from outlast.files.growth import Growth
from outlast.files.slips import DATA_ENDINGS, pasted_character
from outlast.files.syntax import read_tree, spelling

_CONSTANTS = {"pi": math.pi, "inf": math.inf}
_OPERATORS: dict[type, str] = {
    ast.Add: "add",
    ast.Sub: "subtract",
    ast.Mult: "multiply",
    ast.Div: "divide",
    ast.Pow: "power",
    ast.Lt: "less",
    ast.LtE: "less_equal",
    ast.Gt: "greater",
    ast.GtE: "greater_equal",
    ast.Eq: "equal",
    ast.NotEq: "not_equal",
    ast.BitAnd: "logical_and",
    ast.BitOr: "logical_or",
}
_REMEDIES: dict[type, str] = {
    ast.BitXor: "^ is not a power here. Write x**2 for a square.",
    ast.Mod: "% is not part of the notation. Write a percentage as a fraction: 10% as 0.1.",
    ast.BoolOp: "`and` and `or` are not part of the notation. Write (a > 0) & (b > 0), or use | for or.",
    ast.IfExp: "`if` is not part of the notation. Write where(condition, a, b).",
    ast.Attribute: "Attributes (a.b) are not part of the notation. Call functions by their plain names, as in sqrt(x).",
    ast.Subscript: "Subscripts (a[0]) are not part of the notation. Give each quantity a name of its own.",
    ast.Starred: "* before an argument is not part of the notation. Leave it out: structures accept lists.",
}
# The functions that may stand where a plugin of some kind is wanted.
_MAKERS = {"distributions": ("lifetime", "discretize", "DiscreteDistribution"), "systems": ("copies", "common_cause")}
_CALLABLE = {name.casefold(): name for name in FUNCTIONS}


def parse(text: str, names: Mapping[str, object] | None = None, *, registry: Registry | None = None) -> Any:
    """The object that a piece of notation describes. `names` gives the meaning of its bare names.

    >>> parse("weibull(shape=2, scale=9 * hundred)", {"hundred": 100})
    Weibull(shape=2, scale=900)
    """
    interpreter = Interpreter(names or {}, registry)
    return _warned(interpreter.value(read_tree(text)), interpreter)


def parse_plugin(
    text: str, kind: str, names: Mapping[str, object] | None = None, *, registry: Registry | None = None
) -> Any:
    """Like `parse`, where the result must be a plugin of one `kind`. A bare name then means its defaults."""
    interpreter = Interpreter(names or {}, registry)
    return _warned(interpreter.plugin(read_tree(text), kind), interpreter)


def _warned(value: Any, interpreter: "Interpreter") -> Any:
    for doubt in interpreter.doubts:
        warnings.warn(doubt, OutlastWarning, stacklevel=3)
    return value


class Interpreter:
    """Gives syntax trees their values. `names` may grow between trees, and `doubts` gathers likely mistakes."""

    def __init__(self, names: Mapping[str, object], registry: Registry | None = None) -> None:
        self.names = {spelling(name): value for name, value in names.items()}
        self.doubts: list[str] = []
        self._registry = registry
        self._growth = Growth()

    @property
    def registry(self) -> Registry:
        return default_registry() if self._registry is None else self._registry

    def plugin(self, node: ast.expr, kind: str) -> Any:
        """The value of a tree that must give an instance of one interface."""
        if (name := _written_name(node)) and name not in self.names:
            return call(name, self.registry.lookup(name, kind), [], {})
        if not isinstance(value := self.value(node, kind), INTERFACES[kind]):
            choices = ", ".join(dict.fromkeys(entry.name for entry in self.registry.entries(kind)))
            raise ModelError(f"{brief(value)} is not one of the {kind}. Use one of: {choices}.")
        return value

    def value(self, node: ast.expr, wanted: str | None = None) -> Any:
        """The value of a tree. Where plugins of several kinds share a name, one of the `wanted` kind is taken."""
        match node:
            case ast.Constant(value=str() | None as value):
                return value
            case ast.Constant(value=int() | float() as number):
                return _checked_literal(number)
            case ast.Name(id=name):
                return self._name(name)
            case ast.List(elts=items) | ast.Tuple(elts=items):
                values = [self.value(item, wanted) for item in items]
                self._growth.record(sequence := values if isinstance(node, ast.List) else tuple(values), values)
                return sequence
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
                value = self.value(operand)
                if type(value) is int:
                    return -value if isinstance(sign, ast.USub) else value
                signed = operate("negative", value) if isinstance(sign, ast.USub) else operate("add", 0, value)
                return _folded(signed, [value])
            case ast.BinOp(op=ast.Div(), right=ast.Attribute() as file):
                raise _refusal(file)
            case ast.BinOp():
                return self._chain(node)
            case ast.Compare(left=left, ops=tests, comparators=rest):
                sides = [self.value(side) for side in (left, *rest)]
                result = _binary(tests[0], sides[0], sides[1])
                for index, test in enumerate(tests[1:], 1):
                    result = _binary(ast.BitAnd(), result, _binary(test, sides[index], sides[index + 1]))
                return result
            case ast.Call(func=function, args=arguments, keywords=keywords) if called := _written_name(function):
                return self._call(*self._target(called, node, wanted), arguments, keywords)
            case ast.Call(func=ast.Attribute() as attribute):
                raise _refusal(attribute)
            case ast.Call():
                raise ModelError("Only a name can be called. For a product, write * before the bracket.")
        raise _refusal(node)

    def _name(self, name: str) -> Any:
        if name in self.names:
            return self.names[name]
        if name in _CONSTANTS:
            return _CONSTANTS[name]
        known = [*self.names, *_CONSTANTS]
        remedy = pasted_character(name) or correction(name, known, {"π": "pi", "infinity": "inf"})
        if name in self.registry:
            remedy = remedy or f"To use the plugin, call it: {name}(...)."
        remedy = remedy or (suggest(name, known) if self.names else "Write a number in its place, with no unit.")
        raise ModelError(f"The name {name[:80]!r} is not defined. {remedy}")

    def _chain(self, node: ast.expr) -> Any:
        # A long sum is a tree as deep as it has terms, so its left edge is walked in a loop.
        links = []
        while isinstance(node, ast.BinOp):
            links.append(node)
            node = node.left
        result = self.value(node)
        for link in reversed(links):
            result = _binary(link.op, result, self.value(link.right))
        return result

    def _target(self, name: str, node: ast.Call, wanted: str | None) -> tuple[str, Callable[..., Any]]:
        """What a called name means, and its proper spelling."""
        package, _, plain = name.rpartition(".")
        function = _CALLABLE.get(folded(plain)) if package in ("", OWN_PACKAGE) else None
        if function and (folded(plain) in RESERVED_FUNCTIONS or name not in self.registry):
            return function, FUNCTIONS[function]
        found = self.registry.namesakes(name, wanted)
        # Where a distribution is wanted, Gauss is a name for Normal, and not the discretizer.
        if not found and not (wanted and folded(name) in map(folded, self.registry.synonyms(wanted))):
            found = self.registry.namesakes(name)
        if found:
            if len(found) > 1:
                given = [keyword.arg or "" for keyword in node.keywords]
                kinds = {entry.kind for entry in found if accepts(entry.implementation, len(node.args), given)}
                found = [entry for entry in found if entry.kind in kinds] or found
            target = choose(found)
            return target.__name__, target
        if package and qualifier(package) not in {qualifier(entry.package) for entry in self.registry.entries()}:
            raise _refusal(node.func)
        if name in self.names:
            raise ModelError(f"{name!r} is not a function. For a product, write {name} * (...).")
        known = [entry.qualified_name if package else entry.name for entry in self.registry.entries(wanted)]
        if wanted and not correction(name, _MAKERS.get(wanted, ())):
            raise self.registry.unknown(name, wanted, known, wanted)
        raise self.registry.unknown(name, "plugins and functions", [*known, *FUNCTIONS])

    def _call(
        self, name: str, target: Callable[..., Any], arguments: list[ast.expr], keywords: list[ast.keyword]
    ) -> Any:
        named = {each.arg: self.value(each.value, wanted_kind(target, each.arg)) for each in keywords if each.arg}
        if len(named) < len(keywords):
            raise ModelError(f"{name}: give each parameter once, as name=value.")
        values = [self.value(argument, wanted_kind(target, place)) for place, argument in enumerate(arguments)]
        given = [*values, *named.values()]
        self._growth.before_call(given)
        if target is copies:
            bound = dict(zip(("part", "n"), values, strict=False)) | named
            self._growth.before_copies(bound.get("part"), bound.get("n"))
        result = _folded(call(name, target, values, named), given)
        if isinstance(target, type) and isinstance(result, LifetimeDistribution):
            self.doubts += filter(None, [doubt_about(result, len(values), named)])
        self._growth.record(result, result + given if target is copies else given)
        return result


def _written_name(node: ast.expr) -> str | None:
    """The text of a plain name, or of one after its package's."""
    if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
        return f"{node.value.id}.{node.attr}"
    return node.id if isinstance(node, ast.Name) else None


def _checked_literal(number: float) -> float:
    if abs(number) > 1.7e308:
        raise ModelError("A number is too large to compute with. Keep it below 1e308, or write inf.")
    return number


def _binary(operator: ast.AST, left: object, right: object) -> Any:
    if type(operator) not in _OPERATORS:
        raise _refusal(operator)
    return _folded(operate(_OPERATORS[type(operator)], left, right), [left, right])


def _folded(value: object, arguments: list[object]) -> Any:
    """A formula that was made of numbers only, as a float; anything else as it is."""
    if isinstance(value, Constant):
        return value.value
    if not isinstance(value, Operation) or any(isinstance(each, Expression) for each in flatten(arguments)):
        return value
    program = Program(value)
    result = float(program.evaluate([]))
    if math.isnan(result) or (math.isinf(result) and all(map(math.isfinite, program.constants))):
        raise ModelError(
            f"{brief(value)} is {'undefined (NaN)' if math.isnan(result) else 'infinite'}. Check its numbers."
        )
    return result


def _refusal(node: ast.AST) -> ModelError:
    if isinstance(node, ast.Attribute) and f".{node.attr.lower()}" in (*DATA_ENDINGS, ".toml", ".xml"):
        return ModelError(
            "This is the name of a file, where a formula or a distribution is wanted. Write one such as "
            'Weibull(shape=2, scale=900). A model file fits one to data with { fit = "pumps.csv", family = "Weibull" }.'
        )
    general = (
        f"{type(node).__name__} syntax is not part of the notation. "
        "Use numbers, names, lists, + - * / **, comparisons, and calls of plugins and functions."
    )
    return ModelError(_REMEDIES.get(type(node), general))


def is_number(value: object) -> bool:
    """Whether a value is a real number, and not a truth value or NaN."""
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and value == value
