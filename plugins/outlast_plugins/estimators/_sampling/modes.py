"""Split an event into modes, by the branches of its formula.

A mode is a set on which some constraints are all at most zero, and the event is the union of its modes. Each
constraint is free of `min`, `max`, `abs` and `where`, so its slope leads to the mode however well the whole formula
hides it: `min(4 - x, where(y < 5, 9, -1))` fails in the modes `4 - x` and `5 - y`.
"""

import enum
import itertools
import math
from collections.abc import Callable, Iterable, Sequence

import attrs

from outlast import Constant, Expression, Operation, Program, maximum, minimum
from outlast.numerics.graphs import children_first

Mode = tuple[Expression, ...]

# Past these limits a branching is left whole, to be explored as a black box would be.
_MOST_COMBINATIONS = 256
_MOST_ALTERNATIVES = 2048
_MOST_TERMS = 32
# Added to a constraint, this makes a tie fail to meet it, and changes nothing else.
_STRICT = 1e-300

_COMPARISONS = {"less", "less_equal", "greater", "greater_equal"}
_TESTS = _COMPARISONS | {"equal", "not_equal", "logical_and", "logical_or", "logical_not"}
_BRANCHES = _TESTS | {"minimum", "maximum", "absolute", "kth_largest", "where", "sign"}
# Monotone on the whole line. A root or a logarithm is not: it may be undefined on the branch that is not taken.
_DIRECTIONS = {"add": (1, 1), "subtract": (1, -1), "negative": (-1,)} | dict.fromkeys(
    ("exp", "exp2", "expm1", "cbrt", "tanh", "sinh", "arctan", "arcsinh", "floor", "ceil"), (1,)
)


class _Goal(enum.IntEnum):
    """What the event needs of a node. Multiplying by -1 gives the opposite goal."""

    LOW = -1
    HIGH = 1
    VALUE = 0
    FALSE = -2
    TRUE = 2


@attrs.frozen(eq=False)
class _Case:
    """Where the `conditions` are at most zero, the node is as low as the greatest term, or as high as the least."""

    conditions: Mode = ()
    terms: Mode = ()


_Cases = list[_Case]
_Need = tuple[Expression, int]
_Plan = tuple[Sequence[_Need], Callable[..., _Cases]]


def split(margin: Expression, program: Program, *, failure: bool) -> list[Mode]:
    """The modes in which the margin is at most zero, or with `failure=False` above it."""
    root = margin if failure else _STRICT - margin
    if not any(step.operator.name in _BRANCHES for step in program.steps):
        return [(root,)]
    needs: dict[tuple[int, int], _Need] = {}
    plans: dict[int, _Plan] = {}

    def children(need: _Need) -> list[_Need]:
        wanted, combine = _plan(*need)
        interned = [needs.setdefault((id(node), goal), (node, goal)) for node, goal in wanted]
        plans[id(need)] = interned, combine
        return interned

    cases: dict[int, _Cases] = {}
    for need in children_first((root, int(_Goal.LOW)), children):
        wanted, combine = plans[id(need)]
        cases[id(need)] = combine(*(cases[id(each)] for each in wanted))
    modes = ({id(each): each for each in case.conditions + case.terms} for case in cases[id(need)])
    return list({frozenset(mode): tuple(mode.values()) for mode in modes}.values())


def _plan(node: Expression, goal: int) -> _Plan:
    """What a node needs of its arguments, and how to make its cases from theirs."""
    if goal in (_Goal.TRUE, _Goal.FALSE):
        return _plan_test(node, goal)
    whole = [_Case(terms=(node,))]
    if not isinstance(node, Operation):
        return [], lambda: whole
    name, arguments = node.operator.name, node.arguments
    if name == "where":
        return _plan_choice([(arguments[0], arguments[1]), (~arguments[0], arguments[2])], goal, whole)
    if name in _TESTS:
        return _plan_choice([(node, Constant(1)), (~node, Constant(0))], goal, whole)
    if name == "sign":
        (x,) = arguments
        return _plan_choice([(x > 0, Constant(1)), (x < 0, Constant(-1)), (x == 0, Constant(0))], goal, whole)
    if name == "absolute":
        return [(maximum(arguments[0], -arguments[0]), goal)], lambda cases: cases
    if name in ("minimum", "maximum") and goal == _Goal.VALUE:
        return _plan_choice(_winners(node), goal, whole) if len(arguments) <= _MOST_TERMS else ([], lambda: whole)
    if name in ("minimum", "maximum", "kth_largest") and goal != _Goal.VALUE:
        values = arguments[name == "kth_largest" :]
        rank = int(arguments[0].value) if isinstance(arguments[0], Constant) and name == "kth_largest" else 1
        rank = len(values) if name == "minimum" else rank
        needed = rank if goal == _Goal.HIGH else len(values) - rank + 1
        return [(value, goal) for value in values], lambda *parts: _at_least(needed, parts, values) or whole
    needs = [(each, goal * direction) for each, direction in zip(arguments, _directions(node), strict=True)]
    return needs, lambda *parts: _through(node, goal, parts)


