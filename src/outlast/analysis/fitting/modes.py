"""Independent failure modes in series (Nelson, "Applied Life Data Analysis").

The likelihood falls into a factor for each mode, in which a failure by any other is a unit that was still running.
"""

import functools
import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np
from numpy.typing import ArrayLike

from outlast.analysis.attribution.causes import Causes, causes
from outlast.analysis.fitting.bounds import Bounded, Confidence, Method
from outlast.analysis.fitting.existence import require_failures
from outlast.analysis.fitting.goodness import GoodnessOfFit, RatioTest, largest_gap
from outlast.analysis.fitting.groups import labelled_rows
from outlast.analysis.fitting.life_data import LifeData, counted
from outlast.analysis.fitting.likelihood import Likelihood, NoEstimateError, Peak
from outlast.analysis.fitting.nonparametric import ReliabilityCurve, nonparametric
from outlast.analysis.fitting.observations import Observations, Term
from outlast.analysis.fitting.result import Fit, checked_ages, failed_shares, for_each
from outlast.analysis.fitting.stresses import design_of
from outlast.analysis.lives.lifetime import lifetime
from outlast.analysis.uncertain.bounds import bound_answer
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.errors import NotApplicableError, ParameterError
from outlast.core.formulas.expression import Variable
from outlast.core.plugins.registry import default_registry
from outlast.core.result import plain
from outlast.core.systems.interface import SystemModel
from outlast.core.wording import fixed_hint, option_name
from outlast.numerics.arrays import Array, Mask, Numbers

Laws = Mapping[str, LifetimeDistribution]

_INSPECTED = (
    "A unit found failed is taken to have survived the other modes to the middle of its interval. That is an "
    "approximation, and a poor one if much of the population fails between two inspections."
)
# The likelier cause is sought between the ages by which these shares have failed.
_SHARES = 1 / (1 + np.exp(-np.linspace(-9, 7, 200)))


def qualified(mode: str, parameter: str) -> str:
    """What a mode's parameter is called in the series."""
    return f"{mode}: {parameter}"


def _series(lives: Mapping[str, Any]) -> SystemModel:
    series: Any = default_registry().lookup("Series", "systems")
    return series([Variable(name, life) for name, life in lives.items()])  # type: ignore[no-any-return]


@attrs.frozen(kw_only=True, eq=False)
class _SeriesLikelihood(Likelihood):
    """The product of the modes' likelihoods. A point holds their points one after another."""

    parts: Mapping[str, Likelihood]

    def _split(self, point: Array) -> list[tuple[str, Likelihood, Array]]:
        pieces = np.split(point, np.cumsum([len(part.free) for part in self.parts.values()]))
        return [(name, part, piece) for (name, part), piece in zip(self.parts.items(), pieces, strict=False)]

    def __call__(self, point: Array) -> float:
        return sum(part(piece) for _, part, piece in self._split(point))

    def member(self, point: Array) -> LifetimeDistribution:
        return lifetime(_series({name: part.member(piece) for name, part, piece in self._split(point)}))

    def log_survival(self, point: Array, rows: Term) -> Array:
        return np.asarray(sum(part.log_survival(piece, rows) for _, part, piece in self._split(point)))

    def condensed(self) -> Self:
        return attrs.evolve(self, parts={name: part.condensed() for name, part in self.parts.items()})


