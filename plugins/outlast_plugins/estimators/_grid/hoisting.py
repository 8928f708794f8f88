"""Taking out of a formula the parts that are the same in every block."""

from collections.abc import Sequence

from outlast import Expression, LimitState, Operation, Program, Variable
from outlast.numerics.arrays import Array


def hoist(formula: Expression, state: LimitState, face: Sequence[Array]) -> tuple[Program, list[Array]]:
    """A shorter program, and the values of the extra variables that it takes after the state's own.

    `face` holds the values of the state's last variables. Each largest part of the formula that involves only
    those is computed here, and becomes an extra variable.
    """
    steady = state.variables[state.dimension - len(face) :]
    points = {variable.name: values for variable, values in zip(steady, face, strict=True)}
    rebuilt: dict[int, Expression] = {}
    stand_ins: dict[int, Variable] = {}
    values: list[Array] = []

    def outside(node: Expression) -> Expression:
        if id(node) in rebuilt or not isinstance(node, Operation):
            return rebuilt.get(id(node), node)
        if id(node) not in stand_ins:
            # Only the name matters, and a file cannot hold this one.
            stand_ins[id(node)] = Variable(f"\0{len(values)}", steady[0].distribution)
            part = Program(node)
            values.append(part.evaluate([points[variable.name] for variable in part.variables]))
        return stand_ins[id(node)]

    for node in formula.nodes():
        if isinstance(node, Variable) and node.name not in points:
            rebuilt[id(node)] = node
        elif isinstance(node, Operation) and any(id(argument) in rebuilt for argument in node.arguments):
            rebuilt[id(node)] = Operation(node.operator, map(outside, node.arguments))
    shorter = outside(formula)
    return Program(shorter, [*state.variables, *stand_ins.values()]), values
