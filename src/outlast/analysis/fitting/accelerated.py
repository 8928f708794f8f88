"""An accelerated test, carried to the conditions of use (Nelson, "Accelerated Testing")."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from outlast.analysis.fitting.bounds import Bounded, Confidence, Method, bound
from outlast.analysis.fitting.existence import hold_hint
from outlast.analysis.fitting.goodness import GoodnessOfFit, RatioTest, goodness_of_fit
from outlast.analysis.fitting.life_data import LifeData
from outlast.analysis.fitting.likelihood import Family, Likelihood, NoEstimateError, Peak
from outlast.analysis.fitting.log_scale import newton_peak
from outlast.analysis.fitting.newton import newton
from outlast.analysis.fitting.nonparametric import ReliabilityCurve, nonparametric
from outlast.analysis.fitting.observations import Observations, levels_of
from outlast.analysis.fitting.result import Fit
from outlast.analysis.fitting.standard_laws import STANDARD_LAWS
from outlast.analysis.fitting.stresses import Stress
from outlast.core.distributions.discretizer import Discretizer
from outlast.core.errors import NotApplicableError
from outlast.core.plugins.parameters import Range, parameter_ranges
from outlast.core.result import plain
from outlast.numerics.arrays import Array, Mask

# With more, the stress was measured on each unit, and not set at levels.
MAX_LEVELS = 30
# A level with fewer failures says too little of its own shape for a chi-squared law to hold.
_FAILURES_FOR_A_SHAPE = 3


@attrs.frozen(kw_only=True, eq=False)
class Level:
    """One setting of the stresses, with its numbers of units. Life in use is `acceleration_factor` times as long."""

    stresses: Mapping[str, float]
    failures: int
    running_units: int
    acceleration_factor: float
    _rows: Mask = attrs.field(repr=False)

    @property
    def label(self) -> str:
        """The stresses' values, in their order."""
        return ", ".join(f"{value:g}" for value in self.stresses.values())

    @property
    def rows(self) -> Mask:
        """Which rows of the data it holds."""
        return self._rows


@attrs.frozen(kw_only=True, eq=False, repr=False)
class AcceleratedFit(Fit):
    """A `Fit` whose distribution, parameters, lives and bounds are those at the conditions of use.

    Log life is linear in each stress's term, with `coefficients` by column, which are among `estimated` too. The
    non-parametric estimate and the goodness of fit are those of the data carried to use by these coefficients.
    """

    @property
    def stresses(self) -> tuple[Stress, ...]:
        """Each stress, with its law and its value in use."""
        return self.peak.likelihood.stresses

    @property
    def coefficients(self) -> dict[str, float]:
        """An activation energy in eV, an exponent or a slope, by column."""
        return {stress.name: self.estimates[stress.name] for stress in self.stresses}

    @cached_property
    def _design(self) -> Array:
        return np.array([stress.term(stress.values) for stress in self.stresses])

    @cached_property
    def _factors(self) -> Array:
        return np.exp(-self.peak.likelihood.coefficients(self.peak.point) @ self._design)

    @cached_property
    def levels(self) -> tuple[Level, ...]:
        """The settings that were tested, in rising order. There are none if they are more than `MAX_LEVELS`."""
        data = self.data
        first, kinds = levels_of(np.array([stress.values for stress in self.stresses]))
        levels = [
            Level(
                stresses={stress.name: float(stress.values[row]) for stress in self.stresses},
                failures=int(data.count @ ((kinds == kind) & ~data.running)),
                running_units=int(data.count @ ((kinds == kind) & data.running)),
                acceleration_factor=float(self._factors[row]),
                rows=kinds == kind,
            )
            for kind, row in enumerate(first if first.size <= MAX_LEVELS else ())
        ]
        return tuple(level for level in levels if level.failures + level.running_units)

    def acceleration_factors(self, *, confidence: float = 0.95, method: Method | None = None) -> list[Bounded]:
        """For each of `levels`, how many times as long life is in use."""
        terms = self._design[:, [level.rows.argmax() for level in self.levels]]
        sureness = Confidence(confidence, method or self.usual_bounds)
        if len(terms) == 1:
            slope = bound(self.peak, self.peak.likelihood.coefficients, sureness)
            logs = np.where(terms == 0, 0.0, -np.array([slope.value, slope.lower, slope.upper]) * terms)
            logs[1:].sort(axis=0)
        else:
            found = bound(self.peak, lambda point: -self.peak.likelihood.coefficients(point) @ terms, sureness)
            logs = np.array([found.value, found.lower, found.upper])
        return [Bounded(*row) for row in np.exp(logs).T.tolist()]

    @property
    def extrapolation(self) -> dict[str, float]:
        """By column: how far the use lies beyond the levels at which units failed, as a multiple of their range."""
        return {stress.name: _beyond(self.data, stress) for stress in self.stresses}

    @cached_property
    def shape_test(self) -> RatioTest | None:
        """A shape for each level against one for all, with a scale for each. `None` if it cannot be run."""
        if len(self.estimated) - len(self.stresses) < 2:
            return None
        alone = {level: self._best(level.rows) for level in self.levels if level.failures >= _FAILURES_FOR_A_SHAPE}
        levels = [level for level, value in alone.items() if math.isfinite(value)]
        if len(levels) < 2:
            return None
        gain = sum(alone[level] for level in levels) - self._best_by_level(levels)
        return RatioTest.of(gain, len(levels) - 1) if math.isfinite(gain) else None

    @cached_property
    def law_test(self) -> RatioTest | None:
        """A scale for each level that has failures, against the laws. `None` if there is no level to spare."""
        levels = [level for level in self.levels if level.failures]
        if (degrees := len(levels) - len(self.stresses) - 1) < 1:
            return None
        gain = self._best_by_level(levels) - self._best(np.sum([each.rows for each in levels], 0) > 0, self._design)
        return RatioTest.of(gain, degrees) if math.isfinite(gain) else None

    def _best_by_level(self, levels: list[Level]) -> float:
        marks = np.array([level.rows for level in levels], dtype=float)
        return self._best(marks.sum(axis=0) > 0, marks[1:])

    def _best(self, rows: Mask, design: Array | None = None) -> float:
        """The greatest log-likelihood of some rows, with a shape that is free only if the fit's is. NaN if none."""
        form = self.family.log_location_scale()
        assert form is not None
        law, scale = STANDARD_LAWS[form.standard], None
        if len(self.estimated) - len(self.stresses) < 2:
            scale = float(np.diff(np.log(self.distribution.isf(np.exp(law.logsf(np.array([0.0, 1.0])).value))))[0])
        observations = Observations.of(self.data.subset(rows), design=None if design is None else design[:, rows])
        solution = newton(observations, law, scale=scale)
        return math.nan if solution is None else solution.log_likelihood

    @cached_property
    def nonparametric(self) -> ReliabilityCurve:
        """The Kaplan-Meier or Turnbull estimate from the data, once they are carried to the conditions of use."""
        data, factors = self.data, self._factors
        limit = data.right_truncation * factors
        ends = data.lower * factors, data.upper * factors
        return nonparametric(LifeData(*ends, data.count, data.entry * factors, right_truncation=limit))

    @cached_property
    def goodness_of_fit(self) -> GoodnessOfFit:
        """That of the data carried to use, with the coefficients taken as known."""
        whole, point, size = self.peak.likelihood, self.peak.point, len(self.estimated) - len(self.stresses)
        observations = whole.observations.in_use(whole.coefficients(point))
        in_use = attrs.evolve(whole, free=dict([*whole.free.items()][:size]), stresses=(), observations=observations)
        peak = attrs.evolve(self.peak, likelihood=in_use, point=point[:size], axes=self.peak.axes[:size])
        return goodness_of_fit(peak, self.nonparametric, len(self.estimated))

    @property
    def test_warnings(self) -> tuple[str, ...]:
        faults = {
            "The levels do not share a shape (p = {:.1g}), so they may fail in different ways": self.shape_test,
            "Life does not follow the law of stress (p = {:.1g})": self.law_test,
        }
        return self.goodness_of_fit.warnings + tuple(
            f"{text.format(test.p_value)}, and the bounds in use do not allow for that. Look at the plots: leave out "
            "the harshest level, separate the failure modes, or try another law."
            for text, test in faults.items()
            if test and test.rejects
        )

    def to_record(self) -> dict[str, Any]:
        names = ("coefficients", "extrapolation", "levels", "shape_test", "law_test")
        stresses = {each.name: {"law": each.law, "use": each.use, "unit": each.unit} for each in self.stresses}
        return Fit.to_record(self) | {"stresses": stresses} | {name: plain(getattr(self, name)) for name in names}


