"""What bounds say: on their own, and at the head of another result."""

import decimal
import math
from collections.abc import Mapping, Sequence
from decimal import Decimal

import attrs
import numpy as np

from outlast.analysis.uncertain.answers import WHOLE, NamedUncertainty
from outlast.analysis.uncertain.bounds import Uncertainty
from outlast.analysis.uncertain.decisions import Decision
from outlast.analysis.uncertain.subjects import Uncertain
from outlast.core.wording import failure_name, with_unit
from outlast.report import plots
from outlast.report.causes import spread_rows
from outlast.report.document import Answer, Block, Facts, Figure, Paragraph, Table, blocks_of
from outlast.report.numbers import MAX_DIGITS, RARE, measure_names, number, percent
from outlast.report.plots.uncertainties import mean_shares
from outlast.report.units import timed

_MAX_SOURCES = 8
_CAUTION = ", NOT CONVERGED"
_LEAST_NINES = Decimal("1e-9")
# A source leads if its share is this many times that of the next.
_CLEAR_LEAD = 1.1


@attrs.frozen
class Spread:
    """Writes one answer's numbers, down to the second digit of the bounds' width, with the bounds rounded outward.

    `form` is "number", "probability", "percent", or "complement" for one minus a probability.
    """

    found: Uncertainty
    form: str = "number"

    @property
    def ends(self) -> tuple[str, str]:
        low = self.text(float(self.found.lower), decimal.ROUND_FLOOR)
        high = self.text(float(self.found.upper), decimal.ROUND_CEILING)
        return (high, low) if self.form == "complement" else (low, high)

    @property
    def bounds(self) -> str:
        return " to ".join(dict.fromkeys(self.ends))

    @property
    def centre(self) -> str:
        found = self.found
        if found.mean is None or found.median is None:
            return f"best estimate {self.text(float(found.value))}"
        return f"mean {self.text(float(found.mean))}, median {self.text(float(found.median))}"

    @property
    def headline(self) -> str:
        return f"{self.bounds} ({kind_of(self.found)}); {self.centre}"

    def __str__(self) -> str:
        return f"{self.bounds}; {self.centre}"

    def text(self, value: float, rounding: str = decimal.ROUND_HALF_EVEN) -> str:
        if not math.isfinite(value):
            return number(value)
        with decimal.localcontext(prec=400):
            # The last digits of a search must not round 130 up to 140.
            given, width = Decimal(f"{value:.12g}"), float(self.found.upper) - float(self.found.lower)
            size = given if self.form == "number" else min(given, 1 - given) or given
            last = min(size.adjusted(), Decimal(width).adjusted() if 0 < width < math.inf else size.adjusted()) - 1
            last = max(last, size.adjusted() - MAX_DIGITS + 1) if width else size.adjusted() - MAX_DIGITS + 1
            if self.form == "percent":
                last = max(last, -3)
            rounded = given.quantize(Decimal(1).scaleb(last), rounding)
            if self.form == "percent":
                return f"{(100 * rounded).normalize():f}%"
            if self.form != "complement":
                return number(float(rounded), 15 if 1e-4 <= abs(rounded) < 1e9 else MAX_DIGITS)
            if 0 < rounded < _LEAST_NINES:
                return f"1 - {number(float(rounded))}"
            return number(float(1 - rounded), 15)


def kind_of(found: Uncertainty) -> str:
    """What the bounds are."""
    if found.mean is not None:
        tail = 50 * (1 - found.confidence)
        return f"percentiles {number(tail)} to {number(100 - tail)} of the stated distributions"
    sources = "confidence bounds from the data" if found.seed is None else "bounds from data and stated distributions"
    return f"{number(100 * found.confidence)}% {sources}"


def bounded_blocks(point: Sequence[Block], found: Uncertainty, lead: Sequence[Block]) -> list[Block]:
    """A result whose bounds `lead`. Its `point` blocks come second, and then the sources' shares."""
    answers = [block.text for block in point if isinstance(block, Answer)]
    converged = found.converged and not any(_CAUTION in text for text in answers)
    headline, *details = lead
    if isinstance(headline, Answer) and not converged:
        headline = Answer(headline.text + _CAUTION)
    return [
        headline,
        *(Paragraph(warning, warning=True) for warning in found.warnings),
        *details,
        *(Paragraph(f"At the point values: {each.text}") if isinstance(each, Answer) else each for each in point),
        *_source_blocks(found),
    ]


@blocks_of.register
def uncertainty_blocks(found: Uncertainty) -> list[Block]:
    if np.isnan(found.lower).all():
        values = ", ".join(map(number, np.ravel(found.value)))
        return [Answer(f"At the point values, the answer is {values}"), Paragraph(found.warnings[0], warning=True)]
    if isinstance(found, Decision):
        lead = decision_lead(found, "Choose {}")
    elif np.ndim(found.value):
        rows = {str(place): _entry(found, place) for place in spread_rows(np.size(found.value))}
        lead = [Answer(f"{np.size(found.value):,} answers ({kind_of(found)})"), bounds_table("Answer", rows, "number")]
    else:
        lead = [Answer(f"The answer is {Spread(found).headline}")]
    return bounded_blocks([], found, lead)


def failure_lead(found: Uncertainty, measure: str) -> list[Block]:
    """For bounds on a failure probability. `measure` is what its complement is called."""
    works, fails = measure_names(measure)
    failing, working = Spread(found, "probability"), Spread(found, "complement")
    if found.value < RARE:
        return [Answer(f"{fails} {failing.headline}"), Facts([(works, str(working))])]
    return [Answer(f"{works} {working.headline}"), Facts([(fails, str(failing))])]