@attrs.frozen(kw_only=True, eq=False, repr=False)
class CompetingModes(Fit):
    """A `Fit` of the unit's life, which ends at the first of its `modes`. Each of those is a `Fit` of its own.

    A mode's fit is the life that units would have if that mode alone could fail them. The modes are taken to be
    independent, which such data cannot check.
    """

    modes: Mapping[str, Fit]

    @property
    def notation(self) -> str:
        return "the first of " + " and ".join(f"{each.notation} for {name}" for name, each in self.modes.items())

    @property
    def system(self) -> SystemModel:
        """The series, with a fitted variable for each mode."""
        return _series(self.modes)

    @property
    def in_use(self) -> str:
        return next(iter(self.modes.values())).in_use

    def causes(self, at: Numbers) -> Causes:
        """Each mode's probability of being the cause, given failure by an age, and just at it."""
        return causes(self.system, at)

    @cached_property
    def likeliest_causes(self) -> list[tuple[float, str]]:
        """Each age from which a mode has the greatest hazard, with that mode. The first age is the start of life."""
        from scipy.optimize import brentq

        names, laws = list(self.modes), [each.distribution for each in self.modes.values()]
        ages = np.min([law.ppf(_SHARES) for law in laws], axis=0)
        leader = np.argmax([law.hazard(ages) for law in laws], axis=0)
        found = [(self.distribution.support()[0], names[leader[0]])]
        for at in np.flatnonzero(np.diff(leader)):
            pair = laws[leader[at]], laws[leader[at + 1]]
            age = brentq(_hazard_gap, ages[at], ages[at + 1], args=pair, xtol=1e-300, rtol=1e-10)
            found.append((float(age), names[leader[at + 1]]))
        return found

    def reliability(self, at: ArrayLike, *, confidence: float = 0.95, method: Method | None = None) -> Bounded:
        if method == "wald" or not self.is_regular:
            return Fit.reliability(self, at, confidence=confidence, method=method)
        hazard = self._bounded(_cumulative_hazard, checked_ages(at), confidence, method)
        return Bounded(*(_unboxed(np.exp(-each)) for each in (hazard.value, hazard.upper, hazard.lower)))

    def failure_probability(self, at: ArrayLike, *, confidence: float = 0.95, method: Method | None = None) -> Bounded:
        if method == "wald" or not self.is_regular:
            return Fit.failure_probability(self, at, confidence=confidence, method=method)
        hazard = self._bounded(_cumulative_hazard, checked_ages(at), confidence, method)
        return Bounded(*(_unboxed(-np.expm1(-each)) for each in (hazard.value, hazard.lower, hazard.upper)))

    def b_life(self, percent: ArrayLike, *, confidence: float = 0.95, method: Method | None = None) -> Bounded:
        if method == "wald" or not self.is_regular:
            return Fit.b_life(self, percent, confidence=confidence, method=method)
        return self._bounded(_quantile, failed_shares(percent), confidence, method)

    def _bounded(
        self, answer: Callable[..., float], points: Array, confidence: float, method: Method | None
    ) -> Bounded:
        """Any of the modes may set a bound, so it takes the search over several fits, which starts from each."""
        level = Confidence(confidence, method or self.usual_bounds).level

        def bounds(flat: Array) -> Bounded:
            found = [bound_answer(functools.partial(answer, x=x), self.modes, level) for x in flat.tolist()]
            return Bounded(*np.array([(each.value, each.lower, each.upper) for each in found]).reshape(-1, 3).T)

        return for_each(bounds, points)

    @cached_property
    def nonparametric(self) -> ReliabilityCurve:
        """The Kaplan-Meier or Turnbull estimate for failure by any mode."""
        if self.in_use:
            raise NotApplicableError(
                "Each mode has its own acceleration, so no one curve shows the data in use. Take that of each mode."
            )
        return nonparametric(self.data)

    @cached_property
    def goodness_of_fit(self) -> GoodnessOfFit:
        """The modes' tests added together, and the series' distance from the data, which is NaN under stresses."""
        distance = math.nan if self.in_use else largest_gap(self.distribution, self.nonparametric)
        tests = [each.goodness_of_fit for each in self.modes.values()]
        if not (degrees := sum(test.degrees_of_freedom or 0 for test in tests)):
            return GoodnessOfFit(distance=distance)
        total = RatioTest.of(sum(test.statistic or 0 for test in tests) / 2, degrees)
        return GoodnessOfFit(distance=distance, **attrs.asdict(total))

    @property
    def test_warnings(self) -> tuple[str, ...]:
        return tuple(f"{name}: {text}" for name, each in self.modes.items() for text in each.test_warnings)

    def to_record(self) -> dict[str, Any]:
        leaders = [{"from": age, "mode": name} for age, name in self.likeliest_causes]
        return Fit.to_record(self) | {"modes": plain(self.modes), "likeliest_causes": leaders}


def _unboxed(values: Any) -> Any:
    return values if values.ndim else float(values)


def _hazard_gap(age: float, one: LifetimeDistribution, other: LifetimeDistribution) -> float:
    return float(one.hazard(age) - other.hazard(age))


def _cumulative_hazard(laws: Laws, x: float) -> float:
    return -sum(float(law.logsf(x)) for law in laws.values())