def coefficient_ranges(
    family: Family, discretizer: Discretizer | None, stresses: tuple[Stress, ...]
) -> dict[str, Range]:
    """The parameters that some stresses add to a family, if it can take them."""
    if discretizer:
        raise NotApplicableError(
            "A stress stretches time, which would move the lattice of a discrete law. Fit without a discretizer, and "
            "give a failure at count k as the interval from k − 1 to k."
        )
    if family.log_location_scale() is None:
        raise NotApplicableError(
            f"A stress moves the location of log life, and {family.__name__} has none. Choose a log-location-scale "
            "family, such as Weibull or Lognormal."
        )
    for name in parameter_ranges(family).keys() & {stress.name for stress in stresses}:
        raise NotApplicableError(
            f"{name!r} names both a stress and a parameter of {family.__name__}. Rename the column."
        )
    return {stress.name: Range(-math.inf, math.inf) for stress in stresses}


def accelerated_peak(likelihood: Likelihood) -> Peak:
    """The peak, or an error that says why there may be none."""
    if (peak := newton_peak(likelihood)) is None:
        raise NoEstimateError(
            f"{likelihood.family.__name__} has no finite estimate under these stresses. Either the law can pass "
            "through every failure and leave no spread, or a level had failed entirely by its first inspection, or a "
            f"failure is at time 0. Add failures, use fewer stresses, or assume a shape with {hold_hint(likelihood)}."
        )
    return peak


def stress_warnings(data: LifeData, peak: Peak) -> tuple[str, ...]:
    """What the stresses and their coefficients show to be doubtful."""
    warnings: list[str] = []
    for stress, slope in zip(peak.likelihood.stresses, peak.likelihood.coefficients(peak.point), strict=True):
        warnings += stress.warnings
        if (beyond := _beyond(data, stress)) > 1:
            warnings.append(
                f"In use, {stress.name!r} lies {beyond:.3g} times as far from the levels with failures as they do from "
                f"each other. The bounds take the {stress.law} law to hold all that way, which the data cannot check."
            )
        if (slope < 0) == (stress.law == "arrhenius"):
            warnings.append(f"Life grows with {stress.name!r}, which is unusual for a stress. Check the column.")
    return tuple(warnings)


def _beyond(data: LifeData, stress: Stress) -> float:
    terms = stress.term(stress.values[~data.running & (data.count > 0)])
    return float(max(0.0, terms.min(), -terms.max()) / np.ptp(terms))
