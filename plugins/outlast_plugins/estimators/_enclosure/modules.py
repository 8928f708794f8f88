"""Modular decomposition: parts of a structure that share no variable are enclosed alone, in their own dimensions."""

from collections.abc import Hashable, Sequence

import attrs
import numpy as np

from outlast import Expression, Inequality, as_formula, as_logic
from outlast.numerics.arrays import Array
from outlast.numerics.diagrams import compile_formula
from outlast.numerics.logic import Gate, at_least, fold_gates
from outlast_plugins.estimators._enclosure.affine import UNDERFLOW
from outlast_plugins.estimators._groups import Names, independent_groups, variable_names

# Covers the rounding that one module adds to a sum of logarithms, which may be as large as 700.
_LOG_ROUNDING = 1e-12


@attrs.frozen(eq=False)
class _Module:
    """A leaf that stands for `logic` which cannot be taken apart."""

    logic: Hashable


@attrs.frozen(eq=False)
class _Part:
    """A node of the margin's `logic`, the `names` of its variables, and the same node as a tree of `modules`."""

    logic: Hashable
    names: Names
    modules: Gate | _Module


class Modules:
    """The `margins` of the independent modules. With `whole`, there is just one."""

    def __init__(self, margin: Expression, *, whole: bool = False) -> None:
        names_of = variable_names(margin)

        def leaf(each: Inequality) -> _Part:
            return _Part(each, names_of(each), _Module(each))

        top = None if whole else fold_gates(as_logic(margin), leaf, _decompose).modules
        self._formula = compile_formula(top) if isinstance(top, Gate) else None
        modules: Sequence[_Module] = self._formula.leaves if self._formula else ()  # type: ignore[assignment]
        self.margins = [as_formula(each.logic) for each in modules] or [margin]

    def combine(self, enclosures: Sequence[Array]) -> tuple[Array, Array]:
        """From each module's enclosure of failure and of survival: the whole's, and each one's Birnbaum importance."""
        if self._formula is None:
            return enclosures[0], np.ones(1)
        # The whole rises with each module, so the four ends are four cases. The middle is a fifth.
        failing, working = np.swapaxes(enclosures, 0, 1)
        found = self._formula.sensitivities(
            np.column_stack([np.log1p(-failing), np.log(working), np.log(working.mean(axis=1))]),
            np.column_stack([np.log(failing), np.log1p(-working), np.log(failing.mean(axis=1))]),
        )
        logs = np.array([found.log_false[:2], found.log_true[2:4]])
        slack = np.exp(logs) * _LOG_ROUNDING * len(enclosures) + UNDERFLOW * np.isfinite(logs)
        return tightened(np.exp(logs) + slack * [-1, 1]), np.exp(found.log_birnbaum[:, -1])


def tightened(direct: Array) -> Array:
    """An enclosure of failure and below it of survival, with each narrowed by the complement of the other."""
    other = direct[::-1, ::-1]
    indirect = np.where(other > 0, np.nextafter(1 - other, [-np.inf, np.inf]), 1.0)
    return np.column_stack([np.maximum(direct, indirect)[:, 0], np.minimum(direct, indirect)[:, 1]]).clip(0, 1)


def _decompose(gate: Gate, parts: list[_Part]) -> _Part:
    """Inputs that share variables become one module. Only "and" and "or" can be regrouped like that."""
    groups = independent_groups(parts, lambda part: part.names)
    names = Names().union(*(group[0] for group in groups))
    if len(groups) == 1 or (gate.kind == "atleast" and len(groups) < len(parts)):
        return _Part(gate, names, _Module(gate))

    def like_gate(inputs: Sequence[Hashable]) -> Gate:
        return at_least(len(inputs) if gate.kind == "and" else gate.k, inputs)

    inputs = [_Module(like_gate([part.logic for part in tied])) if tied[1:] else tied[0].modules for _, tied in groups]
    return _Part(gate, names, like_gate(inputs))
