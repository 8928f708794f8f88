"""Finding where an estimate that is costly, and perhaps noisy, crosses a target."""

import bisect
import contextlib
import functools
import itertools
import math
from collections.abc import Callable

import attrs
import numpy as np

from outlast.core.errors import NotApplicableError
from outlast.core.estimation.estimate import Estimate, reliability_index
from outlast.core.wording import failure_name

# Beyond this reliability index a probability underflows. The root finder needs finite numbers.
_LARGEST_INDEX = 40.0
# A trial is on target within this share of its own uncertainty: to come closer would be to chase noise.
_SHARE_OF_DOUBT = 0.25
# Once the two sides of the target are within each other's error, the search gives up that aim at this many more trials.
_TRIALS_IN_NOISE = 3
# How near, in reliability index, an exact method must come, and one that cannot know its error.
_EXACT_SLACK, _UNKNOWN_SLACK = 1e-9, 1e-5
# A round of root finding narrows its bracket to this share at most. A range that is far wider than the answer, such as
# 0 to 1e12, takes more than one, and a jump at 0 takes them all.
_RESOLUTION, _MOST_ROUNDS = 1e-10, 3
# If the two ends agree, so many values between them are tried, and then so many around the most promising.
_SCAN_POINTS, _REFINEMENTS = 7, 4
# The gap between a value that the estimator answers and one that it refuses is halved so many times.
_HALVINGS = 12
_MAX_REFUSALS = 100
# If it refuses every value of the scan, the scan is made twice as dense so many times.
_DENSER_SCANS = 2


class RefusedError(NotApplicableError):
    """The estimator refuses the model at one value, and may yet answer at others."""


@attrs.frozen
class Target:
    """Both probabilities, because only the smaller has the digits."""

    reliability: float
    failure_probability: float
    is_reliability: bool = False


@attrs.frozen
class Trial:
    """A `value` that was tried, and the `estimate` there."""

    value: float
    estimate: Estimate


