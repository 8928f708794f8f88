"""The exact failure probabilities of several systems that share gates and events.

Our own device builds their shared gates once: a tree of selector variables chooses among the systems, so that one
decision diagram holds them all, and each is read from it with the selectors set to its number.
"""

import functools
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from outlast.analysis.event_trees.tree import Drawn
from outlast.core.errors import NotApplicableError
from outlast.core.formulas.expression import Variable
from outlast.core.plugins.registry import built_ins
from outlast.core.systems.interface import Part, SystemModel, mission_time
from outlast.numerics.arrays import Array
from outlast.numerics.diagrams import NODE_BUDGET, DiagramTooLargeError, Formula, compile_formula
from outlast.numerics.logic import Gate, fold_gates

_ALWAYS, _NEVER = Gate("and", ()), Gate("or", ())
# Reading every system from a joint diagram costs the square of their number.
_MAX_TOGETHER = 256


class JointSystems:
    """Named systems at one time. Their logic is made once, with events of probability 0 or 1 folded away."""

    def __init__(
        self, systems: Sequence[tuple[str, SystemModel]], varying: Sequence[tuple[Part, Drawn]], at: float | None
    ) -> None:
        self._at, drawn = at, {id(part): function for part, function in varying}
        self._logs: list[Array] = []
        self._drawn: dict[int, Drawn] = {}
        top = built_ins().lookup("FaultTree", "systems")("or", [system for _, system in systems]).logic()
        # Folding once, and not in each compilation, leaves every system only the little that can still vary.
        roots: Any = fold_gates(
            top,
            lambda leaf: self._leaf(leaf, drawn.get(id(leaf))),
            lambda gate, inputs: tuple(inputs) if gate is top else _folded(gate, inputs),
        )
        self._roots = [(name, root) for (name, _), root in zip(systems, roots, strict=True)]

    @functools.cached_property
    def at_point_values(self) -> Array:
        """Each system's failure probability."""
        logs, found = np.reshape(self._logs, (-1, 2, 1)), list[Array]()
        for start in range(0, len(self._roots), _MAX_TOGETHER):
            some = self._roots[start : start + _MAX_TOGETHER]
            try:
                found.append(_together([root for _, root in some], logs))
            except DiagramTooLargeError:
                # Apart, each has an order of the events to itself.
                found += [_failed(self._compile(*each), logs) for each in some]
        return np.concatenate(found)

    @functools.cached_property
    def _apart(self) -> list[Formula]:
        """Over many draws, a diagram for each system repays its building."""
        return [self._compile(*each) for each in self._roots]

    def failure_probabilities(self, draws: Mapping[str, Array]) -> Array:
        """With the axes (system, draw). They are NaN for a draw at which an event's probability is."""
        logs = np.repeat(np.reshape(self._logs, (-1, 2, 1)), len(next(iter(draws.values()))), axis=2)
        with np.errstate(all="ignore"):
            for row, function in self._drawn.items():
                failed = function(draws, self._at).clip(0, 1)
                logs[row] = np.log1p(-failed), np.log(failed)
        refused = np.isnan(logs).any(axis=(0, 1))
        logs[..., refused] = np.log(0.5)
        return np.where(refused, np.nan, [_failed(each, logs) for each in self._apart])

    def _leaf(self, leaf: Any, drawn: Drawn | None) -> Hashable:
        if isinstance(leaf, Variable):
            time = mission_time(self._at, leaf.name)
            logs = np.array([leaf.distribution.logsf(time), leaf.distribution.logcdf(time)])
        else:
            logs = np.array(leaf.log_probabilities(None if self._at is None else np.asarray(self._at)))
        if drawn:
            self._drawn[len(self._logs)] = drawn
        elif np.isneginf(logs).any():
            return _ALWAYS if logs[0] == 0 else _NEVER
        self._logs.append(logs)
        return len(self._logs) - 1

    def _compile(self, name: str, root: Hashable) -> Formula:
        try:
            return compile_formula(root)
        except DiagramTooLargeError:
            raise NotApplicableError(
                f"The sequence {name!r} is too entangled to solve exactly: its decision diagram outgrows the limit on "
                "its size. Set house events with --set, or leave out success branches that are all but certain."
            ) from None


def _failed(formula: Formula, logs: Array) -> Array:
    """`logs` has the axes (leaf, works or failed, case)."""
    return np.asarray(np.exp(formula.evaluate(*logs[np.array(formula.leaves, dtype=int)].swapaxes(0, 1))[1]))


def _together(roots: Sequence[Hashable], logs: Array) -> Array:
    level, numbers = list(roots), np.arange(len(roots))
    rows = [np.repeat(logs, len(roots), axis=2)]
    while len(level) > 1:
        selector = len(logs) + len(rows) - 1
        rows.append(np.where([[numbers % 2 == 1, numbers % 2 == 0]], 0.0, -np.inf))
        pairs = zip(level[::2], level[1::2], strict=False)
        off = Gate("not", (selector,))
        chosen = [Gate("or", (Gate("and", (off, even)), Gate("and", (selector, odd)))) for even, odd in pairs]
        level, numbers = [*chosen, *level[2 * len(chosen) :]], numbers // 2
    return _failed(compile_formula(level[0], NODE_BUDGET // 4), np.concatenate(rows))


def _folded(gate: Gate, inputs: Sequence[Hashable]) -> Hashable:
    if gate.kind == "not" and inputs[0] in (_ALWAYS, _NEVER):
        return _NEVER if inputs[0] is _ALWAYS else _ALWAYS
    if gate.kind in ("and", "or"):
        neutral, decisive = (_ALWAYS, _NEVER) if gate.kind == "and" else (_NEVER, _ALWAYS)
        if any(each is decisive for each in inputs):
            return decisive
        inputs = [each for each in inputs if each is not neutral]
        if len(inputs) < 2:
            return inputs[0] if inputs else neutral
    return attrs.evolve(gate, inputs=tuple(inputs))
