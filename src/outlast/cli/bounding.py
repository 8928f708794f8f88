"""How a command bounds its answer by its model's sources.

It takes the options `Level` and `Seed`, calls `bound` once it has its point answer, and passes the result to `emit`.
"""

import math
from collections.abc import Callable, Sequence
from typing import Annotated, Any, TypeVar

import attrs
import numpy as np

import outlast
from outlast.cli.numbers import WholeNumber, doubt_complement
from outlast.cli.signatures import Option
from outlast.cli.status import status_line
from outlast.core.errors import FileError, OutlastError, ParameterError, listed
from outlast.files.model import Model
from outlast.report.document import Answer, Block, Paragraph

Found = TypeVar("Found", bound="outlast.Uncertainty")

DEFAULT_LEVEL = "0.95"


def _confidence(text: str) -> float | None:
    if text.strip().lower() == "off":
        return None
    try:
        level = float(text.removesuffix("%"))
    except ValueError:
        level = math.nan
    if 0 < level < 1 and not text.endswith("%"):
        return level
    example = f"{level / 100:g}" if 1 < level < 100 else DEFAULT_LEVEL
    raise ParameterError(
        f"--uncertainty: {text[:80]!r} is not a level. Give a number between 0 and 1, as in --uncertainty {example}, "
        "or --uncertainty off."
    )


def _check_level(text: str) -> str:
    if level := _confidence(text):
        doubt_complement("--uncertainty", level, is_small=False)
    return text


Level = Annotated[
    str,
    Option(
        "--uncertainty",
        group="Bounds from data",
        metavar="LEVEL|off",
        check=_check_level,
        help="The level of the bounds from the model's fits and uncertain constants.",
    ),
]
Seed = Annotated[
    int | None,
    Option(
        "--uncertainty-seed",
        group="Bounds from data",
        metavar="N",
        parser=WholeNumber(0),
        help="The seed of the draws from uncertain constants.",
    ),
]


@attrs.frozen
class Bounded:
    """What came of bounding an answer: the bounds that were `found` with the blocks that `lead`, or else a `remark`."""

    found: "outlast.Uncertainty | None" = None
    lead: Sequence[Block] = ()
    remark: Paragraph | None = None
    interrupted: bool = False

    def blocks(self, point: Sequence[Block]) -> list[Block]:
        """The blocks of the point answer, with the bounds at their head."""
        if self.found is not None and self.remark is None:
            from outlast.report.uncertainties import bounded_blocks

            return bounded_blocks(point, self.found, self.lead)
        after = int(bool(point) and isinstance(point[0], Answer))
        return [*point[:after], *([self.remark] if self.remark else []), *point[after:]]

    def record(self) -> dict[str, Any]:
        return {} if self.found is None else {"uncertainty": self.found.to_record()}

    def pinned(self) -> list[str]:
        """The options with which a rerun gives the same bounds."""
        return [] if self.found is None or self.found.seed is None else ["--uncertainty-seed", str(self.found.seed)]


def bound(
    model: Model | None,
    level: str,
    compute: Callable[[Model, float], Found],
    lead: Callable[[Found], Sequence[Block]],
    *,
    interrupted: bool = False,
) -> Bounded:
    """Call `compute` with the model and the confidence, if there are sources. `lead` words it, headline first.

    Nothing is computed if the point answer was `interrupted`. Only a mistake in the input is raised.
    """
    if model is None or not model.sources:
        return Bounded(interrupted=interrupted)
    if (confidence := _confidence(level)) is None:
        return attrs.evolve(at_point_values(model, "This holds"), interrupted=interrupted)
    reason = "Interrupted before they were found."
    try:
        if not interrupted:
            with status_line("Bounding the answer. Ctrl-C stops here, and gives the point answer."):
                found = compute(model, confidence)
            if np.isnan(found.lower).all():
                return Bounded(found, remark=Paragraph(found.warnings[0], warning=True))
            return Bounded(found, lead(found))
    except KeyboardInterrupt:
        interrupted = True
    except ParameterError as error:
        raise FileError(f"{model.path}: {error}") from error
    except (OutlastError, ArithmeticError, ValueError) as error:
        reason = f"The search for them failed: {error}"
    warning = f"There are no bounds, so the answer holds only for the parameters as estimated. {reason}"
    ends: dict[str, Any] = dict.fromkeys(("value", "lower", "upper"), math.nan)
    missing = outlast.Uncertainty(**ends, confidence=confidence, shares={}, converged=False, warnings=(warning,))
    return Bounded(missing, remark=Paragraph(warning, warning=True), interrupted=interrupted)


def at_point_values(model: Model, opening: str) -> Bounded:
    """For an answer that is not bounded: a remark, which begins with `opening`, if the model has sources."""
    if not model.sources:
        return Bounded()
    names = listed(model.sources, most=6)
    return Bounded(
        remark=Paragraph(f"{opening} at the point values of {names}, and leaves out the doubt about the parameters.")
    )
