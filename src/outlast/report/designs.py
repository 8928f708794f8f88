"""What a design says."""

import decimal
from decimal import Decimal

from outlast.analysis.design import Design
from outlast.report import plots
from outlast.report.document import Answer, Block, Facts, Figure, Paragraph, blocks_of
from outlast.report.estimates import INTERVAL_WORDS, fitted_blocks, method_name, trust, variable_blocks
from outlast.report.numbers import DIGITS_IF_UNKNOWN, MAX_DIGITS, EstimateDigits, measure_names, number


@blocks_of.register
def design_blocks(design: Design, name: str = "value", estimated: bool = False) -> list[Block]:
    """With `estimated`, the model has sources, and the caller says what they leave open."""
    result, digits = design.estimate, EstimateDigits(design.estimate)
    caution = "" if design.converged else ", NOT CONVERGED"
    fails = measure_names(result.measure)[1]
    facts = [
        (f"Target {fails.lower()}", number(design.target_failure_probability)),
        (
            f"{fails} there",
            f"{digits.value(failure=True)} ({trust(result, failure=True, estimated=estimated)})",
        ),
        ("Method", method_name(design.method, estimated or bool(result.fitted))),
        ("Values tried", str(len(design.trials))),
    ]
    return [
        Answer(f"The target is met at {name} {_solution(design, estimated)}{caution}"),
        *(Paragraph(warning, warning=True) for warning in design.warnings),
        *([] if estimated else fitted_blocks(result.fitted, "safe_design")),
        Facts(facts),
        *map(Paragraph, result.notes[: result.measure == "availability"]),  # which instant, or the mean
        Figure(f"The {fails.lower()} at each {name} tried.", lambda ax: plots.design(design, name=name, ax=ax)),
        *variable_blocks(result),
    ]


def _solution(design: Design, estimated: bool) -> str:
    """The value down to its first doubtful digit, rounded towards safety, and how far to trust it."""
    kind, leading = design.estimate.interval_kind, Decimal(design.value).adjusted()
    last = leading - (DIGITS_IF_UNKNOWN if design.interval is None else MAX_DIGITS) + 1
    low, high = design.interval or (design.value, design.value)
    doubtful = Decimal((high - low) / 2).adjusted() if high > low else last - 1

    def rounded(value: float, *, up: bool) -> str:
        # The search's own last digits must not round 130 up to 130.001.
        exact, unit = Decimal(f"{value:.8g}"), Decimal(1).scaleb(max(last, doubtful))
        return number(float(exact.quantize(unit, decimal.ROUND_CEILING if up else decimal.ROUND_FLOOR)), 8)

    if kind is None or design.interval is None:
        worth = "error unknown"
    elif doubtful < last:
        worth = (
            trust(design.estimate, estimated=estimated)
            if kind == "exact"
            else f"{INTERVAL_WORDS[kind]}: within the last digit"
        )
    else:
        worth = f"{INTERVAL_WORDS.get(kind, kind)}: {rounded(low, up=False)} to {rounded(high, up=True)}"
    return f"{'>=' if design.increasing else '<='} {rounded(design.value, up=design.increasing)} ({worth})"