def _plan_test(node: Expression, goal: int) -> _Plan:
    """The cases in which a condition is true, or false. They have conditions only."""
    name = node.operator.name if isinstance(node, Operation) else ""
    arguments, true = node.arguments, goal == _Goal.TRUE
    if name == "logical_not":
        return [(arguments[0], -goal)], lambda cases: cases
    if name in ("logical_and", "logical_or"):
        both = (name == "logical_and") == true
        whole = [_Case(conditions=(0.5 - node if true else node - 0.5,))]
        return [
            (each, goal) for each in arguments
        ], lambda a, b: (_all_of([a, b]) if both else _any_of([a, b])) or whole
    if name in _COMPARISONS:
        small, large = arguments if name.startswith("less") == true else arguments[::-1]
        gap, strict = small - large, name.endswith("equal") != true
    else:
        distance = abs(arguments[0] - arguments[1] if name in ("equal", "not_equal") else node)
        strict = (name == "equal") != true
        gap = -distance if strict else distance
    return [(gap + _STRICT if strict else gap, _Goal.LOW)], lambda cases: [_Case(c.conditions + c.terms) for c in cases]


def _plan_choice(choices: Sequence[tuple[Expression, Expression]], goal: int, whole: _Cases) -> _Plan:
    """For a node that takes each value where its condition holds."""

    def combine(*parts: _Cases) -> _Cases:
        branches = [_all_of(pair) for pair in zip(parts[::2], parts[1::2], strict=True)]
        return (all(branches) and _any_of(branches)) or whole

    return [need for test, value in choices for need in ((test, _Goal.TRUE), (value, goal))], combine


def _winners(node: Operation) -> list[tuple[Expression, Expression]]:
    """Each argument of a minimum or maximum, with the condition on which it is the result."""
    values, sign = node.arguments, 1 if node.operator.name == "minimum" else -1
    return [
        (maximum(*(sign * (value - rival) for rival in values[:i] + values[i + 1 :])) <= 0, value)
        for i, value in enumerate(values)
    ]


def _directions(node: Operation) -> Sequence[int]:
    """Whether a node rises (1) or falls (-1) with each argument, or 0 if that is not known."""
    name, arguments = node.operator.name, node.arguments
    if name in ("multiply", "divide"):
        first, second = (int(math.copysign(1, each.value)) if isinstance(each, Constant) else 0 for each in arguments)
        return second, first if name == "multiply" else 0
    return _DIRECTIONS.get(name, [0] * len(arguments))


def _through(node: Operation, goal: int, parts: Sequence[_Cases]) -> _Cases:
    """The cases of a function that does not branch itself."""
    cases = []
    for chosen in itertools.product(*_within_limit(parts, node.arguments)):
        terms = [case.terms for case in chosen]
        if math.prod(map(len, terms)) > _MOST_TERMS:
            goals = (goal * direction for direction in _directions(node))
            terms = [((minimum if own > 0 else maximum)(*each),) for each, own in zip(terms, goals, strict=True)]
        made = tuple(_rebuilt(node, arguments) for arguments in itertools.product(*terms))
        cases.append(_Case(_joined(case.conditions for case in chosen), made))
    return cases


def _rebuilt(node: Operation, arguments: Mode) -> Expression:
    same = all(new is old for new, old in zip(arguments, node.arguments, strict=True))
    return node if same else Operation(node.operator, arguments)


def _at_least(needed: int, parts: Sequence[_Cases], values: Mode) -> _Cases:
    """The cases in which `needed` of the parts reach the goal together, or none if there are too many."""
    if needed == 1:
        return _any_of(parts)
    if math.comb(len(parts), needed) > _MOST_COMBINATIONS:
        return []
    groups = itertools.combinations(range(len(parts)), needed)
    limited = (_within_limit([parts[i] for i in group], tuple(values[i] for i in group)) for group in groups)
    return _any_of([_all_of(group) for group in limited])


def _within_limit(parts: Sequence[_Cases], values: Mode) -> list[_Cases]:
    """The parts, with the most branched of them left whole until their combinations are few enough."""
    kept = list(parts)
    while _too_many(kept):
        largest = max(range(len(kept)), key=lambda i: len(kept[i]))
        kept[largest] = [_Case(terms=(values[largest],))]
    return kept


def _too_many(parts: Sequence[_Cases]) -> bool:
    counts = [len(part) for part in parts]
    return math.prod(counts) > max(_MOST_COMBINATIONS, *counts)


def _any_of(parts: Sequence[_Cases]) -> _Cases:
    return [case for part in parts for case in part] if sum(map(len, parts)) <= _MOST_ALTERNATIVES else []


def _all_of(parts: Sequence[_Cases]) -> _Cases:
    chosen = () if _too_many(parts) else itertools.product(*parts)
    return [_Case(_joined(c.conditions for c in cases), _joined(c.terms for c in cases)) for cases in chosen]


def _joined(groups: Iterable[Mode]) -> Mode:
    return tuple({id(each): each for group in groups for each in group}.values())
