"""Spreadsheets and Parquet files as cells."""

import io
import warnings
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ppc_platform.sources.batch import NoData, Unreadable
from ppc_platform.sources.files import archives
from ppc_platform.sources.files.cells import MAX_CELLS, Cells


def parquet_cells(content: bytes) -> Cells:
    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        about = file.metadata
        size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        if about.num_rows * about.num_columns > MAX_CELLS or size > archives.MAX_UNZIPPED_BYTES:
            raise Unreadable(f"it is beyond the limit of {MAX_CELLS:,} cells or {archives.MAX_UNZIPPED_BYTES >> 20} MB")
        table = file.read()
        named = [
            (name, column) for name, column in zip(table.column_names, table.columns, strict=True) if _is_flat(column)
        ]
        columns = [pa.concat_arrays([pa.array([name], pa.string()), _as_text(column)]) for name, column in named]
        # Column after column, to row after row.
        order = np.arange(len(columns) * (len(table) + 1), dtype=np.int32).reshape(len(columns), -1).T.ravel()
        offsets = np.arange(len(table) + 2) * len(columns)
        cells = pa.concat_arrays(columns).take(order)
        cells.validate(full=True)
        return Cells(pa.LargeListArray.from_arrays(offsets, cells))
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        raise Unreadable(f"it is not a sound Parquet file ({str(error)[:100]})") from None


def sheets(content: bytes) -> Iterator[tuple[str, Cells]]:
    """Each visible sheet's name and cells, with the values that its formulas last had."""
    # Slow to import, and most files do not need it.
    import openpyxl

    if b"xl/workbook" not in content:
        raise NoData("it is an office document, but not a workbook")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            read = [(s.title, Cells.of_rows(_rows(s))) for s in book.worksheets if s.sheet_state == "visible"]
    except Unreadable:
        raise
    # A damaged workbook can make openpyxl raise almost anything.
    except Exception as error:
        raise Unreadable(f"it is not a sound xlsx file ({type(error).__name__}: {str(error)[:100]})") from None
    yield from read


def _rows(sheet: Any) -> Iterator[list[str]]:
    # The size that a sheet declares is often wrong.
    sheet.reset_dimensions()
    cells = 0
    for row in sheet.iter_rows(values_only=True):
        if (cells := cells + len(row) + 10) > MAX_CELLS:
            raise Unreadable(f"it is beyond the limit of {MAX_CELLS:,} cells")
        yield [_cell_text(value) for value in row]


def _cell_text(value: object) -> str:
    if isinstance(value, datetime):
        # A time of 24:00 is stored as the first day of the spreadsheet's calendar.
        return "24:00" if value.year == 1900 else (value + timedelta(seconds=0.5)).isoformat(timespec="seconds")
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return "" if value is None else str(value)


def _is_flat(column: pa.ChunkedArray) -> bool:
    return not pa.types.is_nested(column.type)


def _as_text(column: pa.ChunkedArray) -> pa.Array:
    if pa.types.is_timestamp(column.type) and column.type.tz:
        column = column.cast(pa.timestamp(column.type.unit, "UTC"))
    return pc.cast(column, pa.string()).fill_null("").combine_chunks()
