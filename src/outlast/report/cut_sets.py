"""What a system's minimal cut sets say."""

import math
from collections.abc import Iterator, Mapping

from outlast.analysis.attribution.cut_sets import CutSet, CutSets
from outlast.core.errors import listed
from outlast.core.wording import failure_name, with_unit
from outlast.report.document import Answer, Block, Figure, Paragraph, Table, blocks_of
from outlast.report.estimates import fitted_reminder
from outlast.report.numbers import number, percent
from outlast.report.plots.cut_sets import draw_likeliest, draw_orders

_DIGITS, _MAX_ROWS = 4, 20
# Longer counts are shown with an exponent.
_MAX_PLAIN = 10**24
_SUBSYSTEMS = "A subsystem whose parts act on each other counts as one event, and the sets do not look inside it:"
_INSTANT = (
    "The system can come back up, so these are the probabilities of being down at that one instant. For the whole "
    "mission, ask for the availability, with its shares of the down time."
)


@blocks_of.register(CutSets)
def cut_set_blocks(
    found: CutSets, labels: Mapping[str, str] | None = None, failure_probability: float | None = None
) -> list[Block]:
    """With the system's `failure_probability`, each set's share of it is shown."""
    limits = [f"of order {found.max_order} or less"] if found.max_order else []
    limits += [f"with a probability of at least {number(found.min_probability)}"] if found.min_probability else []
    scope = f" {' and '.join(limits)}" if limits else ""
    if not found.count:
        return [Answer(f"There is no minimal cut set{scope or ': the system cannot fail'}")]
    if 0 in found.count_by_order:
        return [Answer("The system has failed whatever its parts do: its one minimal cut set is empty")]
    counted = "is 1 minimal cut set" if found.count == 1 else f"are {_count(found.count)} minimal cut sets"
    singles = [_labelled(name, labels) for name in found.single_points if name not in found.subsystems]
    whole = [_labelled(name, labels) for name in found.subsystems]
    heading = "Single points of failure" + " above that probability" * bool(found.min_probability)
    heading += ", outside the subsystems" * bool(whole)
    blocks: list[Block] = [
        Answer(f"There {counted}{scope}"),
        *(Paragraph(caution, warning=True) for caution in found.cautions),
        *fitted_reminder(found.fitted),
        Paragraph(f"{heading}: {listed(singles, most=_MAX_ROWS) if singles else 'none'}."),
        *[Paragraph(f"{_SUBSYSTEMS} {listed(whole, most=_MAX_ROWS)}.")] * bool(whole),
        Table(["Order", "Cut sets"], [[str(k), _count(n)] for k, n in found.count_by_order.items()], "By order"),
    ]
    if found.most_probable:
        blocks += _listing(found, labels, failure_probability)
    if found.most_probable and found.most_probable[0].probability:
        blocks.append(
            Figure("The probability of each of the likeliest cut sets.", lambda ax: draw_likeliest(found, ax))
        )
    return [*blocks, Figure("The number of minimal cut sets of each order.", lambda ax: draw_orders(found, ax))]


def fussell_vesely_table(shares: Mapping[str, float], labels: Mapping[str, str], measure: str) -> Table:
    names = sorted(shares, key=lambda name: -shares[name])[:_MAX_ROWS]
    title = f"Share of the {failure_name(measure)} in cut sets with each event"
    title += f" (the {_MAX_ROWS} greatest of {len(shares):,})" * (len(shares) > _MAX_ROWS)
    return Table(
        ["Event", "Fussell-Vesely"], [[_labelled(x, labels), number(shares[x], _DIGITS)] for x in names], title
    )


def cut_set_rows(found: CutSets, labels: Mapping[str, str]) -> Iterator[list[object]]:
    """Every set, likeliest first, with a cell for each event, followed by one for its label if there are any."""
    kinds = ("event", "label") if labels else ("event",)
    width = max(found.count_by_order, default=0)
    yield ["order", "probability", *(f"{kind} {place + 1}" for place in range(width) for kind in kinds)]
    for cut in sorted(found, key=lambda cut: (-(cut.probability or 0), cut.order)):
        cells = [cell for name in cut.events for cell in (name, labels.get(name, ""))[: len(kinds)]]
        yield [cut.order, cut.probability, *cells, *[""] * (len(kinds) * (width - cut.order))]


def _listing(found: CutSets, labels: Mapping[str, str] | None, failure_probability: float | None) -> list[Block]:
    def events(cut: CutSet) -> str:
        return ", ".join(_labelled(name, labels) for name in cut.events)

    if found.most_probable[0].probability is None:
        table = Table(["Events", "Order"], [[events(x), str(x.order)] for x in found.most_probable], "The smallest")
        return [table, *map(Paragraph, found.notes)]
    title = "The likeliest" + ("" if found.at is None else f" at time {with_unit(number(found.at))}")
    rows = [[events(cut), number(cut.probability, _DIGITS)] for cut in found.most_probable]
    instant = [Paragraph(_INSTANT)] * (found.measure == "availability")
    if not failure_probability:
        return [Table(["Events", "Probability"], rows, title), *instant]
    for row, cut in zip(rows, found.most_probable, strict=True):
        row.append(percent(min((cut.probability or 0) / failure_probability, 1)))
    note = (
        f"A share is of the system's {failure_name(found.measure)}, {number(failure_probability)}. Several "
        "cut sets can fail together, so the shares may add up to more than 100%."
    )
    return [Table(["Events", "Probability", "Share"], rows, title), Paragraph(note), *instant]


def _labelled(name: str, labels: Mapping[str, str] | None) -> str:
    return f"{name} ({labels[name]})" if labels and labels.get(name) else name


def _count(count: int) -> str:
    if count < _MAX_PLAIN:
        return f"{count:,}"
    exponent, fraction = divmod(math.log10(count), 1)
    return f"about {10**fraction:.3f}e{exponent:.0f}"