def unavailability_lead(found: Uncertainty, interval: float) -> list[Block]:
    spread = Spread(found, "probability")
    return [Answer(f"Inspected every {with_unit(number(interval))}, its average unavailability is {spread.headline}")]


def decision_lead(found: Decision, action: str, otherwise: str = "The answer is") -> list[Block]:
    """The `action` has a `{}` for the safe value, and `otherwise` names the answer if there is no target."""
    spread = Spread(found)
    if found.safe is None:
        return [Answer(f"{otherwise} {spread.headline}")]
    sure = f"{number(100 * found.confidence)}% {'confidence' if found.mean is None else 'probability'}"
    if math.isnan(found.safe):
        remedy = "Relax the target, change another quantity, or narrow the doubt with more data."
        return [Answer(f"No value is safe: the solution is {spread.headline}"), Paragraph(remedy)]
    safe = spread.ends[found.safe == found.upper]
    meaning = (
        f"The bounds are two-sided, so {safe} meets the target with more than {sure}: only "
        f"{number(50 * (1 - found.confidence))}% is left beyond it. The point answer has no such margin."
    )
    return [
        Answer(f"{action.replace('{}', safe, 1)}, the safe end of {spread.headline}"),
        *[Paragraph(meaning)] * found.converged,
    ]


def life_lead(found: NamedUncertainty, times: Sequence[float]) -> list[Block]:
    names = {"mean": "Mean", "median": "Median", "b10": "B10 life"}
    lives = {label: found.of(name) for name, label in names.items() if name in found.places}
    b10 = Spread(lives["B10 life"]).bounds
    answer = "Fewer than 10% ever fail" if b10 == "inf" else f"10% have failed by {with_unit(b10)}"
    answer += f" ({kind_of(found)})"
    if "Mean" in lives:
        answer = f"The mean is {with_unit(Spread(lives['Mean']).bounds)}, and {answer}"
    surviving = {number(time, 12): _entry(found.of("sf"), place) for place, time in enumerate(times)}
    return [
        Answer(answer),
        bounds_table(timed("Life"), lives, "number"),
        bounds_table(timed("Time"), surviving, "probability", "Surviving"),
    ]


def cause_lead(found: NamedUncertainty, at: float) -> list[Block]:
    when = "Over all time" if math.isinf(at) else f"If it has failed by time {with_unit(number(at))}"
    opening = f"{when}, the probability that {next(iter(found.places))} is the cause is"
    shares = {name: found.of(name) for name in found.places}
    first = Spread(next(iter(shares.values())), "percent")
    return [Answer(f"{opening} {first.headline}"), bounds_table("Component", shares, "percent", "The likeliest causes")]


def criticality_lead(found: NamedUncertainty, measure: str) -> list[Block]:
    shares = {name: found.of(name) for name in found.places if name != WHOLE}
    answer = Answer(f"The {failure_name(measure)} is {Spread(found.of(WHOLE), 'probability').headline}")
    return [answer, bounds_table("Component", shares, "percent", "Criticality")]


def band_figure(model: Uncertain, found: Uncertainty, until: float | None = None) -> Figure:
    return Figure(
        f"The reliability over time ({kind_of(found)}, for each time by itself).",
        lambda ax: plots.reliability_band(model, until=until, confidence=found.confidence, seed=found.seed, ax=ax),
    )


def _entry(found: Uncertainty, place: int) -> Uncertainty:
    fields = {name: getattr(found, name) for name in ("value", "lower", "upper", "mean", "median")}
    return attrs.evolve(found, **{name: np.ravel(each)[place] for name, each in fields.items() if each is not None})


def bounds_table(heading: str, answers: Mapping[str, Uncertainty], form: str, title: str = "") -> Table:
    is_stated = any(each.mean is not None for each in answers.values())
    centres = {"Mean": "mean", "Median": "median"} if is_stated else {"Best estimate": "value"}
    spreads = {label: Spread(each, form) for label, each in answers.items()}
    rows = [
        [label, *spread.ends, *(spread.text(float(getattr(spread.found, name))) for name in centres.values())]
        for label, spread in spreads.items()
    ]
    return Table([heading, "Lower", "Upper", *centres], rows, title)


def _source_blocks(found: Uncertainty) -> list[Block]:
    shares, blocks = mean_shares(found), list[Block]()
    names = list(shares)
    if len(names) > 1:
        rows = [[name, percent(shares[name], 0)] for name in names[:_MAX_SOURCES]]
        if rest := names[_MAX_SOURCES:]:
            rows.append([f"{len(rest):,} more", percent(sum(map(shares.__getitem__, rest)), 0)])
        leads = shares[names[0]] >= _CLEAR_LEAD * shares[names[1]]
        verdict = "contributes most" if leads else f"contributes most, just ahead of {names[1]}"
        blocks += [
            Table(["Source", "Share"], rows, "Where the doubt comes from"),
            Paragraph(f"The source {names[0]} {verdict}, so it is the one to test next."),
            Figure("Each source's share in the doubt.", lambda ax: plots.uncertainty_shares(found, ax=ax)),
        ]
    elif names:
        blocks.append(Paragraph(f"All the doubt comes from {names[0]}, so it is the one to test next."))
    seed = "" if found.seed is None else f" The seed is {found.seed}."
    return [*blocks, *map(Paragraph, found.notes), Paragraph(f"The bounds come from {found.method}.{seed}")]
