"""What accelerated tests and competing failure modes say, beyond what any fit does."""

import functools
import math
from collections.abc import Mapping
from typing import Any

from outlast.analysis.fitting.accelerated import MAX_LEVELS, AcceleratedFit
from outlast.analysis.fitting.modes import CompetingModes
from outlast.analysis.fitting.summary import Summary
from outlast.numerics.arrays import Numbers
from outlast.report import plots
from outlast.report.document import Block, Facts, Figure, Paragraph, Table
from outlast.report.fit_numbers import DIGITS, cell, cells, life_label, rounded, verdict
from outlast.report.numbers import number


def stress_blocks(fit: AcceleratedFit, summary: Summary, whose: str = "") -> list[Block]:
    """The levels with their acceleration factors, the tests of the model, and its figures."""
    facts = [
        ("Levels share a shape", verdict(fit.shape_test, "it takes a free shape, and two levels with three failures")),
        ("Life follows the law", verdict(fit.law_test, "it takes failures at more levels than the law needs")),
    ]
    if not fit.levels:
        facts = [("Levels", f"not listed or tested: there are more than {MAX_LEVELS}")]
    for name, beyond in fit.extrapolation.items():
        where = f"outside the levels with failures, by {number(beyond, 2)} times their range"
        facts.append((f"Use of {name}", where if beyond else "within the levels with failures"))
    rows = [
        [*map(number, level.stresses.values()), f"{level.failures:,}", f"{level.running_units:,}", *cells(factor)]
        for level, factor in zip(fit.levels, summary.factors, strict=True)
    ]
    columns = [*fit.coefficients, "Failures", "Running", "Acceleration factor", "Lower", "Upper"]
    return [
        *([Table(columns, rows, f"Levels{whose}")] if rows else []),
        Facts(facts),
        Figure(
            f"Each level{whose} against the model, and the life in use with its bounds.",
            lambda ax: plots.probability(fit, confidence=summary.confidence, method=summary.method, ax=ax),
        ),
        *(
            Figure(f"Life against {name}{whose}.", functools.partial(_life_stress, fit, name, summary.confidence))
            for name in fit.coefficients
        ),
    ]


def _life_stress(fit: AcceleratedFit, name: str, confidence: float, ax: Any) -> None:
    plots.life_stress(fit, name, confidence=confidence, ax=ax)


def mode_blocks(fit: CompetingModes, summary: Summary) -> list[Block]:
    """Each mode by itself, which is the likelier cause when, and their figures."""
    laws = [
        [name, f"{each.data.failures:,}", rounded(each.parent), cell(each.goodness_of_fit.p_value, 2)]
        for name, each in fit.modes.items()
    ]
    lives = [
        [name, life_label(percent, fit.data), *cells(life)]
        for name, each in summary.modes.items()
        for percent, life in each.b_lives.items()
    ]
    shares: dict[str, Mapping[str, Numbers]] = {}
    for age in summary.reliabilities:
        found = fit.causes(age)
        shares |= {f"By {number(age)}": found.given_failed_by, f"Just at {number(age)}": found.given_failed_at}
    shares["Over all time"] = fit.causes(math.inf).given_failed_by
    causes = [[when, *(cell(float(share[name]), 3) for name in fit.modes)] for when, share in shares.items()]
    (_, first), *later = fit.likeliest_causes
    turns = "".join(f", and {name} from {number(age, DIGITS)}" for age, name in later)
    blocks: list[Block] = [
        Table(["Mode", "Failures", "Distribution", "p"], laws, "Modes"),
        Table(["Mode", "", "Estimate", "Lower", "Upper"], lives, "Life if that mode alone could fail a unit"),
        Table(["Given failure", *fit.modes], causes, "Probability of being the cause"),
        Paragraph(
            f"The likeliest cause of a failure is {first} {'at first' if later else 'throughout'}{turns}. The modes "
            "are taken to be independent, which these data cannot check."
        ),
        Figure(
            "Each mode alone, and their series.",
            lambda ax: plots.probability(fit, confidence=summary.confidence, ax=ax),
        ),
        Figure(
            "The cause of a failure at each age.", lambda ax: plots.cause_shares(fit.system, given="failed_at", ax=ax)
        ),
    ]
    for name, each in summary.modes.items():
        if isinstance(each.fit, AcceleratedFit):
            blocks += stress_blocks(each.fit, each, f" for {name}")
    return blocks
