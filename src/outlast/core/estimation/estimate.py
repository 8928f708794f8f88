"""The answer of an estimator, and how far to trust it."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, Self, get_args

import attrs
from scipy import special

from outlast.core.errors import PluginError
from outlast.core.result import Result

IntervalKind = Literal["exact", "guaranteed", "confidence", "numerical", "surrogate"]

CONFIDENCE = 0.95
VANISHING = 1e-300
"""A probability below this is too near underflow to be resolved, so a bound this low settles an answer."""
# Sums of probabilities may stray this far outside [0, 1] by rounding.
_ROUNDING = 1e-9


def reliability_index(reliability: float, failure_probability: float) -> float:
    """Φ⁻¹(reliability), from whichever probability has the digits."""
    if failure_probability < reliability:
        return -float(special.ndtri(failure_probability))
    return float(special.ndtri(reliability))


def _probability(value: float) -> float:
    if not -_ROUNDING <= value <= 1 + _ROUNDING:
        raise PluginError(f"An estimator gave {value!r} as a probability. Tell its author, and use another estimator.")
    return min(max(float(value), 0.0), 1.0)


def _interval(ends: Iterable[float] | None) -> tuple[float, float] | None:
    if ends is None:
        return None
    low, high = (_probability(min(max(end, 0.0), 1.0)) for end in ends)
    return low, high


def _complement(ends: tuple[float, float] | None) -> tuple[float, float] | None:
    return None if ends is None else (1 - ends[1], 1 - ends[0])


def _texts(texts: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys([texts] if isinstance(texts, str) else texts))


@attrs.frozen(kw_only=True)
class Estimate(Result):
    """A reliability, and how far to trust it.

    `reliability` and `failure_probability` are each computed directly, so that 1e-20 keeps its digits. `interval` is
    on the failure probability, and `reliability_interval` is the same on the reliability. `interval_kind` says what
    they are worth:

    | kind | the true value lies within the interval |
    | --- | --- |
    | `"exact"` | to rounding |
    | `"guaranteed"` | certainly |
    | `"confidence"` | in 95% of runs |
    | `"numerical"` | by the method's own estimate of its error |
    | `"surrogate"` | if the black box is as regular between its calls as they suggest |
    | `None` | the method cannot know its error, and there is no interval |

    `method` is the estimator in notation, with the seed that it used. `converged` is false if it stopped short of its
    tolerance, and `warnings` then says why; `interrupted` is true if that was Ctrl-C, SIGTERM, lost workers or a black
    box's exception. `notes` says how the answer was reached.
    `drivers` gives each variable's share in the failure probability, and `design_point` the most likely way
    to fail, where the method finds them. `directions` is 1 for a variable whose high values are the dangerous ones, as
    a load's are, −1 for one like a strength, and 0 for one that is dangerous at both extremes. `groups` names the sets
    of variables that are copies of each other, and so share one role. `medians` has the median of each variable in
    the design point. `fitted` names the variables whose laws are estimates from data: the interval takes those as
    known, and `uncertainty` does not. `measure` is "availability" if the system can come back up: `reliability` and
    `failure_probability` are then the probabilities of being up and down at that instant. `estimate` fills those four,
    so an estimator need not.
    """

    reliability: float = attrs.field(converter=_probability)
    failure_probability: float = attrs.field(converter=_probability)
    interval: tuple[float, float] | None = attrs.field(default=None, converter=_interval)
    interval_kind: IntervalKind | None = None
    reliability_interval: tuple[float, float] | None = attrs.field(
        default=attrs.Factory(lambda self: _complement(self.interval), takes_self=True), converter=_interval
    )
    evaluations: int = attrs.field(default=0, converter=int)
    converged: bool = attrs.field(default=True, converter=bool)
    interrupted: bool = False
    warnings: tuple[str, ...] = attrs.field(default=(), converter=_texts)
    notes: tuple[str, ...] = attrs.field(default=(), converter=_texts)
    method: str
    drivers: Mapping[str, float] | None = None
    design_point: Mapping[str, float] | None = None
    directions: Mapping[str, int] | None = None
    groups: Mapping[str, tuple[str, ...]] = attrs.field(factory=dict)
    medians: Mapping[str, float] | None = None
    fitted: tuple[str, ...] = ()
    measure: Literal["reliability", "availability"] = "reliability"

    def __attrs_post_init__(self) -> None:
        if self.interval_kind not in ((None,) if self.interval is None else get_args(IntervalKind)):
            raise PluginError(
                f"{self.method} gave the interval {self.interval} of kind {self.interval_kind!r}. "
                f"Give no interval and no kind, or an interval and one of {get_args(IntervalKind)}."
            )

    @classmethod
    def of_event(
        cls, probability: float, interval: tuple[float, float] | None, *, failure: bool = True, **fields: Any
    ) -> Self:
        """An estimate from the probability of the rarer event alone: failure, or with `failure=False` survival."""
        own, other = (probability, _interval(interval)), (1 - probability, _complement(_interval(interval)))
        failing, surviving = (own, other) if failure else (other, own)
        return cls(
            failure_probability=failing[0],
            interval=failing[1],
            reliability=surviving[0],
            reliability_interval=surviving[1],
            **fields,
        )

    @property
    def reliability_index(self) -> float:
        """β = −Φ⁻¹(failure probability)."""
        return reliability_index(self.reliability, self.failure_probability)

    @property
    def half_width(self) -> float | None:
        """Half the interval's width, taken on the side of the smaller probability, which has the digits."""
        ends = self.interval if self.failure_probability <= self.reliability else self.reliability_interval
        return None if ends is None else (ends[1] - ends[0]) / 2

    @property
    def relative_half_width(self) -> float | None:
        """`half_width` over the smaller of the two probabilities: what a `tolerance` limits."""
        if not self.half_width:
            return self.half_width
        smaller = min(self.reliability, self.failure_probability)
        return self.half_width / smaller if smaller else float("inf")

    def judged(self, tolerance: float, *, remedy: str) -> Self:
        """This estimate, marked as not converged, with a warning, unless its interval meets the tolerance."""
        reached = self.relative_half_width
        if reached is None or reached <= tolerance or 2 * (self.half_width or 0) < VANISHING:
            return self
        shortfall = f"The interval's half-width is {100 * reached:.3g}% of the estimate"
        if reached >= 1:
            shortfall = f"The interval's half-width is {reached:.3g} times the estimate"
        if reached == float("inf"):
            shortfall = f"No {'failure' if self.reliability else 'survival'} was found, so the answer is only a bound"
        warning = f"{shortfall}, short of the tolerance of {100 * tolerance:g}%. {remedy}"
        return attrs.evolve(self, converged=False, warnings=(*self.warnings, warning))

    def to_record(self) -> dict[str, Any]:
        return Result.to_record(self) | {"reliability_index": self.reliability_index}
