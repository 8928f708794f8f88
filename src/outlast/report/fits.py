"""What fits, rankings of families and bounds from tests without failures say."""

import math
import re
from collections.abc import Sequence

from outlast.analysis.fitting.bounds import Bounded
from outlast.analysis.fitting.goodness import GoodnessOfFit
from outlast.analysis.fitting.life_data import LifeData
from outlast.analysis.fitting.ranking import Ranking
from outlast.analysis.fitting.result import Fit
from outlast.analysis.fitting.summary import USUAL_B_LIVES, Summary, summarize
from outlast.analysis.fitting.zero_failures import ZeroFailureBound
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.plugins.parameters import notation
from outlast.report import plots
from outlast.report.document import Answer, Block, Facts, Figure, Paragraph, Table, blocks_of
from outlast.report.numbers import MAX_DIGITS, number

_DIGITS = 4
# Bounds that are close together get more digits, until they differ in this many.
_DIFFERING_DIGITS, _ALL_DIGITS = 2, 15
_DECIMAL = re.compile(r"\b\d+\.\d+(e[-+]?\d+)?")
_METHODS = {"likelihood": "likelihood-ratio", "wald": "Wald"}
# Families whose AIC differs by less than this are about equally well supported (Burnham and Anderson).
_CLOSE_AIC = 2.0


@blocks_of.register
def life_data_blocks(data: LifeData) -> list[Block]:
    return [Answer(data.summary()), *map(Paragraph, data.notes)]


@blocks_of.register
def fit_blocks(fit: Fit) -> list[Block]:
    return summary_blocks(summarize(fit))


@blocks_of.register
def ranking_blocks(ranking: Ranking) -> list[Block]:
    return [*fit_blocks(ranking.best), *comparison_blocks(ranking)]


@blocks_of.register
def summary_blocks(summary: Summary) -> list[Block]:
    fit, errors = summary.fit, summary.fit.standard_errors
    rows = []
    for name, value in fit.parameters.items():
        if name in errors:
            rows.append([name, *_cells(summary.parameters[name]), _number(errors[name], 2)])
        else:
            rows.append([f"{name} (fixed)", number(value), "", "", ""])
    rows += [[_life_label(percent, fit.data), *_cells(life), ""] for percent, life in summary.b_lives.items()]
    for age, share in summary.reliabilities.items():
        rows.append([f"Reliability at {number(age)}", *map(_share, (share.value, share.lower, share.upper)), ""])
    level = f"{100 * summary.confidence:g}% {_METHODS[summary.method]} bounds"
    goodness = fit.goodness_of_fit
    facts = [
        ("Log-likelihood", f"{fit.log_likelihood:.2f}"),
        ("AIC, BIC", f"{fit.aic:.2f}, {fit.bic:.2f}"),
        ("Goodness of fit", _test(goodness)),
        (f"Largest gap from {fit.nonparametric.method}", number(goodness.distance, 2)),
    ]
    made = f", made discrete by {fit.discretizer!r}" if fit.discretizer else ""
    return [
        Answer(f"{_rounded(fit.parent)}{made}, from {fit.data.summary()}"),
        *(Paragraph(text, warning=True) for text in (*fit.warnings, *goodness.warnings, *fit.nonparametric.warnings)),
        Table(["", "Estimate", "Lower", "Upper", "Standard error"], rows, f"Estimates, with two-sided {level}"),
        Facts(facts),
        Figure(
            f"The fit and its {level}, against the {fit.nonparametric.method} estimate.",
            lambda ax: plots.probability(fit, confidence=summary.confidence, method=summary.method, ax=ax),
        ),
    ]


