"""Where the table is, among titles, empty rows and footers."""

import re
from dataclasses import dataclass

import pandas as pd

from ppc_platform.sources.batch import NoData, Unreadable
from ppc_platform.sources.files.cells import Cells, Column
from ppc_platform.sources.files.numbers import LOOKS_NUMERIC, MISSING
from ppc_platform.sources.files.tables.headers import is_temperature, means, unit_in
from ppc_platform.sources.files.times import looks_like_date

_SEARCHED_ROWS = 300
_MAX_COLUMNS = 5_000


@dataclass(frozen=True)
class Table:
    """`lines` are those of the rows of data. A file without a header has "column 1" and so on."""

    cells: Cells
    headers: list[str]
    lines: "pd.Index[int]"
    date_column: int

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
    lines = _data_lines(cells, date_column, start, headers)
    width = int(cells.widths[lines - 1].max())
    if headers and width > len(headers):
        for position in range(len(headers), min(width, len(headers) + 3)):
            if len(extra := (column := cells.column_at(position, lines))[column != ""]):
                cause = "the row has more cells than the header; is a decimal comma taken for a separator?"
                raise Unreadable(cause, int(extra.index[0]))
    headers = headers or [""] * min(width, _MAX_COLUMNS)
    return Table(cells, [name or f"column {n}" for n, name in enumerate(headers, start=1)], lines, date_column)


def _by_dates(rows: list[list[str]]) -> tuple[int, int] | None:
    """The column with the most dates, and its first date that has a number beside it."""
    width = min(max(map(len, rows), default=0), 30)
    head = pd.DataFrame([(row + [""] * width)[:width] for row in rows], dtype="str")
    dated = head.apply(looks_like_date)
    if dated.empty or not dated.to_numpy().any():
        return None
    column = int(dated.sum().argmax())
    numbered = head.apply(lambda cells: cells.str.fullmatch(LOOKS_NUMERIC + "(?: ?[a-zA-Z]{1,3})?")) & ~dated
    candidates = head.index[dated[column] & numbered.any(axis=1)]
    start = int(candidates[0] if len(candidates) else dated[column].argmax())
    # Rows with missing values, or with a mistyped date, still belong to the table.
    while start and len(above := rows[start - 1]) == len(rows[start]) and re.fullmatch(r"\d[^a-y]*", above[column]):
        start -= 1
    return column, start


def _by_header(rows: list[list[str]], wanted: str | None) -> tuple[int, int] | None:
    """A time column that holds only numbers can be told from load by its header alone."""
    for number, row in enumerate(rows[:50]):
        below = next((later for later in rows[number + 1 :] if any(later)), [])
        if wanted and wanted.casefold() in (folded := [header.casefold() for header in row]):
            return folded.index(wanted.casefold()), number + 1
        for column, (header, cell) in enumerate(zip(row[:30], below, strict=False)):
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
