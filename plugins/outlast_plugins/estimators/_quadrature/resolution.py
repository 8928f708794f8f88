"""Whether the nodes of a panel see all that a formula does on it.

A quadrature rule's error estimate is blind to a spike between two nodes. Interval arithmetic is not: each step of the
formula must show the nodes most of its enclosure, and must not leap between neighbours. The test is our own.
"""

from collections.abc import Sequence

import attrs
import numpy as np

from outlast import Program
from outlast.numerics import intervals
from outlast.numerics.arrays import Array, Mask
from outlast.numerics.intervals import Interval

# The nodes must span this share of an enclosure, and no two neighbours may differ by more than this share of it.
_MIN_SEEN, _MAX_LEAP = 0.5, 0.3
# A resolved function peaks between nodes by no more than this share of its range.
_OVERSHOOT = 0.02
# An enclosure this narrow, relative to its size, holds nothing but rounding.
_FLAT = 1e-13


@attrs.frozen(eq=False)
class Sampled:
    """`values` at the nodes, with one axis for each integral and a last one for the panels; and their `range`."""

    values: Array
    range: Interval


class ResolutionTest:
    """Follows formulas over panels. `rough` marks, by axis and panel, where the nodes may be missing something."""

    def __init__(self, axes: int, panels: int) -> None:
        self.rough: Mask = np.zeros((axes, panels), dtype=bool)

    def follow(self, program: Program, variables: Sequence[Sampled]) -> Sampled:
        """The program's result, with each of its steps checked."""
        slots = [*variables, *(Sampled(np.asarray(value), Interval(value, value)) for value in program.constants)]
        for step in program.steps:
            operator, operands = step.operator, [slots[slot] for slot in step.inputs]
            values = np.asarray(operator.function(*(each.values for each in operands)))
            result = Sampled(values, operator.enclose(*(each.range for each in operands)))
            # A sum or a product hides nothing that its arguments do not. A quotient is a product with a reciprocal.
            if quotient := operator.built_in_name == "divide":
                self.check(Sampled(1 / operands[1].values, intervals.divide(Interval(1, 1), operands[1].range)))
            if operator.curvature != "linear" and not quotient:
                self.check(result)
            elif sum(each.values.ndim > 1 for each in operands) > 1:
                result = self._narrowed(result)
            slots.append(result)
        return slots[program.output]

    def check(self, sampled: Sampled) -> None:
        """Mark the axes along which this function is not resolved."""
        values, low, high = sampled.values, sampled.range.low, sampled.range.high
        if values.ndim < 2:
            return
        width = high - low
        flat = (low == high) | (width < _FLAT * np.minimum(np.abs(low), np.abs(high)))
        hidden = ~(np.ptp(values, axis=self._node_axes) >= _MIN_SEEN * width) | np.isinf(width)
        # The first step to fail knows best which axis is to blame.
        fresh = ~flat & ~self.rough.any(axis=0)
        for axis in np.flatnonzero(np.array(values.shape[:-1]) > 1):
            leap = np.abs(np.diff(values, axis=axis)).max(axis=self._node_axes)
            self.rough[axis] |= (hidden | (leap > _MAX_LEAP * width)) & fresh

    @property
    def _node_axes(self) -> tuple[int, ...]:
        return tuple(range(len(self.rough)))

    def _narrowed(self, sampled: Sampled) -> Sampled:
        """Intervals overstate the range where a variable is used twice. While all is resolved, the nodes know it."""
        least, greatest = sampled.values.min(axis=self._node_axes), sampled.values.max(axis=self._node_axes)
        slack = np.where(self.rough.any(axis=0), np.inf, _OVERSHOOT * (greatest - least))
        low, high = np.fmax(sampled.range.low, least - slack), np.fmin(sampled.range.high, greatest + slack)
        return Sampled(sampled.values, Interval(low, high, sampled.range.undefined))
