"""Which variables of a formula can swap their values without changing it.

The formula is evaluated on whole numbers modulo a prime, as in Schwartz's "Fast probabilistic algorithms for
verification of polynomial identities", so the order and bracketing of sums and products do not matter. The extension
to other operators is our own: each stands for an arbitrary function with the same symmetry, and none is ever called.
"""

import math
import sys
from collections.abc import Hashable, Iterable, Sequence

from outlast.core.formulas.operators import Operator
from outlast.core.formulas.program import Program

_PRIME = sys.hash_info.modulus
# Variables that look alike, but are not all interchangeable, are compared in pairs if that takes so few steps.
_MAX_PAIRWISE_STEPS = 5_000
# Each set costs two passes over the formula, so of very many only the largest are checked.
_MAX_STEPS = 200_000

# Only the gradient reads these, so the costly ones are generators.
_Partials = Iterable[int]


def interchangeable(program: Program, candidates: Sequence[Sequence[int]]) -> list[list[int]]:
    """The subsets of each set of rows within which any order of the values leaves the formula as it is.

    It may overlook a symmetry that rests on an operator's own identities, such as exp(x)·exp(y) = exp(x + y).
    """
    point = [_arbitrary(row) for row in range(len(program.variables))]
    # Where the candidates are equal, interchangeable ones have equal derivatives. That sorts them in one pass.
    level = list(point)
    for rows in candidates:
        for row in rows:
            level[row] = point[rows[0]]
    slopes = _gradient(program, level)
    by_slope: dict[tuple[int, int], list[int]] = {}
    for rows in candidates:
        for row in rows:
            by_slope.setdefault((rows[0], slopes[row]), []).append(row)
    if not (alike := [rows for rows in by_slope.values() if len(rows) > 1]):
        return []
    value = _evaluate(program, point)[0]

    def unchanged_by(cycle: Sequence[int]) -> bool:
        moved = list(point)
        for place, row in enumerate(cycle):
            moved[row] = point[cycle[place - 1]]
        return _evaluate(program, moved)[0] == value

    found = []
    for rows in sorted(alike, key=len, reverse=True)[: 1 + _MAX_STEPS // (1 + len(program.steps))]:
        # One swap and one full cycle generate every order.
        if unchanged_by(rows[:2]) and (len(rows) == 2 or unchanged_by(rows)):
            found.append(rows)
        elif math.comb(len(rows), 2) * len(program.steps) <= _MAX_PAIRWISE_STEPS:
            subsets: list[list[int]] = []
            for row in rows:
                if home := next((each for each in subsets if unchanged_by([each[0], row])), None):
                    home.append(row)
                else:
                    subsets.append([row])
            found += [each for each in subsets if len(each) > 1]
    return sorted(found)


def _arbitrary(*key: Hashable) -> int:
    return pow(hash(key), 5, _PRIME)


def _residue(value: float) -> int:
    """Python hashes a number to its residue as a fraction, modulo this same prime, except that it avoids −1."""
    return hash(value) if value >= 0 else -hash(-value) % _PRIME


def _evaluate(program: Program, point: Sequence[int]) -> tuple[int, list[_Partials]]:
    slots, partials = [*point, *map(_residue, program.constants)], []
    for step in program.steps:
        value, slopes = _stand_in(step.operator, [slots[slot] for slot in step.inputs])
        slots.append(value % _PRIME)
        partials.append(slopes)
    return slots[program.output], partials


def _gradient(program: Program, point: Sequence[int]) -> list[int]:
    partials = _evaluate(program, point)[1]
    first = len(point) + len(program.constants)
    adjoints = [0] * (first + len(partials))
    adjoints[program.output] = 1
    for index in reversed(range(len(partials))):
        for slot, slope in zip(program.steps[index].inputs, partials[index], strict=True):
            adjoints[slot] = (adjoints[slot] + adjoints[first + index] * slope) % _PRIME
    return adjoints


def _stand_in(operator: Operator, inputs: list[int]) -> tuple[int, _Partials]:
    """The value of a function that has the operator's symmetries, and its partial derivatives."""
    match "" if operator.black_box else operator.name, inputs:
        case "add", [a, b]:
            return a + b, (1, 1)
        case "subtract", [a, b]:
            return a - b, (1, -1)
        case "multiply", [a, b]:
            return a * b, (b, a)
        case "divide", [a, b] if b:
            inverse = pow(b, -1, _PRIME)
            return a * inverse, (inverse, -a * inverse**2)
        case "negative", [a]:
            return -a, (-1,)
        case ("square", [a]) | ("power", [a, 2]):
            return a * a, (2 * a, 0)[: len(inputs)]
        case "minimum" | "maximum" | "hypot" | "logaddexp" | "logical_and" | "logical_or" as name, _:
            # 1 + k·value = ∏(1 + k·input) is commutative and associative, whatever the number k.
            k, product = _arbitrary(name), 1
            for each in inputs:
                product = product * (1 + k * each) % _PRIME
            return (product - 1) * pow(k, -1, _PRIME), (product * pow(1 + k * each, -1, _PRIME) for each in inputs)
        case "kth_largest", [k, *rest]:
            value = _arbitrary(k, *sorted(rest))
            return value, (_arbitrary(value, each) for each in inputs)
    value = _arbitrary(id(operator), *inputs)
    return value, (_arbitrary(value, place) for place in range(len(inputs)))
