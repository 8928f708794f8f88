"""What a comparison of methods says, for a reader and for a spreadsheet."""

import re
import textwrap
from collections.abc import Callable, Sequence

from outlast.analysis.comparison import Case, Comparison, Trial
from outlast.core.estimation.estimate import Estimate
from outlast.report import plots
from outlast.report.document import Answer, Block, Figure, Paragraph, Table, blocks_of
from outlast.report.estimates import trust
from outlast.report.methods import brief_method
from outlast.report.numbers import EstimateDigits, measure_names, number
from outlast.report.plots.comparisons import failure_is_rare
from outlast.report.text import letter
from outlast.report.units import swept_label

# An estimate of unknown error gets the four decimals of the published tables, unless it is nearer than this to 0 or 1.
_SHOWS_IN_FOUR_DECIMALS = 1e-3
_WIDEST_REMARK = 72
_DIGITS = re.compile(r"[\d.]+(e[+-]\d+)?")
_ESTIMATE_FIELDS = ("reliability", "failure_probability", "interval_kind", "converged", "evaluations")


@blocks_of.register
def comparison_blocks(comparison: Comparison, estimated: bool = False) -> list[Block]:
    """`estimated` says that the model's parameters are estimates, so that no answer is exact."""
    estimated = estimated or any(case.reference.fitted for case in comparison.cases)
    references = [case.reference for case in comparison.cases]
    failure = failure_is_rare(comparison)
    tables = _sweep(comparison, failure) if comparison.swept else _single(comparison.cases[0], failure, estimated)
    widths = [each.half_width for each in references]
    doubt = "Its own error is unknown, and is part of every deviation."
    if None not in widths:
        faultless = "It has no error of its own but rounding." if estimated else "It is exact."
        widest = max(width or 0.0 for width in widths)
        doubt = f"A deviation below {number(widest, 2)} may be its own error." if widest else faultless
    return [
        *tables,
        Paragraph(f"The reference is {brief_method(comparison.reference_method)}. {doubt}"),
        *(Paragraph(warning, warning=True) for warning in comparison.warnings),
        *_refusals(comparison),
        *_warnings(comparison),
        Figure("Each method's deviation from the reference.", lambda ax: plots.comparison(comparison, ax=ax)),
    ]


def comparison_rows(comparison: Comparison) -> list[list[object]]:
    """A header, and a row for each method in each case. The interval is on the failure probability."""
    header = [*comparison.swept, "method", *_ESTIMATE_FIELDS, "interval_low", "interval_high"]
    header += [
        "reference_reliability",
        "reference_failure_probability",
        "deviation",
        "seconds",
        "refusal",
        "warnings",
        "measure",
    ]
    rows: list[list[object]] = [list(header)]
    for case in comparison.cases:
        for trial in case.trials:
            found, truth = trial.estimate, case.reference
            rows.append(
                [
                    *case.constants.values(),
                    trial.method,
                    *(getattr(found, field, None) for field in _ESTIMATE_FIELDS),
                    *(found.interval if found and found.interval else (None, None)),
                    *(truth.reliability, truth.failure_probability, trial.deviation, trial.seconds, trial.refusal),
                    " ".join(found.warnings) if found else None,
                    truth.measure,
                ]
            )
    return rows


def _names(methods: Sequence[str]) -> list[str]:
    """Seeds are left to the JSON and to a report's command, unless nothing else tells two methods apart."""
    bare = [brief_method(method, without="seed") for method in methods]
    return [name if bare.count(name) == 1 else brief_method(method) for name, method in zip(bare, methods, strict=True)]


def _value(estimate: Estimate | None, failure: bool) -> str:
    if estimate is None:
        return "-"
    digits = EstimateDigits(estimate)
    if estimate.interval is None and not failure and digits.rare >= _SHOWS_IN_FOUR_DECIMALS:
        return f"{estimate.reliability:.4f}"
    return digits.value(failure=failure)


def _deviation(trial: Trial, failure: bool) -> str:
    if trial.deviation is None:
        return "-"
    deviation = -trial.deviation if failure else trial.deviation
    return "+" * (deviation > 0) + number(deviation, 2)


