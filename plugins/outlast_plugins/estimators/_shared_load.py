"""A structure whose elements share one variable, such as a load. Given its value, they are independent.

The shared variable's range is cut into cells. On a cell each element's failure probability lies between two values of
its own variable's distribution function, and the structure's logic combines those exactly.
"""

import contextlib
from collections import Counter
from collections.abc import Hashable, Sequence

import attrs
import numpy as np
from scipy import special

from outlast import Estimate, Expression, LimitState, NotApplicableError, Program, Variable
from outlast.numerics.arrays import Array, Indices
from outlast.numerics.diagrams import DiagramTooLargeError, compile_formula
from outlast.numerics.graphs import children_first
from outlast.numerics.intervals import Interval
from outlast.numerics.logic import Gate
from outlast_plugins.estimators._enclosure.cells import TAIL_ERROR, Axis
from outlast_plugins.estimators._quadrature.integrand import Integrand
from outlast_plugins.estimators._quadrature.threshold import solve_for
from outlast_plugins.estimators._shares import drivers, score_integrals
from outlast_plugins.estimators._votes import as_vote

# Past any of these limits, which each stand for a second or two, sampling is the better hope.
_MOST_CELLS, _MOST_NUMBERS, _MOST_NODES = 50_000, 4_000_000, 100_000
_MOST_ROUNDS = 60
_WORTH_SPLITTING = 0.5  # of the mean gap that a cell leaves between the two bounds


class _Element:
    """A margin in the shared variable and at most one other, its `own`."""

    def __init__(self, margin: Expression, shared: Variable) -> None:
        self.own = [variable for variable in margin.variables() if variable.name != shared.name]
        self.program = Program(margin, [shared])
        threshold = solve_for(margin, self.own[0]) if len(self.own) == 1 else None
        if (self.own and threshold is None) or self.program.black_boxes or not self.program.encloses:
            raise NotApplicableError("An element cannot be solved for one variable of its own.")
        state = LimitState(margin, [shared])
        self.outcomes = [
            Integrand(state, self.own[0], threshold, failure=fails) for fails in (False, True) if threshold
        ]

    def chances(self, shared: Interval) -> Array:
        """Probabilities on cells, with the axes (works or fails, best or worst case, cell)."""
        if self.outcomes:
            sign, level = (program.enclose([shared]) for program in (self.outcomes[0].sign, self.outcomes[0].level))
            works, fails = (outcome.enclose(sign, _on_cells(level, shared)) for outcome in self.outcomes)
            return np.array([[works.high, works.low], [fails.low, fails.high]])
        margin = _on_cells(self.program.enclose([shared]), shared)
        return np.array([[margin.high > 0, margin.low > 0], [margin.high <= 0, margin.low <= 0]], dtype=float)


def _on_cells(values: Interval, cells: Interval) -> Interval:
    if np.any(values.undefined):
        raise NotApplicableError("The margin may be NaN.")
    low, high, _ = np.broadcast_arrays(values.low, values.high, cells.low)
    return Interval(low, high)


def over_shared_variable(margin: Expression, tolerance: float, method: str) -> Estimate:
    """An estimate that meets the tolerance, or else `NotApplicableError`."""
    top, margins = _logic(margin)
    uses = Counter(variable for each in margins for variable in each.variables())
    if len(shared := [variable for variable, count in uses.items() if count > 1]) != 1:
        raise NotApplicableError("The elements do not share exactly one variable.")
    with np.errstate(all="ignore"), contextlib.suppress(DiagramTooLargeError):
        integral = _Integral(top, [_Element(each, shared[0]) for each in margins], shared[0])
        for _ in range(_MOST_ROUNDS):
            if (result := integral.summarise(method).judged(tolerance, remedy="")).converged and result.half_width:
                note = f"Given {shared[0].name}, the elements are independent."
                return attrs.evolve(result, notes=(note,), drivers=integral.drivers())
            integral.refine()
    raise NotApplicableError("The bounds do not close.")


