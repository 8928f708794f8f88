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

from outlast import Constant, Expression, Operation, Program, maximum
from outlast.numerics.graphs import children_first

Mode = tuple[Expression, ...]

# Past these limits a branching is left whole, to be explored as a black box would be.
_MOST_COMBINATIONS = 256
_MOST_ALTERNATIVES = 2048
_MOST_TERMS = 32
# Added to a constraint, this makes a tie fail to meet it, and changes nothing else.
STRICT = 1e-300

COMPARISONS = {"less", "less_equal", "greater", "greater_equal"}
_TESTS = COMPARISONS | {"equal", "not_equal", "logical_and", "logical_or", "logical_not"}
JUMPS = _TESTS | {"where", "sign"}
BRANCHES = JUMPS | {"minimum", "maximum", "absolute", "kth_largest"}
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
    """Where the `conditions` are at most zero, the node is as low as the greatest term, or as high as the least.

    An `unsplit` case holds a branching that was left whole.
    """

    conditions: Mode = ()
    terms: Mode = ()
    unsplit: bool = False


_Cases = list[_Case]
_Need = tuple[Expression, int]
_Plan = tuple[Sequence[_Need], Callable[..., _Cases]]


def split(margin: Expression, program: Program, *, failure: bool) -> list[Mode]:
    """The modes in which the margin is at most zero, or with `failure=False` above it."""
    root = margin if failure else STRICT - margin
    if not any(step.operator.name in BRANCHES for step in program.steps):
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
    if not isinstance(node, Operation):
        return [], lambda: [_Case(terms=(node,))]
    whole = [_Case(terms=(node,), unsplit=True)]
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
        return [(value, goal) for value in values], lambda *parts: _at_least(needed, parts) or whole
    needs = [(each, goal * direction) for each, direction in zip(arguments, _directions(node), strict=True)]
    return needs, lambda *parts: _through(node, parts) or whole


def _plan_test(node: Expression, goal: int) -> _Plan:
    """The cases in which a condition is true, or false. They have conditions only."""
    name = node.operator.name if isinstance(node, Operation) else ""
    arguments, true = node.arguments, goal == _Goal.TRUE
    if name == "logical_not":
        return [(arguments[0], -goal)], lambda cases: cases
    if name in ("logical_and", "logical_or"):
        both = (name == "logical_and") == true
        whole = [_Case(conditions=(0.5 - node if true else node - 0.5,), unsplit=True)]
        combine = _all_of if both else _any_of
        return [(each, goal) for each in arguments], lambda *parts: combine(parts) or whole
    if name in COMPARISONS:
        small, large = arguments if name.startswith("less") == true else arguments[::-1]
        gap, strict = small - large, name.endswith("equal") != true
    else:
        distance = abs(arguments[0] - arguments[1] if name in ("equal", "not_equal") else node)
        strict = (name == "equal") != true
        gap = -distance if strict else distance
    need = gap + STRICT if strict else gap, _Goal.LOW
    return [need], lambda cases: [_Case(case.conditions + case.terms, (), case.unsplit) for case in cases]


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


def _through(node: Operation, parts: Sequence[_Cases]) -> _Cases:
    """The cases of a function that does not branch itself, or none if there are too many."""
    cases = []
    for chosen in _combinations(parts):
        terms = [case.terms for case in chosen]
        if math.prod(counts := [len(each) for each in terms]) > max(_MOST_TERMS, *counts):
            return []
        made = tuple(_rebuilt(node, arguments) for arguments in itertools.product(*terms))
        cases.append(_Case(_joined(case.conditions for case in chosen), made, any(case.unsplit for case in chosen)))
    return cases


def _rebuilt(node: Operation, arguments: Mode) -> Expression:
    same = all(new is old for new, old in zip(arguments, node.arguments, strict=True))
    return node if same else Operation(node.operator, arguments)


def _at_least(needed: int, parts: Sequence[_Cases]) -> _Cases:
    """The cases in which `needed` of the parts reach the goal together, or none if there are too many."""
    if needed == 1:
        return _any_of(parts)
    if math.comb(len(parts), needed) > _MOST_COMBINATIONS:
        return []
    groups = [_all_of(group) for group in itertools.combinations(parts, needed)]
    return _any_of(groups) if all(groups) else []


def _combinations(parts: Sequence[_Cases]) -> Iterable[tuple[_Case, ...]]:
    """One case of each part, in every way, or none if that makes too many or repeats a costly unsplit case."""
    counts = [len(part) for part in parts]
    total = math.prod(counts)
    repeats = any(case.unsplit for part in parts if len(part) < total for case in part)
    return () if repeats or total > max(_MOST_COMBINATIONS, *counts) else itertools.product(*parts)


def _any_of(parts: Sequence[_Cases]) -> _Cases:
    return [case for part in parts for case in part] if sum(map(len, parts)) <= _MOST_ALTERNATIVES else []


def _all_of(parts: Sequence[_Cases]) -> _Cases:
    return [
        _Case(_joined(c.conditions for c in cases), _joined(c.terms for c in cases), any(c.unsplit for c in cases))
        for cases in _combinations(parts)
    ]


def _joined(groups: Iterable[Mode]) -> Mode:
    return tuple({id(each): each for group in groups for each in group}.values())