def _single(case: Case, failure: bool, estimated: bool) -> list[Block]:
    names = _names([trial.method for trial in case.trials])

    def row(index: int, trial: Trial) -> list[str]:
        found = trial.estimate
        says = _brief(f"refused: {trial.refusal}")
        if found:
            says = trust(found, failure=failure, estimated=estimated) + ", NOT CONVERGED" * (not found.converged)
        costs = [f"{found.evaluations:,}" if found else "-", f"{trial.seconds:.3f}"]
        return [
            letter(index),
            names[index],
            _value(found, failure),
            _deviation(trial, failure),
            *costs,
            says,
        ]

    truth = case.reference
    worth = trust(truth, failure=failure, estimated=estimated)
    quantity = measure_names(truth.measure)[failure]
    answer = f"{quantity} {_value(truth, failure)} ({worth}) by the reference"
    columns = ["", "Method", quantity, "Deviation", "Evaluations", "Seconds", "It says"]
    return [
        Answer(answer + ", NOT CONVERGED" * (not truth.converged)),
        Table(columns, [row(index, trial) for index, trial in enumerate(case.trials)]),
    ]


def _sweep(comparison: Comparison, failure: bool) -> list[Block]:
    letters = [letter(index) for index in range(len(comparison.methods))]

    def table(title: str, cell: Callable[[Trial], str]) -> Table:
        rows = [
            [*map(number, case.constants.values()), _value(case.reference, failure), *map(cell, case.trials)]
            for case in comparison.cases
        ]
        return Table([*map(swept_label, comparison.swept), "Reference", *letters], rows, title)

    names, summaries = _names(comparison.methods), []
    for index, each in enumerate(comparison.summaries):
        sizes = (each.mean_absolute_deviation, each.largest_deviation)
        summaries.append(
            [
                letters[index],
                names[index],
                *("-" if size is None else number(size, 2) for size in sizes),
                f"{each.evaluations:,}",
                f"{each.seconds:.3f}",
                _shortfall([case.trials[index] for case in comparison.cases]),
            ]
        )
    columns = ["", "Method", "Mean absolute deviation", "Largest", "Evaluations", "Seconds", ""]
    return [
        Table(columns, summaries, f"Over {len(comparison.cases)} case{'s' * (len(comparison.cases) > 1)}"),
        table(
            measure_names(comparison.cases[0].reference.measure)[failure], lambda trial: _value(trial.estimate, failure)
        ),
        table("Deviation", lambda trial: _deviation(trial, failure)),
    ]


def _shortfall(trials: list[Trial]) -> str:
    """How often a method did not converge, and how often and why it refused."""
    unconverged = sum(not trial.estimate.converged for trial in trials if trial.estimate)
    refusals = [trial.refusal for trial in trials if trial.refusal]
    remarks = [f"not converged in {unconverged}"] if unconverged else []
    return "; ".join(remarks + [_brief(f"refused {len(refusals)}: {refusal}") for refusal in refusals[:1]])


def _brief(remark: str) -> str:
    return textwrap.shorten(remark, _WIDEST_REMARK, placeholder=" ...")


def _refusals(comparison: Comparison) -> list[Block]:
    """Each method's first refusal in full, since a row has no room for the remedy."""
    blocks: list[Block] = []
    for index in range(len(comparison.methods)):
        if refusal := next(filter(None, (case.trials[index].refusal for case in comparison.cases)), None):
            blocks.append(Paragraph(f"{letter(index)} refused: {refusal}"))
    return blocks


def _warnings(comparison: Comparison) -> list[Block]:
    """The estimates' warnings. Of those that differ only in their numbers, the first stands for all."""
    alike: dict[str, dict[str, tuple[Case, list[str]]]] = {}
    for case in comparison.cases:
        estimates = {"Reference": case.reference} | {letter(i): trial.estimate for i, trial in enumerate(case.trials)}
        for label, estimate in estimates.items():
            for warning in estimate.warnings if estimate else ():
                versions = alike.setdefault(_DIGITS.sub("", warning) if comparison.swept else warning, {})
                versions.setdefault(warning, (case, []))[1].append(label)
    blocks: list[Block] = []
    for versions in alike.values():
        labels = ", ".join(sorted({label for _, some in versions.values() for label in some}))
        warning, (case, first) = next(iter(versions.items()))
        place = ", ".join(f"{name} = {number(value)}" for name, value in case.constants.items())
        example = f" (figures for {first[0]} with {place})" if len(versions) > 1 else ""
        blocks.append(Paragraph(f"{labels}{example}: {warning}", warning=True, keeps_place="Reference" not in labels))
    return blocks
