"""What a discretized distribution says, beside its original."""

import itertools

import attrs
import numpy as np

from outlast.analysis.lives.moments import Moments
from outlast.core.distributions.discrete import DiscreteDistribution
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.report import plots
from outlast.report.document import Answer, Block, Figure, Paragraph, Table
from outlast.report.numbers import MAX_DIGITS, number

_MOMENT_NAMES = ("Mean", "Standard deviation", "Skewness", "Kurtosis")
_COLUMNS = ("Value", "Probability", "Survival", "Hazard", "Reversed hazard")
_MAX_ROWS = 100
_PROBABILITY_DIGITS, _FLOAT_DIGITS = 5, 17


def point_columns(law: DiscreteDistribution) -> dict[str, list[float]]:
    """Each point's value and probability, P(X > x), and the two discrete hazards."""
    x = law.values
    return {
        "values": x.tolist(),
        "probabilities": law.probabilities.tolist(),
        "sf": law.sf(x).tolist(),
        "hazard": law.hazard(x).tolist(),
        "reversed_hazard": law.reversed_hazard(x).tolist(),
    }


def discretization_blocks(
    law: DiscreteDistribution, original: LifetimeDistribution, law_moments: Moments, original_moments: Moments
) -> list[Block]:
    """The points, and the two sets of moments side by side."""
    size = law.values.size
    rows = list(itertools.islice(zip(*point_columns(law).values(), strict=True), _MAX_ROWS))
    # Points close together and far from zero need more digits to be told apart.
    shown = np.array([row[0] for row in rows])
    enough = (n for n in range(MAX_DIGITS, _FLOAT_DIGITS) if len({number(x, n) for x in shown}) == shown.size)
    digits = next(enough, _FLOAT_DIGITS)
    cells = [[number(x, digits), *(number(p, _PROBABILITY_DIGITS) for p in rest)] for x, *rest in rows]
    pairs = zip(_MOMENT_NAMES, attrs.astuple(law_moments), attrs.astuple(original_moments), strict=True)
    dropped = f", which leave out a probability of {number(law.dropped_mass, 2)}" if law.dropped_mass else ""
    unlisted = [Paragraph(f"These are the first {_MAX_ROWS} points. --csv and --json give them all.")]
    return [
        Answer(f"{size:,} point{'s' * (size > 1)}{dropped}"),
        *(Paragraph(warning, warning=True) for warning in law.warnings),
        Table(_COLUMNS, cells),
        *unlisted * (size > _MAX_ROWS),
        Table(["Moment", "Discrete", "Original"], [[name, number(own), number(other)] for name, own, other in pairs]),
        Figure("The discrete law beside the original.", lambda ax: plots.discretization(law, original, ax=ax)),
    ]
