"""The figures that are quoted from a fit, all at one confidence."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs

from outlast.analysis.fitting.accelerated import AcceleratedFit
from outlast.analysis.fitting.bounds import Bounded, Method
from outlast.analysis.fitting.forecast import Forecast
from outlast.analysis.fitting.groups import Groups
from outlast.analysis.fitting.modes import CompetingModes, qualified
from outlast.analysis.fitting.result import Fit
from outlast.core.result import Result, plain

USUAL_B_LIVES = (1.0, 10.0, 50.0)


@attrs.frozen(kw_only=True, eq=False)
class Summary(Result):
    """A fit with bounds on its parameters, on `b_lives` by percentage, and on `reliabilities` by age.

    An accelerated test also has its levels' acceleration `factors`, and competing modes have a summary for each.
    """

    fit: Fit
    confidence: float
    method: Method
    parameters: Mapping[str, Bounded]
    b_lives: Mapping[float, Bounded]
    reliabilities: Mapping[float, Bounded]
    forecast: Forecast | None = None
    factors: Sequence[Bounded] = ()
    modes: Mapping[str, "Summary"] = attrs.field(factory=dict)

    def to_record(self) -> dict[str, Any]:
        """The fit's own record, and the bounds."""
        record: dict[str, Any] = self.fit.to_record() | {
            "warnings": [*self.fit.warnings, *self.fit.test_warnings],
            "confidence": self.confidence,
            "bounds": self.method,
            "parameter_bounds": plain(self.parameters),
            "b_lives": [{"percent": percent, **plain(life)} for percent, life in self.b_lives.items()],
            "reliability": [{"at": age, **plain(share)} for age, share in self.reliabilities.items()],
        }
        if self.forecast:
            record["forecast"] = plain(self.forecast)
        for level, factor in zip(record.get("levels", ()), self.factors, strict=True):
            level["acceleration_factor"] = plain(factor)
        if isinstance(self.fit, CompetingModes):
            # Like the first reliability, the causes are those by the first age.
            ages = list(self.reliabilities) or [math.inf]
            by_age = [self.fit.causes(age) for age in ages]
            record |= {"modes": plain(self.modes), "causes": plain(by_age[0].given_failed_by)}
            record["causes_by_age"] = [
                {name: plain(getattr(each, name)) for name in ("at", "given_failed_by", "given_failed_at")}
                for each in by_age
            ]
        return record


@attrs.frozen(eq=False)
class GroupSummary(Result):
    """Some groups, with a summary of each."""

    groups: Groups
    summaries: Mapping[str, Summary]

    def to_record(self) -> dict[str, Any]:
        return self.groups.to_record() | {"groups": plain(self.summaries)}


def summarize(
    fit: Fit,
    *,
    percents: Sequence[float] = USUAL_B_LIVES,
    ages: Sequence[float] = (),
    confidence: float = 0.95,
    method: Method | None = None,
) -> Summary:
    """The bounds on a fit's parameters, on the B-lives at some percentages, and on the reliability at some ages."""
    method = method or fit.usual_bounds
    modes = fit.modes if isinstance(fit, CompetingModes) else {}
    summaries = {
        name: summarize(each, percents=percents, ages=ages, confidence=confidence, method=method)
        for name, each in modes.items()
    }
    # A mode's parameters have the same bounds alone as in the series.
    parameters = {
        qualified(mode, name): bounds for mode, each in summaries.items() for name, bounds in each.parameters.items()
    }
    return Summary(
        fit=fit,
        confidence=confidence,
        method=method,
        parameters=parameters or fit.parameter_bounds(confidence=confidence, method=method),
        b_lives={percent: fit.b_life(percent, confidence=confidence, method=method) for percent in percents},
        reliabilities={age: fit.reliability(age, confidence=confidence, method=method) for age in ages},
        forecast=fit.forecast_over(fit.horizon, confidence=confidence, method=method) if fit.horizon else None,
        factors=fit.acceleration_factors(confidence=confidence, method=method)
        if isinstance(fit, AcceleratedFit)
        else (),
        modes=summaries,
    )


def summarize_groups(groups: Groups, summary_of: Callable[[Fit], Summary] = summarize) -> GroupSummary:
    """The bounds for each group."""
    return GroupSummary(groups, {name: summary_of(each) for name, each in groups.groups.items()})
