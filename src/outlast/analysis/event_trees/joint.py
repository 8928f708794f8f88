"""The exact failure probabilities of several systems that share gates and events."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from outlast.analysis.event_trees.tree import Drawn
from outlast.core.errors import ModelError, NotApplicableError
from outlast.core.formulas.expression import Variable
from outlast.core.plugins.registry import built_ins
from outlast.core.systems.interface import Part, SystemModel, mission_time
from outlast.numerics.arrays import Array
from outlast.numerics.diagrams import DiagramTooLargeError, Formula, compile_formula
from outlast.numerics.graphs import children_first
from outlast.numerics.logic import Gate

_ALWAYS, _NEVER = Gate("and", ()), Gate("or", ())


class JointSystems:
    """Named systems at one time. Their logic is made once, with events of probability 0 or 1 folded away."""

    def __init__(
        self, systems: Sequence[tuple[str, SystemModel]], varying: Sequence[tuple[Part, Drawn]], at: float | None
    ) -> None:
        self._at, drawn = at, {id(part): function for part, function in varying}
        self._logs: list[Array] = []
        self._names: list[str] = []
        self._drawn: dict[int, Drawn] = {}
        top = built_ins().lookup("FaultTree", "systems")("or", [system for _, system in systems]).logic()
        folded: dict[int, Hashable] = {}
        for node in children_first(top, lambda node: node.inputs if isinstance(node, Gate) else ()):
            if isinstance(node, Gate):
                folded[id(node)] = _folded(node, [folded[id(each)] for each in node.inputs])
            else:
                folded[id(node)] = self._leaf(node, drawn.get(id(node)))
        roots = [folded[id(each)] for each in top.inputs]
        self._formulas = [self._compile(name, root) for (name, _), root in zip(systems, roots, strict=True)]

    def failure_probabilities(self, draws: Mapping[str, Array] | None = None) -> Array:
        """With the axes (system, draw). Without `draws` there is one column, at the point values."""
        count = len(next(iter(draws.values()))) if draws else 1
        logs = np.repeat(np.reshape(self._logs, (-1, 2, 1)), count, axis=2)
        with np.errstate(all="ignore"):
            for row, function in self._drawn.items() if draws else ():
                failed = function(draws or {}, self._at).clip(0, 1)
                logs[row] = np.log1p(-failed), np.log(failed)
        refused = np.isnan(logs).any(axis=(0, 1))
        logs[..., refused] = np.log(0.5)
        found = [each.evaluate(*logs[np.array(each.leaves, dtype=int)].swapaxes(0, 1))[1] for each in self._formulas]
        return np.where(refused, np.nan, np.exp(found))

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
        self._names.append(leaf.name)
        return len(self._logs) - 1

    def _compile(self, name: str, root: Hashable) -> Formula:
        try:
            return compile_formula(root)
        except DiagramTooLargeError:
            raise NotApplicableError(
                f"The sequence {name!r} is too entangled to solve exactly: its decision diagram outgrows the limit on "
                "its size. Set house events with --set, or leave out success branches that are all but certain."
            ) from None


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