class Search:
    """Solves on the reliability index, which is nearly linear, and over a positive range on the value's logarithm.

    Every trial is kept, so each search starts from the narrowest bracket that the earlier ones left. `refusals` holds
    the reason for each value at which `solve` raised `RefusedError`; the search goes around those.
    """

    def __init__(self, solve: Callable[[float], Estimate], target: Target, low: float, high: float) -> None:
        self.target = target
        self.trials: list[Trial] = []
        self.refusals: dict[float, str] = {}
        self.increasing = True
        self.jumps_from: Trial | None = None
        self._solve, self._low, self._high = solve, low, high
        self._index = reliability_index(target.reliability, target.failure_probability)

    def bracket(self) -> None:
        """Try values until one meets the target and one misses it, or raise an error that says which never happens."""
        self._probe(self._low)
        self._probe(self._high)
        for share in np.linspace(0, 1, _SCAN_POINTS + 2)[1:-1]:
            if not self._changes():
                self._probe(self._between(self._low, self._high, share))
        for _ in range(_DENSER_SCANS):
            if not self.trials:
                for gap in self._gaps(self._low, self._high):
                    self._probe(self._between(*gap, 0.5))
        if not self.trials:
            raise NotApplicableError(
                f"The estimator refused all {len(self.refusals)} values tried. {self.reason(self._low)}"
            )
        for _ in range(_REFINEMENTS):
            nearest = min(range(len(self.trials)), key=lambda index: abs(self.surplus(self.trials[index])))
            if not self._changes() and 0 < nearest < len(self.trials) - 1:
                for a, b in itertools.pairwise(self.trials[nearest - 1 : nearest + 2]):
                    self._probe(self._between(a.value, b.value, 0.5))
        self._approach_refusals(None)
        if not self._changes():
            raise NotApplicableError(self._no_solution())
        self.increasing = self.surplus(self.trials[0]) < 0

    def reason(self, value: float) -> str:
        """Why the estimator refused, at the refused value nearest to this one."""
        return self.refusals[min(self.refusals, key=lambda refused: abs(refused - value))]

    def surplus(self, trial: Trial, *, cautious: bool | None = None) -> float:
        """How far the reliability index exceeds the target's: the estimate's, or that at an end of its interval."""
        result = trial.estimate
        index = result.reliability_index
        if cautious is not None and result.interval is not None and result.reliability_interval is not None:
            index = reliability_index(result.reliability_interval[not cautious], result.interval[cautious])
        return min(max(index, -_LARGEST_INDEX), _LARGEST_INDEX) - self._index

    def sides(self, cautious: bool | None = None) -> tuple[Trial, Trial]:
        """The first two neighbouring trials of which one misses the target and one meets it, in that order."""
        a, b = self._changes(cautious)[0]
        return (a, b) if self.surplus(a, cautious=cautious) < 0 else (b, a)

    def crossing(self) -> Trial:
        """A trial that just meets the target. If a step that is more than noise leads to it, that sets `jumps_from`."""
        if trial := self._close_in(None):
            return trial
        missed, met = self.sides()
        if self.surplus(met, cautious=True) - self.surplus(missed, cautious=False) > _UNKNOWN_SLACK:
            self.jumps_from = missed
        return met

    def crossing_of_bound(self, *, cautious: bool) -> Trial | None:
        """A trial that just surely meets the target, or else just surely misses it. The range may hold none."""
        self._approach_refusals(cautious)
        if not self._changes(cautious):
            return None
        return self._close_in(cautious) or self.sides(cautious)[cautious]

    def _close_in(self, cautious: bool | None) -> Trial | None:
        """A trial on the target, or `None` if the estimate jumps past it, if only by its noise."""
        for _ in range(_MOST_ROUNDS):
            if self._residual(trial := self._root_around_refusals(cautious), cautious) == 0:
                return trial
            a, b = self.sides(cautious)
            if math.isclose(a.value, b.value, rel_tol=2 * _RESOLUTION) or self._sides_overlap(cautious):
                break
        return None

    def _approach_refusals(self, cautious: bool | None) -> None:
        """While no crossing is in sight, look for one between the values that were answered and those refused."""
        for _ in range(_HALVINGS):
            for a, b in self._gaps(self._low, self._high):
                if (a in self.refusals) != (b in self.refusals) and not self._changes(cautious):
                    self._probe(self._between(a, b, 0.5))

    def _root_around_refusals(self, cautious: bool | None) -> Trial:
        """Brent's method in a bracket that holds no refused value, and bisection of its gaps while it holds one."""
        halvings = 0
        while True:
            sides = self.sides(cautious)
            a, b = (trial.value for trial in sides)
            gaps = self._gaps(min(a, b), max(a, b))
            if len(gaps) == 1:
                halvings = 0
                with contextlib.suppress(RefusedError):
                    return self._root(a, b, cautious)
            elif on_target := [trial for trial in sides if self._residual(trial, cautious) == 0]:
                return on_target[0]
            elif halvings == _HALVINGS or len(self.refusals) > _MAX_REFUSALS:
                raise RefusedError(
                    f"The target is crossed between {min(a, b):.6g} and {max(a, b):.6g}, but the estimator refused "
                    f"the values tried there. {self.reason((a + b) / 2)}"
                )
            else:
                halvings += 1
                widest = max(gaps, key=lambda gap: self._scaled(gap[1]) - self._scaled(gap[0]))
                for gap in sorted({gaps[0], widest, gaps[-1]}):
                    self._probe(self._between(*gap, 0.5))

    def _gaps(self, low: float, high: float) -> list[tuple[float, float]]:
        """The pairs of neighbours among the values tried from `low` to `high`, answered or refused."""
        tried = sorted([*self.refusals, *(trial.value for trial in self.trials)])
        return list(itertools.pairwise(value for value in tried if low <= value <= high))

    def _root(self, a: float, b: float, cautious: bool | None) -> Trial:
        from scipy import optimize

        patience = _TRIALS_IN_NOISE

        @functools.cache
        def trial_at(share: float) -> Trial:
            return self._try(self._between(a, b, share))

        def residual(share: float) -> float:
            nonlocal patience
            trial = trial_at(share)
            patience -= 0 < share < 1 and self._sides_overlap(cautious)
            return self._residual(trial, cautious) if patience else 0.0

        tolerance = _RESOLUTION * max(min(abs(a), abs(b)) / abs(b - a), 1)
        return trial_at(optimize.brentq(residual, 0, 1, xtol=tolerance, disp=False))

    def _sides_overlap(self, cautious: bool | None) -> bool:
        """Whether the step between the two sides of the target may be noise, which no narrower bracket removes."""
        missed, met = self.sides(cautious)
        return self.surplus(met) - self.surplus(missed) < self._doubt(met) + self._doubt(missed)

    def _doubt(self, trial: Trial) -> float:
        """The half-width of its reliability index. One that reaches a probability of 0 or 1 says nothing of noise."""
        doubt = (self.surplus(trial, cautious=False) - self.surplus(trial, cautious=True)) / 2
        return doubt if doubt < 1 else 0.0

    def _residual(self, trial: Trial, cautious: bool | None) -> float:
        """Zero in a narrow window beside the target, on the side that errs safely, and else the way to its middle."""
        least = _UNKNOWN_SLACK if trial.estimate.interval is None else _EXACT_SLACK
        slack = max(_SHARE_OF_DOUBT * self._doubt(trial), least)
        surplus = self.surplus(trial, cautious=cautious)
        start = -slack if cautious is False else 0.0
        return 0.0 if start <= surplus <= start + slack else surplus - (start + slack / 2)

    def _changes(self, cautious: bool | None = None) -> list[tuple[Trial, Trial]]:
        misses = {trial.value: self.surplus(trial, cautious=cautious) < 0 for trial in self.trials}
        return [(a, b) for a, b in itertools.pairwise(self.trials) if misses[a.value] != misses[b.value]]

    def _probe(self, value: float) -> None:
        if value not in self.refusals:
            with contextlib.suppress(RefusedError):
                self._try(value)

    def _try(self, value: float) -> Trial:
        place = bisect.bisect_left(self.trials, value, key=lambda trial: trial.value)
        if place == len(self.trials) or self.trials[place].value != value:
            try:
                trial = Trial(value, self._solve(value))
            except RefusedError as refusal:
                self.refusals[value] = str(refusal)
                raise
            self._check_resolves(trial)
            self.trials.insert(place, trial)
        return self.trials[place]

    def _check_resolves(self, trial: Trial) -> None:
        result = trial.estimate
        blind = min(result.reliability, result.failure_probability) == 0
        if blind and self.surplus(trial, cautious=True) < 0 < self.surplus(trial, cautious=False):
            raise NotApplicableError(
                f"{result.method} cannot resolve the target: at the value {trial.value:.6g} it saw only one outcome, "
                "and its interval still holds the target. Give it more samples, or use an estimator for rare events."
            )

    def _scaled(self, value: float) -> float:
        return math.log(value) if self._low > 0 else value

    def _between(self, a: float, b: float, share: float) -> float:
        if share in (0, 1):
            return b if share else a
        scaled = float((1 - share) * self._scaled(a) + share * self._scaled(b))
        return math.exp(scaled) if self._low > 0 else scaled

    def misnamed(self, trial: Trial) -> list[str]:
        """The warning, if any, that a target which was given as a reliability is held against an availability."""
        if not self.target.is_reliability or trial.estimate.measure != "availability":
            return []
        return [
            "The system can come back up, so the target is held against its availability. Its reliability, the chance "
            "of no failure in the whole mission, may be far lower."
        ]

    def _no_solution(self) -> str:
        nearest = min(self.trials, key=lambda trial: abs(self.surplus(trial)))
        result, goal = nearest.estimate, self.target.failure_probability
        span = f"{len(self.trials)} values tried from {self._low:g} to {self._high:g}"
        there = f"at {nearest.value:.6g}, where the {failure_name(result.measure)} is {result.failure_probability:.3g}"
        there += f" against the target's {goal:.3g}{'' if result.converged else ' (not converged)'}"
        if self.refusals:
            return (
                f"The target is {'missed' if self.surplus(nearest) < 0 else 'exceeded'} wherever the estimator "
                f"answers. The nearest of {span} is {there}. It refused {len(self.refusals)} more, among which a "
                f"solution may lie. {self.reason(nearest.value)}"
            )
        if self.surplus(nearest) < 0:
            finding = f"The range cannot meet the target. The best of {span} is {there}."
            remedy = "Widen the range, change another quantity, or relax the target."
        else:
            finding = f"The whole range exceeds the target. The worst of {span} is {there}."
            remedy = "Any value in it will do; widen it to find where the target is just met."
        is_flat = len({trial.estimate.reliability_index for trial in self.trials}) == 1
        if is_flat and math.isfinite(result.reliability_index):
            remedy = "Every value gave the same answer: check that the system uses the quantity that is varied."
        return " ".join([finding, remedy, *self.misnamed(nearest)])
