"""What fits, rankings of families and bounds from tests without failures say."""

import math
from collections.abc import Sequence

from outlast.analysis.fitting.accelerated import AcceleratedFit
from outlast.analysis.fitting.forecast import Forecast
from outlast.analysis.fitting.groups import Groups
from outlast.analysis.fitting.life_data import LifeData
from outlast.analysis.fitting.modes import CompetingModes, qualified
from outlast.analysis.fitting.nonparametric import ReliabilityCurve
from outlast.analysis.fitting.ranking import Ranking
from outlast.analysis.fitting.result import Fit
from outlast.analysis.fitting.stresses import LAWS
from outlast.analysis.fitting.summary import USUAL_B_LIVES, GroupSummary, Summary, summarize, summarize_groups
from outlast.analysis.fitting.zero_failures import ZeroFailureBound
from outlast.core.errors import listed
from outlast.core.plugins.parameters import notation
from outlast.report import plots
from outlast.report.causes import spread_rows
from outlast.report.document import Answer, Block, Facts, Figure, Paragraph, Table, blocks_of
from outlast.report.fit_numbers import DIGITS, cell, cells, life_label, rounded, share_cell, verdict
from outlast.report.life_tests import mode_blocks, stress_blocks
from outlast.report.numbers import number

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
    return ranked_blocks(ranking, summarize(ranking.best))


def ranked_blocks(ranking: Ranking, best: Summary) -> list[Block]:
    """The best fit and its rivals. If it won by default, that is said first."""
    blocks = summary_blocks(best)
    if ranking.default_warnings and isinstance(answer := blocks[0], Answer):
        few = f"Only {len(ranking.fits)} of {len(ranking.fits) + len(ranking.refused)} families could be fitted"
        lead = Answer(f"{'The best so far' if ranking.interrupted else few}: {answer.text}")
        blocks[:1] = [lead, *(Paragraph(text, warning=True) for text in ranking.default_warnings)]
    return [*blocks, *comparison_blocks(ranking)]


@blocks_of.register
def summary_blocks(summary: Summary) -> list[Block]:
    fit = summary.fit
    level, goodness = _level(summary), fit.goodness_of_fit
    warnings = [*fit.warnings, *fit.test_warnings]
    facts = [
        ("Log-likelihood", f"{fit.log_likelihood:.2f}"),
        ("AIC, BIC", f"{fit.aic:.2f}, {fit.bic:.2f}"),
        ("Goodness of fit", verdict(goodness)),
    ]
    if not math.isnan(goodness.distance):
        warnings += fit.nonparametric.warnings
        facts.append((f"Largest gap from {fit.nonparametric.method}", number(goodness.distance, 2)))
    more: list[Block]
    if isinstance(fit, CompetingModes):
        more = mode_blocks(fit, summary)
    elif isinstance(fit, AcceleratedFit):
        more = stress_blocks(fit, summary)
    else:
        more = [
            Figure(
                f"The fit and its {level}, against the {fit.nonparametric.method} estimate.",
                lambda ax: plots.probability(fit, confidence=summary.confidence, method=summary.method, ax=ax),
            )
        ]
    made = f", made discrete by {fit.discretizer!r}" if fit.discretizer else ""
    title = f"Estimates{' in use' if fit.in_use else ''}, with two-sided {level}"
    return [
        Answer(f"{_law(fit)}{made}{fit.in_use}, from {fit.data.summary()}"),
        *([Paragraph(summary.forecast.sentence())] if summary.forecast else []),
        *(Paragraph(text, warning=True) for text in warnings),
        Table(["", "Estimate", "Lower", "Upper", "Standard error"], _estimates(summary), title),
        Facts(facts),
        *more,
    ]


@blocks_of.register
def _curve_blocks(curve: ReliabilityCurve) -> list[Block]:
    columns = {"Time": curve.times, "Reliability": curve.reliability}
    if curve.lower is not None and curve.upper is not None:
        columns |= {"Lower": curve.lower, "Upper": curve.upper}
    rows = [[number(values[row]) for values in columns.values()] for row in spread_rows(curve.times.size)]
    title = f"{curve.method} estimate"
    title += f", given survival to {number(curve.start)}" * math.isfinite(curve.start)
    title += f", given failure by {number(curve.end)}" * math.isfinite(curve.end)
    title += f" ({len(rows)} of {curve.times.size:,} steps)" * (len(rows) < curve.times.size)
    return [*(Paragraph(text, warning=True) for text in curve.warnings), Table(list(columns), rows, title)]


@blocks_of.register
def _groups_blocks(groups: Groups) -> list[Block]:
    return group_blocks(summarize_groups(groups))


@blocks_of.register
def _forecast_blocks(forecast: Forecast) -> list[Block]:
    title = f"With two-sided {100 * forecast.confidence:g}% bounds"
    rows = [["Expected failures", *cells(forecast.expected)]]
    return [Answer(forecast.sentence()), Table(["", "Estimate", "Lower", "Upper"], rows, title)]


