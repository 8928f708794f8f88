"""What the causes of a failure, and the importance of components, say."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from outlast.analysis.attribution.causes import Causes
from outlast.analysis.attribution.importance import Importance
from outlast.analysis.attribution.ranking import ranked
from outlast.core.errors import listed
from outlast.core.wording import failure_name, with_unit
from outlast.numerics.arrays import Numbers
from outlast.report.document import Answer, Block, Paragraph, Table, blocks_of
from outlast.report.estimates import fitted_reminder
from outlast.report.numbers import number, percent
from outlast.report.units import timed

_MAX_ROWS, _MAX_COLUMNS = 20, 6
_DIGITS = 4
# Values this close, relatively, are equal but for the rounding of their integrals.
_SAME = 1e-7


@blocks_of.register
def causes_blocks(found: Causes) -> list[Block]:
    warnings = [Paragraph(warning, warning=True) for warning in found.warnings]
    warnings += fitted_reminder(found.fitted)
    if np.ndim(found.at):
        return [*warnings, *_over_time("Cause, given failure by each time", found.at, found.given_failed_by, _share)]
    by, over_all_time = found.given_failed_by, math.isinf(found.at)
    names = ranked(by)
    when = "Over all time" if over_all_time else f"If it has failed by time {with_unit(number(found.at))}"
    columns = {"Share of failures": by}
    if not over_all_time:
        columns = {"If found failed": by, "If it fails just then": found.given_failed_at}
    leaders, each = _leaders(by)
    blocks: list[Block] = [
        Answer(f"{when}, the likeliest cause is {leaders} ({percent(by[names[0]])}{each})"),
        *warnings,
        share_table(columns, "Probability of being the cause"),
    ]
    if 1 < len(names) <= _MAX_COLUMNS and (order := found.order_if_known()):
        places = ["First", "Second", "Third", "Fourth", "Fifth"][: len(names) - 1]
        rows = [[name, *map(percent, order[name])] for name in names]
        blocks.append(Table(["Component", *places, "Last"], rows, "Order of failure"))
    return blocks


@blocks_of.register
def importance_blocks(found: Importance) -> list[Block]:
    remarks = [*(Paragraph(caution, warning=True) for caution in found.cautions), *fitted_reminder(found.fitted)]
    if isinstance(found.at, np.ndarray):
        table = _over_time("Birnbaum importance", found.at, found.birnbaum, lambda value: number(value, _DIGITS))
        return [*remarks, *table]
    when = "" if found.at is None else f" at time {with_unit(number(found.at))}"
    answer = f"The {failure_name(found.measure)}{when} is {number(found.failure_probability)}"
    if max(found.criticality.values(), default=0) > 0:
        answer += f", and the most critical component is {_leaders(found.criticality)[0]}"
    return [Answer(answer), *remarks, *importance_table(found)]


def share_table(columns: Mapping[str, Mapping[str, Numbers]], title: str) -> Table:
    """Components' shares, ranked by the first column. The least of many are added together."""
    names = ranked(next(iter(columns.values())))
    rows = [[name, *(_share(shares[name]) for shares in columns.values())] for name in names[:_MAX_ROWS]]
    if rest := names[_MAX_ROWS:]:
        rows.append(
            [f"{len(rest)} others", *(_share(sum(map(shares.__getitem__, rest))) for shares in columns.values())]
        )
    return Table(["Component", *columns], rows, title)


def importance_table(found: Importance) -> list[Block]:
    """The measures at one time, the most critical components first."""
    measures = {
        "Failed": found.component_failure_probability,
        "Birnbaum": found.birnbaum,
        "Criticality": found.criticality,
        "RAW": found.risk_achievement_worth,
        "RRW": found.risk_reduction_worth,
    }
    names = ranked(found.criticality)
    rows = [[name, *(number(values[name], _DIGITS) for values in measures.values())] for name in names[:_MAX_ROWS]]
    key = "The risk is RAW times greater while a component is out, and would be RRW times less if it never failed."
    if len(names) > _MAX_ROWS:
        key += f" These are the {_MAX_ROWS} most critical of {len(names):,} components; --json lists them all."
    return [Table(["Component", *measures], rows, "Importance"), Paragraph(key)]


def _share(share: float) -> str:
    return "undefined" if math.isnan(share) else percent(share)


def _leaders(values: Mapping[str, float]) -> tuple[str, str]:
    """The name with the greatest value, or all that share it; and the word that says which."""
    names = ranked(values)
    tied = [name for name in names if math.isclose(values[name], values[names[0]], rel_tol=_SAME)]
    return listed(tied, "or", most=_MAX_COLUMNS - 1), " each" * (len(tied) > 1)


def spread_rows(count: int) -> Sequence[int]:
    """The rows to show of a long table: all of a few, or an even sample of many."""
    return np.unique(np.linspace(0, count - 1, min(count, _MAX_ROWS)).round().astype(int)).tolist()  # type: ignore[no-any-return]


def _over_time(title: str, at: Numbers, values: Mapping[str, Numbers], text: Callable[[float], str]) -> list[Block]:
    times = np.ravel(at)
    names = ranked({name: np.nansum(row) for name, row in values.items()})[:_MAX_COLUMNS]
    rows = [[number(times[i]), *(text(values[name].flat[i]) for name in names)] for i in spread_rows(times.size)]
    if len(names) < len(values) or len(rows) < times.size:
        title += f" ({len(names)} of {len(values):,} components, at {len(rows)} of {times.size:,} times)"
    return [Table([timed("Time"), *names], rows, title)]