class _Integral:
    """The `open` cells that cover the shared variable, and the structure's `chances` on each, as an element gives."""

    def __init__(self, top: Hashable, elements: Sequence[_Element], shared: Variable) -> None:
        self.formula = compile_formula(Gate("and", (top,)), _MOST_NODES)
        self.elements = [elements[number] for number in self.formula.leaves]  # type: ignore[call-overload]
        self.shared, self.axis = shared, Axis(shared.distribution, np.empty(0))
        self.open: Indices = np.zeros(1, dtype=np.intp)
        self.chances = self._measure(self.open)

    def summarise(self, method: str) -> Estimate:
        cells, failure = self.axis.cells[self.open], self._failure_is_rarer()
        least, greatest = np.sort(self.chances[int(failure)], axis=0)
        slack = TAIL_ERROR * len(self.elements)
        return Estimate.of_event(
            cells["mass"] @ (least + greatest) / 2,
            (
                (cells["mass"] - cells["error"]) @ least * (1 - slack),
                (cells["mass"] + cells["error"]) @ greatest * (1 + slack),
            ),
            failure=failure,
            interval_kind="numerical",
            evaluations=self.axis.cells.size,
            method=method,
        )

    def refine(self) -> None:
        """Halve the cells that leave the most in doubt."""
        cells = self.axis.cells[self.open]
        gaps = cells["mass"] * np.ptp(self.chances[int(self._failure_is_rarer())], axis=0)
        split = (gaps > _WORTH_SPLITTING * gaps.mean()) & ~np.isnan(cells["cut"])
        if not split.any() or cells.size + split.sum() > min(_MOST_CELLS, _MOST_NUMBERS / self.formula.size):
            raise NotApplicableError("The bounds do not close.")
        lower = self.axis.halves(self.open[split])
        halves = np.concatenate([lower, lower + 1])
        self.open = np.concatenate([self.open[~split], halves])
        self.chances = np.concatenate([self.chances[..., ~split], self._measure(halves)], axis=-1)

    def drivers(self) -> dict[str, float] | None:
        """An element moves its own variable's normal score as far as its outcome does, wherever it is critical."""
        cells, rarer = self.axis.cells[self.open], int(self._failure_is_rarer())
        chances = self._of_elements(self.open).mean(axis=2)
        critical = np.exp(self.formula.sensitivities(*np.log(chances)).log_birnbaum) * cells["mass"]
        weights = cells["mass"] * self.chances[rarer].mean(axis=0)
        mass, first, second = score_integrals(-np.inf, special.ndtri(chances[rarer]))
        own = np.array([(critical * first).sum(axis=1), weights.sum() + (critical * (second - mass)).sum(axis=1)])
        rows = [row for row, element in enumerate(self.elements) if element.own]
        means, squares = np.column_stack([weights @ cells["moments"], own[:, rows]]) / weights.sum()
        return drivers([self.shared.name, *(self.elements[row].own[0].name for row in rows)], means, squares - means**2)

    def _failure_is_rarer(self) -> bool:
        return bool(self.chances[1].mean(axis=0) @ self.axis.cells["mass"][self.open] <= 0.5)

    def _of_elements(self, numbers: Indices) -> Array:
        cells = Interval(self.axis.cells["low"][numbers], self.axis.cells["high"][numbers])
        return np.stack([element.chances(cells) for element in self.elements], axis=1)

    def _measure(self, numbers: Indices) -> Array:
        return np.exp(self.formula.evaluate(*np.log(self._of_elements(numbers))))


def _logic(margin: Expression) -> tuple[Hashable, list[Expression]]:
    """The gate that is true where the margin is positive, whose leaves number the margins of the elements."""
    made: dict[int, Hashable] = {}
    margins: list[Expression] = []
    for node in children_first(margin, lambda node: vote.parts if (vote := as_vote(node)) else ()):
        if vote := as_vote(node):
            made[id(node)] = Gate("atleast", tuple(made[id(part)] for part in vote.parts), vote.needed)
        else:
            made[id(node)] = len(margins)
            margins.append(node)
    return made[id(margin)], margins