def _quantile(laws: Laws, x: float) -> float:
    """A share x has failed once any mode alone gives x, and not before one gives x over their number."""
    from scipy.optimize import brentq

    low, high = np.min([law.ppf([x / len(laws), x]) for law in laws.values()], axis=0).tolist()

    def excess(age: float) -> float:
        return _cumulative_hazard(laws, age) + math.log1p(-x)

    if high == math.inf or excess(high) <= 0:
        return float(high)
    return float(low if excess(low) >= 0 else brentq(excess, low, high, xtol=1e-300, rtol=1e-13, disp=False))


def mode_rows(data: LifeData, column: str) -> dict[str, Mask]:
    """The rows that failed by each mode."""
    if np.isfinite(data.right_truncation).any():
        raise ParameterError(
            "With right truncation, whether a unit was recorded depends on all its modes, so they cannot be fitted one "
            f"by one. Leave out {option_name('modes')}, or add the units that had not failed."
        )
    return labelled_rows(data, column, ~data.running, "failure mode")


def _seen_by_mode(data: LifeData, rows: Mask) -> LifeData:
    """The data in which only the marked rows failed, and the other failures are running units."""
    others = ~(rows | data.running)
    start = np.where(data.found_failed, np.minimum(data.upper, 0), data.last_working)
    lower = np.where(others & ~data.exact, (start + data.upper) / 2, data.lower)
    notes = (*data.notes, _INSPECTED) if (others & ~data.exact).any() else data.notes
    upper = np.where(others, np.inf, data.upper)
    return data.replace(lower=lower, upper=upper, notes=notes)


def fit_modes(data: LifeData, column: str, fit_rows: Callable[[LifeData], Fit]) -> CompetingModes:
    """A fit for each mode in a column, and their series."""
    from scipy.linalg import block_diag

    require_failures(data)
    modes = {name: fit_mode(name, data, rows, fit_rows) for name, rows in mode_rows(data, column).items()}
    peaks = {name: each.peak for name, each in modes.items()}
    first = next(iter(peaks.values()))
    likelihood = _SeriesLikelihood(
        family=first.likelihood.family,
        free={qualified(name, key): span for name, peak in peaks.items() for key, span in peak.likelihood.free.items()},
        held={},
        observations=Observations.of(data, design=design_of(first.likelihood.stresses)),
        parts={name: peak.likelihood for name, peak in peaks.items()},
    )
    peak = Peak(
        likelihood=likelihood,
        point=np.concatenate([each.point for each in peaks.values()]),
        value=sum(each.value for each in peaks.values()),
        axes=block_diag(*(each.axes for each in peaks.values())),
        method="each mode by itself",
        on_edge=any(each.on_edge for each in peaks.values()),
    )
    warnings = [
        f"{name}: {text}" for name, each in modes.items() for text in each.warnings if text not in data.warnings
    ]
    warnings += [*data.warnings, *[_INSPECTED] * any(_INSPECTED in each.data.notes for each in modes.values())]
    life = likelihood.member(peak.point)
    return CompetingModes(
        distribution=life,
        parent=life,
        parameters={
            qualified(name, key): value
            for name, each in modes.items()
            for key, value in {**each.parameters, **each.estimates}.items()
        },
        estimated=tuple(qualified(name, key) for name, each in modes.items() for key in each.estimated),
        log_likelihood=peak.value,
        data=data,
        warnings=tuple(warnings),
        peak=peak,
        modes=modes,
    )


def fit_mode(name: str, data: LifeData, rows: Mask, fit_rows: Callable[[LifeData], Fit]) -> Fit:
    """The fit for the mode by which the marked rows failed."""
    data = _seen_by_mode(data, rows)
    opening = f"The mode {name!r} has {counted(data.failures, 'failure')}"
    try:
        found = fit_rows(data)
    except NoEstimateError as error:
        raise NoEstimateError(f"{opening}. {error} Or merge it with a like mode.") from error
    except ParameterError as error:
        raise ParameterError(f"For the mode {name!r}: {error}") from error
    if found.discretizer:
        raise ParameterError("Discrete modes could fail a unit at the same count. Fit them without a discretizer.")
    if data.failures < len(found.estimated):
        raise NoEstimateError(
            f"{opening}, too few for {len(found.estimated)} parameters. Merge it with a like mode, hold a parameter "
            f"with {fixed_hint('NAME')}, or fit a family of one parameter such as Exponential."
        )
    return attrs.evolve(found, mode=name)
