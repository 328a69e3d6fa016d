"""Where the table is, among titles, empty rows and footers."""

import re
from dataclasses import dataclass
from itertools import pairwise

import pandas as pd

from ppc_platform.sources.batch import NoData, Unreadable
from ppc_platform.sources.files.cells import Cells, Column
from ppc_platform.sources.files.numbers import LOOKS_NUMERIC, MISSING
from ppc_platform.sources.files.tables.headers import is_temperature, means, unit_in
from ppc_platform.sources.files.times import looks_like_date

_SEARCHED_ROWS = 300
_FIRST_COLUMNS = 30
_MAX_COLUMNS = 5_000


@dataclass(frozen=True)
class Table:
    """`lines` are those of the rows of data. A file without a header has "column 1" and so on."""

    cells: Cells
    headers: list[str]
    lines: "pd.Index[int]"
    date_column: int
    titles: tuple[list[str], ...] = ()

    def labelled_values(self) -> list[tuple[str, str]]:
        """What the rows above the header may say, as "Unit: kW", as two cells side by side, or one above the other."""
        pairs = [(cell.partition(":")[0], cell) for row in self.titles for cell in row if ":" in cell]
        pairs += [pair for row in self.titles for pair in pairwise(row)]
        return pairs + [pair for upper, lower in pairwise(self.titles) for pair in zip(upper, lower, strict=False)]

    def column(self, position: int) -> Column:
        return self.cells.column_at(position, self.lines)

    def sample(self, position: int) -> Column:
        """Some cells that are not empty, from all over the column."""
        spread = self.cells.column_at(position, self.lines[:: max(len(self.lines) // 199, 1) | 1])
        found = spread[~spread.str.lower().isin(MISSING)]
        if found.empty:
            found = (cells := self.column(position))[~cells.str.lower().isin(MISSING)][:200]
        return found


def find_table(cells: Cells, time_header: str | None) -> Table:
    rows = [cells.row(row)[: _MAX_COLUMNS + 1] for row in range(min(len(cells), _SEARCHED_ROWS))]
    if max(map(len, rows), default=0) > _MAX_COLUMNS:
        raise Unreadable(f"it has more than the limit of {_MAX_COLUMNS:,} columns")
    found = _by_header(rows, time_header) or (None if time_header else _by_dates(rows))
    if found is None:
        raise (
            Unreadable(f"there is no column {time_header!r}")
            if time_header
            else NoData("it has no column of dates or times")
        )
    date_column, start = found
    headers = _headers(rows[:start])
    titles = [row for row in rows[:start] if any(row)][: -1 if headers else None]
    lines = _data_lines(cells, date_column, start, headers)
    width = int(cells.widths[lines - 1].max())
    if headers and width > len(headers):
        for position in range(len(headers), min(width, len(headers) + 3)):
            if len(extra := (column := cells.column_at(position, lines))[column != ""]):
                cause = "the row has more cells than the header; is a decimal comma taken for a separator?"
                raise Unreadable(cause, int(extra.index[0]))
    headers = headers or [""] * min(width, _MAX_COLUMNS)
    names = [name or f"column {n}" for n, name in enumerate(headers, start=1)]
    return Table(cells, names, lines, date_column, tuple(titles))


def _by_dates(rows: list[list[str]]) -> tuple[int, int] | None:
    """The column with the most dates, and its first date that has a number beside it."""
    # Beyond the first columns, a few rows show where dates may be.
    late = [(p, cell) for row in rows[1 :: max(len(rows) // 4, 1)] for p, cell in enumerate(row) if p >= _FIRST_COLUMNS]
    is_dated = looks_like_date(pd.Series([cell for _, cell in late], [p for p, _ in late], "str"))
    positions = [*range(min(max(map(len, rows), default=0), _FIRST_COLUMNS)), *is_dated.index[is_dated].unique()[:5]]
    head = pd.DataFrame([[row[p] if p < len(row) else "" for p in positions] for row in rows], None, positions, "str")
    dated = head.apply(looks_like_date)
    if dated.empty or not dated.to_numpy().any():
        return None
    column = positions[int(dated.sum().argmax())]
    numbered = head.apply(lambda cells: cells.str.fullmatch(LOOKS_NUMERIC + "(?: ?[a-zA-Z]{1,3})?")) & ~dated
    # A row of facts about the file can hold a date and a number too, but the table's header comes after it.
    is_fact = pd.Series([_is_above_a_header(rows, n, dated[column]) for n in range(len(rows))])
    candidates = head.index[dated[column] & numbered.any(axis=1) & ~is_fact]
    start = int(candidates[0] if len(candidates) else dated[column].argmax())
    # Rows with missing values, or with a mistyped date, still belong to the table.
    while start and len(above := rows[start - 1]) == len(rows[start]) and re.fullmatch(r"\d[^a-y]*", above[column]):
        start -= 1
    return column, start


def _is_above_a_header(rows: list[list[str]], number: int, is_dated: "pd.Series[bool]") -> bool:
    if number > 20 or is_dated[: number + 1].sum() > 3:
        return False
    later = (row for row in rows[number + 1 : 25] if row not in rows[:number] and sum(map(bool, row)) > 1)
    return any(
        any(means(cell, "time") for cell in row[:30]) and not any(cell[:1].isdigit() for cell in row) for row in later
    )


def _by_header(rows: list[list[str]], wanted: str | None) -> tuple[int, int] | None:
    """A time column that holds only numbers can be told from load by its header alone."""
    for number, row in enumerate(rows[:50]):
        below = next((later for later in rows[number + 1 :] if any(later)), [])
        if wanted and wanted.casefold() in (folded := [header.casefold() for header in row]):
            return folded.index(wanted.casefold()), number + 1
        for column, (header, cell) in enumerate(zip(row, below, strict=False)):
            is_number = re.fullmatch(r"\d{5}(?:[.,]\d+)?|\d{8}T?\d{0,6}Z?", cell) and len(row) > 1
            if not wanted and is_number and means(header, "time") and not (means(header, "load") or unit_in(header)):
                return column, number + 1
    return None


def _headers(above: list[list[str]]) -> list[str]:
    filled = [row for row in above if any(row)]
    # A lone first cell is a title.
    if not filled or not any(filled[-1][1:]):
        return []
    last = filled[-1]
    is_units = not means(last[0], "time") and all(
        len(cell) < 12 and (unit_in(cell) or is_temperature(cell) or not any(map(str.isalnum, cell)))
        for cell in last[1:]
        if cell
    )
    if is_units and len(filled) > 1 and any(filled[-2][1:]):
        # A dash stands for no unit, and is no part of a series' name.
        units = [unit if unit.strip("-\u2013\u2014[]() ") else "" for unit in last] + [""] * len(filled[-2])
        return [f"{name} {unit}".strip() for name, unit in zip(filled[-2], units, strict=False)]
    return last


def _data_lines(cells: Cells, date_column: int, start: int, headers: list[str]) -> "pd.Index[int]":
    stamps = cells.column(date_column, start)
    is_data = stamps.str.match(r"'?\d")
    worded = stamps[~is_data & (stamps != "")]
    is_data.loc[worded.index[looks_like_date(worded)]] = True
    # A footer such as "96 rows" starts with a digit too.
    for line in stamps.index[is_data][::-1][:5]:
        row = cells.row(line - 1)
        if not _is_summary(row) and (sum(map(bool, row)) > 1 or not stamps[line].partition(" ")[2][:1].isalpha()):
            break
        is_data[line] = False
    if not is_data.any():
        raise NoData("it has a header but no rows")
    last = stamps.index[is_data].max()
    for line in stamps.index[~is_data & (stamps.index < last) & (cells.widths[start:] > 1)]:
        row = cells.row(line - 1)
        if (
            any(cell.lstrip("-")[:1].isdigit() for cell in row)
            and row != headers
            and not _is_summary(row)
            and row[0][:1] != "#"
        ):
            raise Unreadable(f"{stamps[line][:60]!r} is not a date, but the row has values", int(line))
    lines: pd.Index[int] = stamps.index[is_data]
    return lines


def _is_summary(row: list[str]) -> bool:
    is_named = re.match(r"(?i)(?:sub|sous.|grand )?tota|sum\b|somme|moyenne|average", row[0])
    return bool(is_named) and not looks_like_date(pd.Series(row, dtype="str")).any()
