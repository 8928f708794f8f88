"""An enclosure of the failure probability that cannot be wrong."""

import attrs
import numpy as np

from outlast import Estimate, Estimator, NotApplicableError, Part, Problem, count, relative_tolerance
from outlast.numerics.arrays import Array, Indices
from outlast_plugins.estimators._enclosure.search import Batch, Partition, cost_of_a_box
from outlast_plugins.estimators._shares import drivers

_MOST_VARIABLES = 200
# Without a budget, a run judges this many boxes, or fewer if they are so costly that they take this many numbers.
_DEFAULT_BOXES, _DEFAULT_NUMBERS = 3_000_000, 1_500_000_000
# NaN must be confined to this share of the tolerance.
_HARMLESS_SHARE = 0.01
# Two NaN points do not prove a whole box undefined, so before the end only this share of its mass counts.
_CERTAIN_SHARE = 0.1
# Once the open boxes hold no more than this share of the width, splitting them cannot narrow it.
_EXHAUSTED = 0.01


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
    """Cuts the variables' space into boxes, and proves of each how much of it fails at the least and at the most.

    The boxes with the most probability undecided are halved until the enclosure meets the `tolerance`, or the margin
    has been evaluated on about `budget` boxes. The enclosure holds either way. The default budget is three million,
    and less for a long formula. A user's own function must be declared monotone.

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
            partition = self._search(problem)
            result = self._summarise(partition)
            failure = result.failure_probability <= result.reliability
            shares = drivers(partition.state.names, *partition.score_moments(failure=failure))
        warnings = result.warnings + self._undefined_warnings(partition)
        return attrs.evolve(result, warnings=warnings, drivers=shares if _is_informative(result) else None)

    def boxes(self, system: Part, at: float | None = None) -> Boxes:
        """The boxes on which the enclosure rests."""
        with np.errstate(all="ignore"):
            partition = self._search(Problem(system, at))
        self._undefined_warnings(partition)
        batch = Batch.join([*partition.closed, partition.open])
        cells = partition.records(batch.cells)
        state = (batch.high == 0).astype(np.intp) - (batch.low == 1)
        return Boxes(partition.state.names, cells["low"].T.copy(), cells["high"].T.copy(), state)

    def _search(self, problem: Problem) -> Partition:
        _check(problem)
        partition = Partition(problem.limit_state)
        budget = self.budget or min(_DEFAULT_BOXES, _DEFAULT_NUMBERS // cost_of_a_box(partition.circuit))
        while (splits := (budget - partition.evaluations) // 2) > 0:
            urgency = self._urgency(partition)
            if urgency is None:
                break
            partition.refine(urgency, splits)
            problem.report(self._summarise(partition))
        return partition

    def _urgency(self, partition: Partition) -> Array | None:
        """How much each open box needs splitting, or `None` if the search is over."""
        low, high = _rarer(partition.enclosure())
        gap, undefined = partition.open.gap, partition.open.undefined
        narrow = (high - low) / 2 <= self.tolerance * low
        if gap.sum() <= _EXHAUSTED * (high - low):
            narrow = True
        if not partition.witness.probability:
            return None if narrow else gap
        void, doubtful = partition.undefined_mass()
        attrs.evolve(partition.witness, probability=_CERTAIN_SHARE * void).settle(high, self.tolerance)
        if not narrow:
            return gap
        located = doubtful <= _HARMLESS_SHARE * self.tolerance * low or doubtful - void <= _CERTAIN_SHARE * void
        return None if located or not undefined.any() else gap * undefined

    def _undefined_warnings(self, partition: Partition) -> tuple[str, ...]:
        if not partition.witness.probability:
            return ()
        void, doubtful = partition.undefined_mass()
        smaller = _rarer(partition.enclosure())[1]
        # A lone NaN point, with no box full of them, shows only that there are some.
        probability = void or min(doubtful, _HARMLESS_SHARE * self.tolerance * smaller / 2)
        return attrs.evolve(partition.witness, probability=probability).settle(smaller, self.tolerance)

    def _summarise(self, partition: Partition) -> Estimate:
        failing, working = partition.enclosure()
        remedy = "The enclosure holds all the same. Raise the budget, or use Auto() for an estimate within it."
        return Estimate(
            failure_probability=failing.mean(),
            reliability=working.mean(),
            interval=failing,
            reliability_interval=working,
            interval_kind="guaranteed",
            evaluations=partition.evaluations,
            method=repr(self),
        ).judged(self.tolerance, remedy=remedy)


def _rarer(enclosure: Array) -> Array:
    return np.asarray(enclosure[enclosure.sum(axis=1).argmin()])


def _is_informative(result: Estimate) -> bool:
    """Whether the ends are within a factor of three, so that the boxes show where the event lies."""
    return 0 < (result.relative_half_width or 0) <= 0.5


def _check(problem: Problem) -> None:
    state = problem.limit_state
    if opaque := [operator.name for operator in state.program.black_boxes if not operator.encloses]:
        raise NotApplicableError(
            f"Bounds cannot see inside {opaque[0]}, so it can guarantee nothing. If the function only rises or only "
            "falls in each argument, declare that with apply(..., monotone=...). Otherwise use Auto()."
        )
    if state.dimension > _MOST_VARIABLES:
        raise NotApplicableError(
            f"Bounds takes at most {_MOST_VARIABLES} variables, and the model has {state.dimension}. Use Auto()."
        )
