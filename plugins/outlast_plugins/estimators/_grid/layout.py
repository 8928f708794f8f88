"""How a problem's grid is summed, and at what cost."""

import math
from collections.abc import Iterator, Mapping

from outlast import DiscreteDistribution, LimitState, Problem
from outlast_plugins.estimators._grid.direct_sum import Tally, direct_sum
from outlast_plugins.estimators._grid.product import Axis, Product
from outlast_plugins.estimators._grid.shortcuts import independent_sides, merge_alike, same_sign, sign_tests
from outlast_plugins.estimators._grid.sorted_sum import TABLE_SIZE, sorted_sum


class Layout:
    """The margin as one or two `sides`, and the `tests` by which some variables' points can be merged."""

    def __init__(self, problem: Problem, *, regroup: bool = False) -> None:
        self.problem = problem
        self._formulas = independent_sides(problem.margin, regroup=regroup)
        if len(self._formulas) == 1:
            self._formulas = [same_sign(problem.margin)]
        self.sides = [LimitState(formula) for formula in self._formulas]
        self.tests = sign_tests(problem.margin)

    def axis(self, name: str, law: DiscreteDistribution) -> Axis:
        """The fewest points that give the same sum as the law's own."""
        return merge_alike(Axis.of(law), self.tests[name]) if name in self.tests else Axis.of(law)

    def cost(self, sizes: Mapping[str, int]) -> int:
        """About how many evaluations the sum takes, with so many points for each variable, or else one."""
        *held, streamed = sorted(math.prod(sizes.get(name, 1) for name in side.names) for side in self.sides)
        return sum(held) + streamed * max(-(-sum(held) // TABLE_SIZE), 1)

    def parts(self, axes: Mapping[str, Axis]) -> Iterator[Tally]:
        """The sum, a part at a time."""
        products = [
            Product(formula, side, [axes[name] for name in side.names])
            for formula, side in zip(self._formulas, self.sides, strict=True)
        ]
        if len(products) == 1:
            return direct_sum(self.problem, *products)
        return sorted_sum(self.problem, *sorted(products, key=lambda product: product.size))
