"""Finding the header among the first rows, below any title."""

from collections.abc import Sequence

import attrs

from outlast.core.errors import FileError
from outlast.core.wording import hint, option_name
from outlast.files.life_tables.cells import looks_like_a_value, quoted, words
from outlast.files.life_tables.numbers import OPEN_ENDS, SPREADSHEET_ERROR
from outlast.files.life_tables.options import Options
from outlast.files.life_tables.table import listed_rows
from outlast.files.life_tables.vocabulary import meaning

SEARCHED_ROWS = 200
# A heading that an option names outweighs any number of usual ones.
_NAMED, CERTAIN, _LIKELY = 100, 2, 1
# Rows of units or remarks that may stand between the header and the data.
_LOOK_AHEAD = 3

Row = Sequence[str]


@attrs.frozen(kw_only=True)
class Header:
    """The headings, which are none in a table without a header, and `body`, the index of the row that follows them.

    `score` grows with the number of headings that were recognised.
    """

    headings: Row
    body: int
    score: int = 0

    def notes(self, source: str, rows: Sequence[Row], options: Options) -> tuple[str, ...]:
        """A note of the filled rows above the header. They are refused if they look like data."""
        if self.body > len(rows):
            raise FileError(f"{source}: there is no row {self.body}. Correct {option_name('header_row')}.")
        above = [at for at in range(self.body - bool(self.headings)) if any(rows[at])]
        first = next((row for row in rows[self.body :] if has_values(row)), None)
        for at in above:
            if first and _shape(rows[at]) == _shape(first) and not options.header_row:
                raise FileError(
                    f"{source}: row {at + 1} looks like data, but stands above row {self.body}, which looks like the "
                    f"header. Put a header on top, or give its place with {hint('header_row', self.body)}."
                )
        if not above:
            return ()
        title = quoted(" ".join(filter(None, rows[above[0]])))
        return (f"Skipped {listed_rows([at + 1 for at in above])}, above the table: {title}.",)


def find_header(rows: Sequence[Row], options: Options) -> Header:
    """The row that holds the most known headings and has data below it."""
    if options.header_row:
        headings = rows[options.header_row - 1] if options.header_row <= len(rows) else ()
        return Header(headings=headings, body=options.header_row, score=_score(headings, options))
    filled = [at for at, row in enumerate(rows) if any(row) and at + 1 not in options.skip_rows]
    data = [at for at in filled if has_values(rows[at])]
    ranked = []
    for place, at in enumerate(filled):
        score, following = _score(rows[at], options), filled[place + 1 : place + 1 + _LOOK_AHEAD]
        leads_data = [later in data for later in following]
        if at in data and (score <= CERTAIN or sum(map(looks_like_a_value, rows[at])) * 2 > _width(rows[at])):
            continue
        if score > CERTAIN or (score and any(leads_data)) or _could_be_headings(rows, at, following, data):
            # A title stands alone in its row, so it gives way to any wider row, whatever words it holds.
            ranked.append((_width(rows[at]) > 1, score, _width(rows[at]), leads_data[:1], -at))
    if not ranked:
        return Header(headings=(), body=0)
    _, score, *_, at = max(ranked)
    return Header(headings=rows[-at], body=1 - at, score=score)


def has_values(row: Row) -> bool:
    """Whether a row holds a number or a date."""
    return any(map(looks_like_a_value, row))


def _could_be_headings(rows: Sequence[Row], at: int, following: list[int], data: list[int]) -> bool:
    """Whether a row of unknown words stands right above a run of data, and not within one."""
    if not following or following[0] not in data:
        return False
    if any(cell.casefold() in OPEN_ENDS - {""} or SPREADSHEET_ERROR.fullmatch(cell) for cell in rows[at]):
        return False
    return not any(_shape(rows[earlier]) == _shape(rows[following[0]]) for earlier in data if earlier < at)


def _score(row: Row, options: Options) -> int:
    named = {words(name) for name in options.headings} & {words(cell) for cell in row if cell}
    roles: dict[str, int] = {}
    for found in filter(None, map(meaning, row)):
        roles[found.role] = max(roles.get(found.role, 0), CERTAIN if found.certain else _LIKELY)
    return _NAMED * len(named) + sum(roles.values())


def _width(row: Row) -> int:
    return sum(map(bool, row))


def _shape(row: Row) -> list[tuple[int, bool]]:
    return [(place, looks_like_a_value(cell)) for place, cell in enumerate(row) if cell]