def comparison_blocks(ranking: Ranking) -> list[Block]:
    """The families side by side, if there are several."""
    if len(ranking.fits) + len(ranking.refused) == 1:
        return []
    rows = [
        [
            _rounded(fit.parent) + ("" if fit.is_regular else " *"),
            *(f"{value:.2f}" for value in (fit.log_likelihood, fit.aic, fit.bic)),
            _number(fit.goodness_of_fit.p_value, 2),
            *(number(float(fit.distribution.ppf(share)), _DIGITS) for share in (0.01, 0.1)),
        ]
        for fit in ranking.fits
    ]
    notes = [f"Not fitted, {name}: {reason}" for name, reason in ranking.refused.items()]
    if not all(fit.is_regular for fit in ranking.fits):
        notes.insert(0, "* Its support ends on an observation, which flatters its AIC, so it is listed last.")
    if close := [fit for fit in ranking.fits[1:] if fit.is_regular and fit.aic < ranking.best.aic + _CLOSE_AIC]:
        names = " or ".join(fit.family.__name__ for fit in close)
        notes.insert(0, f"The data hardly tell {ranking.best.family.__name__} from {names}. Compare their B-lives.")
    columns = ["Distribution", "Log-likelihood", "AIC", "BIC", "p", "B1", "B10"]
    warnings = [Paragraph(text, warning=True) for text in ranking.warnings]
    return [Table(columns, rows, "Families, by AIC"), *warnings, *map(Paragraph, notes)]


@blocks_of.register
def zero_failure_blocks(
    bound: ZeroFailureBound, *, percents: Sequence[float] = USUAL_B_LIVES, ages: Sequence[float] = ()
) -> list[Block]:
    rows = [[_life_label(percent, bound.data), number(float(bound.b_life(percent)), _DIGITS)] for percent in percents]
    rows += [[f"Reliability at {number(age)}", _share(float(bound.reliability(age)))] for age in ages]
    level = f"{100 * bound.confidence:g}% confidence"
    assumed = "".join(f" and {name}={notation(value)}" for name, value in bound.assumed.items())
    return [
        Answer(f"No worse than {_rounded(bound.distribution)}, with {level}, from {bound.data.summary()}"),
        Table(["", "At least"], rows, f"One-sided bounds, at {level}"),
        Paragraph(
            f"This is a bound, not an estimate. It assumes the {type(bound.distribution).__name__} family{assumed}, "
            "which data without failures cannot check."
        ),
        Figure(
            "The lower bound on reliability.",
            lambda ax: plots.distribution(bound.distribution, "sf", label="Lower bound", ax=ax),
        ),
    ]


def _rounded(life: LifetimeDistribution) -> str:
    """The notation, to the digits that it takes to tell the fit from its neighbours, and no fewer than the usual."""
    low, high = life.ppf([0.25, 0.75]).tolist()
    digits = _digits(high, high - low, MAX_DIGITS, _DIGITS)
    return _DECIMAL.sub(lambda found: number(float(found[0]), digits), repr(life))


def _digits(value: float, width: float, least: int, beyond: int) -> int:
    """Enough digits of a value to show a width in so many more."""
    needed = math.ceil(math.log10(abs(value) / width)) + beyond if 0 < width < abs(value) < math.inf else least
    return min(max(least, needed), _ALL_DIGITS)


def _life_label(percent: float, data: LifeData) -> str:
    return f"B{percent:g}" + (f" ({data.unit})" if data.unit else "")


def _cells(bounded: Bounded) -> list[str]:
    digits = _digits(bounded.value, bounded.upper - bounded.lower, _DIGITS, _DIFFERING_DIGITS)
    return [_number(value, digits) for value in (bounded.value, bounded.lower, bounded.upper)]


def _number(value: float | None, digits: int) -> str:
    return "-" if value is None or math.isnan(value) else number(value, digits)


def _share(value: float) -> str:
    """A reliability, with two digits beyond its nines."""
    nines = math.floor(-math.log10(1 - value)) if value < 1 else 0
    return _number(value, max(_DIGITS, nines + _DIFFERING_DIGITS))


def _test(goodness: GoodnessOfFit) -> str:
    if goodness.p_value is None:
        return "not tested: too few failures, or too few different times"
    statistic = f"chi-squared {number(goodness.statistic, 3)}, df {goodness.degrees_of_freedom}"
    return f"p = {number(goodness.p_value, 2)} ({statistic})"
