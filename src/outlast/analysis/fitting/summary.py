"""The figures that are quoted from a fit, all at one confidence."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from outlast.analysis.fitting.bounds import Bounded, Method
from outlast.analysis.fitting.result import Fit
from outlast.core.result import Result, plain

USUAL_B_LIVES = (1.0, 10.0, 50.0)


@attrs.frozen(kw_only=True, eq=False)
class Summary(Result):
    """A fit with bounds on its parameters, on `b_lives` by percentage, and on `reliabilities` by age."""

    fit: Fit
    confidence: float
    method: Method
    parameters: Mapping[str, Bounded]
    b_lives: Mapping[float, Bounded]
    reliabilities: Mapping[float, Bounded]

    def to_record(self) -> dict[str, Any]:
        """The fit's own record, and the bounds."""
        return self.fit.to_record() | {
            "warnings": [*self.fit.warnings, *self.fit.goodness_of_fit.warnings],
            "confidence": self.confidence,
            "bounds": self.method,
            "parameter_bounds": plain(self.parameters),
            "b_lives": [{"percent": percent, **plain(life)} for percent, life in self.b_lives.items()],
            "reliability": [{"at": age, **plain(share)} for age, share in self.reliabilities.items()],
        }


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
    return Summary(
        fit=fit,
        confidence=confidence,
        method=method,
        parameters=fit.parameter_bounds(confidence=confidence, method=method),
        b_lives={percent: fit.b_life(percent, confidence=confidence, method=method) for percent in percents},
        reliabilities={age: fit.reliability(age, confidence=confidence, method=method) for age in ages},
    )
