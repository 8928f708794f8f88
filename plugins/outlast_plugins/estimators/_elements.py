"""A structure whose elements share no variable: estimate each alone, and combine them exactly by its logic."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Hashable
from typing import Any

import attrs
import numpy as np

from outlast import (
    CompiledSystem,
    Component,
    Estimate,
    Expression,
    NotApplicableError,
    Problem,
    SystemModel,
    as_expression,
)
from outlast.numerics.arrays import Array
from outlast.numerics.logic import Gate, with_leaves

Solve = Callable[[Problem, float, int], Estimate]
"""Estimates an element, to a tolerance. The number tells the elements apart, for their seeds."""

_KINDS = ("exact", "guaranteed", "numerical", "confidence", "surrogate")  # the whole is worth as much as its weakest
_AIM = 0.8  # of the tolerance, on the second pass
_MAX_NODES = 100_000  # the drivers of a larger diagram would hold up the answer; `importance` gives them
_UNKNOWN = Estimate.of_event(0.5, (0.0, 1.0), interval_kind="guaranteed", method="")


@attrs.define(eq=False)
class _Element(Component):
    """Stands in for a system that has no logic, with the estimate of it so far."""

    label: str
    formula: Expression
    system: SystemModel
    result: Estimate = _UNKNOWN

    @property
    def name(self) -> str:
        return self.label

    def margin(self, at: float | None = None) -> Expression:
        return self.formula

    def log_probabilities(self, at: Array | None) -> tuple[Array, Array]:
        with np.errstate(divide="ignore"):
            return np.log(np.array(self.result.reliability)), np.log(np.array(self.result.failure_probability))


@attrs.frozen(eq=False)
class _Wired(SystemModel):
    system: SystemModel
    top: Gate

    def margin(self, at: float | None = None) -> Expression:
        return self.system.margin(at)

    def logic(self) -> Gate:
        return self.top


class Elements:
    """Raises `NotApplicableError` unless the elements are independent, and no failure can mend the system.

    The system's failure probability then rises with each element's, so the ends of their intervals give the ends of
    its own.
    """

    def __init__(self, problem: Problem, tolerance: float, method: str) -> None:
        self.problem, self.tolerance, self.method = problem, tolerance, method
        if (top := problem.system.logic()) is None:
            raise NotApplicableError("The system is not a structure.")
        used, numbers = set[str](), itertools.count()

        def stand_in(part: Any) -> Hashable:
            if isinstance(part, Expression | Component):
                return part
            margin = as_expression(part.margin(problem.at))
            # Compiling would find this too, but only after every element had been read.
            if not used.isdisjoint(names := {variable.name for variable in margin.variables()}):
                raise NotApplicableError("The elements share a variable.")
            used.update(names)
            return _Element(f"<element {next(numbers)}>", margin, part)

        self.compiled = CompiledSystem(_Wired(problem.system, with_leaves(top, stand_in)))
        if not self.compiled.formula.monotone:
            raise NotApplicableError("An element's failure can make the system work.")
        self.elements = {row: leaf for row, leaf in enumerate(self.compiled.leaves) if isinstance(leaf, _Element)}
        # Axes: works or failed; leaf; the estimate, the best case and the worst.
        self.logs = np.repeat(self.compiled.leaf_log_probabilities(problem.at)[..., None], 3, axis=-1)
        self.evaluations = 0
        for row in self.elements:
            self._record(row, _UNKNOWN)

    def estimate(self, solve: Solve) -> Estimate:
        """In parallel the elements' errors add up, so those that were not solved closely may need a second pass."""
        result = self._pass(solve, self.tolerance)
        if not result.converged and all(element.result.converged for element in self.elements.values()):
            widest = max(element.result.relative_half_width or 0 for element in self.elements.values())
            if tighter := _AIM * widest * self.tolerance / (result.relative_half_width or np.inf):
                result = self._pass(solve, tighter)
        results = [element.result for element in self.elements.values()]
        # An element that fell short of its tolerance matters only if the whole does.
        warnings = [text for each in results if each.converged or not result.converged for text in each.warnings]
        methods = sorted({each.method.partition("(")[0] for each in results})
        note = f"The elements were estimated by {', '.join(methods)}, and combined by the structure's logic."
        drivers = criticalities(self.compiled, self.logs[..., 0])
        directions = {name: sign for each in results for name, sign in (each.directions or {}).items()}
        return attrs.evolve(
            result,
            warnings=(*result.warnings, *warnings),
            # What a surrogate cannot rule out holds for the whole.
            notes=(note, *(text for each in results if each.interval_kind == "surrogate" for text in each.notes)),
            drivers=drivers,
            directions=directions or None,
        )

    def _pass(self, solve: Solve, tolerance: float) -> Estimate:
        for row, element in self.elements.items():
            if element.result is _UNKNOWN or (element.result.relative_half_width or 0) > tolerance:

                def report(so_far: Estimate, row: int = row) -> None:
                    self._record(row, so_far)
                    self.problem.report(self._summarise(so_far.evaluations))

                own = Problem(element.system, self.problem.at, executor=self.problem.executor)
                own.progress = report if own.limit_state.program.black_boxes else None
                report(solve(own, tolerance, row))
                self.evaluations += element.result.evaluations
        return self._summarise()

    def _record(self, row: int, result: Estimate) -> None:
        self.elements[row].result = result
        works, failed = result.reliability_interval or (0, 1), result.interval or (0, 1)
        with np.errstate(divide="ignore"):
            self.logs[:, row] = np.log([[result.reliability, *works[::-1]], [result.failure_probability, *failed]])

    def _summarise(self, in_hand: int = 0) -> Estimate:
        (reliability, best, worst), (failure, low, high) = np.exp(self.compiled.formula.evaluate(*self.logs)).tolist()
        kinds = {element.result.interval_kind for element in self.elements.values()}
        kind: Any = max(kinds, key=_KINDS.index, default="exact")
        return Estimate(
            reliability=reliability,
            failure_probability=failure,
            interval=(low, high),
            reliability_interval=(worst, best),
            interval_kind=kind,
            evaluations=self.evaluations + in_hand,
            method=self.method,
        ).judged(self.tolerance, remedy="Estimate the elements one by one, to see which falls short.")


def criticalities(compiled: CompiledSystem, logs: Array) -> dict[str, float] | None:
    """Drivers, from the leaves' `logs`: the risk that would go if each were perfect, scaled to add up to 1.

    An element's part is shared among its variables as in its own estimate.
    """
    if compiled.formula.size > _MAX_NODES:
        return None
    found = compiled.sensitivities(logs)
    with np.errstate(all="ignore"):
        parts = (found.sign > 0) * np.exp(found.log_birnbaum + logs[1] - found.log_false)
    weights: dict[str, float] = {}
    for leaf, part in zip(compiled.leaves, parts.tolist(), strict=True):
        within = (leaf.result.drivers or {}) if isinstance(leaf, _Element) else {leaf.name: 1.0}
        weights |= {name: part * share for name, share in within.items()}
    if not (total := sum(weights.values())) > 0:
        return None
    return {name: weights[name] / total for name in sorted(weights, key=lambda name: -weights[name])}