@blocks_of.register
def group_blocks(compared: GroupSummary) -> list[Block]:
    groups, summaries, test = compared.groups, compared.summaries, compared.groups.difference
    first = next(iter(summaries.values()))
    if test is None:
        lead = f"The groups of {groups.column} could not be tested for a difference"
    elif test.p_value < 1 - first.confidence:
        lead = f"The groups of {groups.column} differ: {verdict(test)}"
    else:
        lead = f"The data do not show that the groups of {groups.column} differ: {verdict(test)}"
    laws = [
        [name, f"{fit.data.failures:,}", f"{fit.data.running_units:,}", _law(fit), cell(fit.goodness_of_fit.p_value, 2)]
        for name, fit in groups.groups.items()
    ]
    side_by_side: dict[str, list[list[str]]] = {}
    warned: dict[str, list[str]] = {}
    for name, summary in summaries.items():
        for label, *row in _estimates(summary):
            side_by_side.setdefault(label, []).append([name, *row[:3]])
        for text in (*summary.fit.warnings, *summary.fit.test_warnings):
            warned.setdefault(text, []).append(name)
    rows = [[label * (not at), *row] for label, some in side_by_side.items() for at, row in enumerate(some)]
    return [
        Answer(lead),
        *(Paragraph(text, warning=True) for text in groups.warnings),
        *(Paragraph(f"{listed(names)}: {text}", warning=True) for text, names in warned.items()),
        Table(["Group", "Failures", "Running", "Distribution", "p"], laws, f"Fits{first.fit.in_use}"),
        Table(["", "Group", "Estimate", "Lower", "Upper"], rows, f"Estimates, with two-sided {_level(first)}"),
        *(Paragraph(f"{name}: {each.forecast.sentence()}") for name, each in summaries.items() if each.forecast),
        *(Paragraph(f"Not fitted, {name}: {reason}") for name, reason in groups.refused.items()),
        Figure("Each group's fit, against its data.", lambda ax: plots.probability(groups, ax=ax)),
    ]


def _level(summary: Summary) -> str:
    return f"{100 * summary.confidence:g}% {_METHODS[summary.method]} bounds"


def _law(fit: Fit) -> str:
    if isinstance(fit, CompetingModes):
        return f"{fit.family.__name__} modes {listed(fit.modes)} in series"
    return rounded(fit.parent)


def _parameters(summary: Summary) -> list[list[str]]:
    if summary.modes:
        return [
            [qualified(name, label), *row] for name, each in summary.modes.items() for label, *row in _parameters(each)
        ]
    fit, errors = summary.fit, summary.fit.standard_errors
    labels = {each.name: f"{each.name} ({LAWS[each.law]})" for each in fit.peak.likelihood.stresses}
    return [
        [labels.get(name, name), *cells(summary.parameters[name]), cell(errors[name], 2)]
        if name in errors
        else [f"{name} (fixed)", number(value), "", "", ""]
        for name, value in {**fit.parameters, **fit.estimates}.items()
    ]


def _estimates(summary: Summary) -> list[list[str]]:
    rows = _parameters(summary)
    rows += [[life_label(percent, summary.fit.data), *cells(life), ""] for percent, life in summary.b_lives.items()]
    for age, share in summary.reliabilities.items():
        rows.append([f"Reliability at {number(age)}", *map(share_cell, (share.value, share.lower, share.upper)), ""])
    if summary.forecast:
        rows.append([f"Failures expected in {number(summary.forecast.horizon)}", *cells(summary.forecast.expected), ""])
    return rows


def comparison_blocks(ranking: Ranking) -> list[Block]:
    """The families side by side, if there are several."""
    if len(ranking.fits) + len(ranking.refused) == 1:
        return []
    rows = [
        [
            _law(fit) + ("" if fit.is_regular else " *"),
            *(f"{value:.2f}" for value in (fit.log_likelihood, fit.aic, fit.bic)),
            cell(fit.goodness_of_fit.p_value, 2),
            *(number(float(fit.distribution.ppf(share)), DIGITS) for share in (0.01, 0.1)),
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
    warnings = [Paragraph(text, warning=True) for text in ranking.shape_warnings]
    return [Table(columns, rows, "Families, by AIC"), *warnings, *map(Paragraph, notes)]


@blocks_of.register
def zero_failure_blocks(
    bound: ZeroFailureBound, *, percents: Sequence[float] = USUAL_B_LIVES, ages: Sequence[float] = ()
) -> list[Block]:
    rows = [[life_label(percent, bound.data), number(float(bound.b_life(percent)), DIGITS)] for percent in percents]
    rows += [[f"Reliability at {number(age)}", share_cell(float(bound.reliability(age)))] for age in ages]
    level = f"{100 * bound.confidence:g}% confidence"
    assumed = "".join(f" and {name}={notation(value)}" for name, value in bound.assumed.items())
    return [
        Answer(f"No worse than {rounded(bound.distribution)}, with {level}, from {bound.data.summary()}"),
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
