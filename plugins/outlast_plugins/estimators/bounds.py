"""An enclosure of the failure probability that cannot be wrong."""

import attrs
import numpy as np

from outlast import (
    Estimate,
    Estimator,
    Expression,
    NotApplicableError,
    Part,
    Problem,
    count,
    listed,
    relative_tolerance,
)
from outlast.numerics.arrays import Array, Indices
from outlast_plugins.estimators._enclosure.branch_and_bound import MIN_GAP, Batch, Partition, Search
from outlast_plugins.estimators._enclosure.modules import Modules
from outlast_plugins.estimators._shares import influences

# In all, and in one module: the parts that shared variables tie together.
_MAX_VARIABLES, _MAX_TIED_VARIABLES = 1000, 200
# Without a budget, a run judges this many boxes, or fewer if they are so costly that they take this many numbers.
_DEFAULT_BOXES, _DEFAULT_NUMBERS = 3_000_000, 800_000_000
# A search that is still at [0, 1] gives up after one part in this many of its budget, or of the default if larger.
_IMPATIENCE = 16
# The boxes show where the event lies only if the half-width is below this: the ends are within a factor of three.
_INFORMATIVE = 0.5


@attrs.frozen(eq=False)
class Boxes:
    """Boxes that cover the variables' space.

    `low` and `high` are boxes × variables, in the variables' own units; the outermost ends may be infinite. `state` is
    -1 where the system fails throughout a box, +1 where it works throughout, and 0 where it may do either.
    """

    names: tuple[str, ...]
    low: Array
    high: Array
    state: Indices


@attrs.frozen
class Bounds(Estimator):
    """Interval branch and bound: proves of each box of the variables how much fails at the least and at the most.

    Parts of a structure that share no variable are enclosed apart. The boxes with the most probability undecided are
    halved until the enclosure meets the `tolerance`, or the margin has been evaluated on about `budget` boxes. The
    enclosure holds either way. The default budget is three million, and less for a long formula; a search that is
    still at [0, 1] ends sooner. A user's own function must be declared monotone.

    >>> from outlast import Variable, estimate
    >>> from outlast.distributions import Normal
    >>> from outlast.systems import StressStrength
    >>> x, y = (Variable(name, Normal(mu=0, sigma=1)) for name in "xy")
    >>> low, high = estimate(StressStrength(strength=12.5, stress=abs(x * y)), Bounds()).interval
    >>> low < 8.035e-7 < high < 1.02 * low
    True
    """

    tolerance: float = relative_tolerance()
    budget: int | None = count(None)

    def estimate(self, problem: Problem) -> Estimate:
        with np.errstate(all="ignore"):
            search = self._search(problem)
            result, shares = self._summarise(search), {}
            if 0 < (result.relative_half_width or 0) <= _INFORMATIVE:
                names = [name for partition in search.partitions for name in partition.state.names]
                shares = influences(names, *search.score_moments(), failure=result.failure_probability <= 0.5)
        return attrs.evolve(result, warnings=result.warnings + search.undefined_warnings(), **shares)

    def boxes(self, system: Part, at: float | None = None) -> Boxes:
        """Boxes that enclose the failure region to the tolerance, for a picture of it."""
        closed: list[Batch] = []
        if groups := Problem(system, at).limit_state.groups:
            raise NotApplicableError(
                f"The boxes are not ranges of {listed(groups[0].names)}, which depend on each other, but of hidden "
                "variables behind them. The enclosure holds all the same: use estimate(system, Bounds())."
            )
        with np.errstate(all="ignore"):
            (partition,) = self._search(Problem(system, at), closed).partitions
        batch = Batch.join([*closed, partition.open])
        cells = partition.records(batch.cells)
        state = (batch.high == 0).astype(np.intp) - (batch.low == 1)
        return Boxes(partition.state.names, cells["low"].T.copy(), cells["high"].T.copy(), state)

    def _search(self, problem: Problem, kept: list[Batch] | None = None) -> Search:
        """The finished search. With a list to keep the closed boxes in, the model is not taken apart."""
        if opaque := [step.operator.name for step in problem.limit_state.program.steps if not step.operator.encloses]:
            raise NotApplicableError(
                f"Bounds cannot see inside {opaque[0]}, so it can guarantee nothing. If the function only rises or "
                "only falls in each argument, declare that with apply(..., monotone=...). Otherwise use Auto()."
            )
        _check_size(problem.margin, _MAX_VARIABLES, "variables")
        modules = Modules(problem.margin, whole=kept is not None)
        for margin in modules.margins:
            _check_size(margin, _MAX_TIED_VARIABLES, "variables in one formula, or in parts that share variables")
        search = Search(modules, [Partition(margin, kept) for margin in modules.margins], self.tolerance)
        affordable = _DEFAULT_NUMBERS // max(partition.cost for partition in search.partitions)
        usual = min(_DEFAULT_BOXES, affordable)
        for _ in search.rounds(self.budget or usual, patience=max(self.budget or 0, usual) // _IMPATIENCE):
            problem.report(self._summarise(search))
        return search

    def _summarise(self, search: Search) -> Estimate:
        failing, working = search.enclosure
        remedy = "Raise the budget, or use Auto() for an estimate within it."
        if search.is_exhausted():
            remedy = "More boxes would not narrow it: it is at the limit of floating-point numbers, or of memory."
        elif search.says_nothing:
            remedy = "Raise the budget if the variables are few. With many, boxes decide next to nothing: use Auto()."
        # What is left of an event that was never seen is the allowance for underflow, which is no estimate of it.
        middles = [0.0 if not low and high < MIN_GAP else (low + high) / 2 for low, high in search.enclosure]
        return Estimate(
            failure_probability=middles[0],
            reliability=middles[1],
            interval=failing,
            reliability_interval=working,
            interval_kind="guaranteed",
            evaluations=search.evaluations,
            converged=not search.has_loose_nan,
            method=repr(self),
        ).judged(self.tolerance, remedy=f"The enclosure holds all the same. {remedy}")


def _check_size(margin: Expression, limit: int, what: str) -> None:
    if (dimension := len(margin.variables())) > limit:
        raise NotApplicableError(f"Bounds takes at most {limit} {what}; the model has {dimension}. Use Auto().")
