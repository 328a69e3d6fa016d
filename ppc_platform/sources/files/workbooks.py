"""Spreadsheets and Parquet files as cells."""

import io
import json
import subprocess
import sys
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ppc_platform.sources.batch import NoData, Unreadable
from ppc_platform.sources.files import archives, calamine
from ppc_platform.sources.files.cells import MAX_CELLS, Cells

_LONGEST_READ_SECONDS = 120


def parquet_cells(content: bytes) -> Cells:
    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        about = file.metadata
        size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        if about.num_rows * about.num_columns > MAX_CELLS or size > archives.MAX_UNZIPPED_BYTES:
            raise Unreadable(f"it is beyond the limit of {MAX_CELLS:,} cells or {archives.MAX_UNZIPPED_BYTES >> 20} MB")
        table = file.read()
        flat = [(field.name, table[n]) for n, field in enumerate(table.schema) if not pa.types.is_nested(field.type)]
        columns = [pa.concat_arrays([pa.array([name], pa.string()), _as_text(column)]) for name, column in flat]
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
    is_open_document = b"opendocument.spreadsheet" in content[:200] or b"META-INF/manifest.xml" in content
    if not content.startswith(b"PK") or is_open_document or b"xl/workbook.bin" in content:
        yield from _other_sheets(content)
        return
    # Unlike calamine, it streams, so a stray cell far away costs no memory. It is slow to import.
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
        yield [calamine.cell_text(value) for value in row]


def _other_sheets(content: bytes) -> Iterator[tuple[str, Cells]]:
    command = [sys.executable, "-P", calamine.__file__]
    try:
        done = subprocess.run(command, input=content, capture_output=True, timeout=_LONGEST_READ_SECONDS)
    except subprocess.TimeoutExpired:
        raise Unreadable(f"the workbook takes more than {_LONGEST_READ_SECONDS} s to read: save it as CSV") from None
    if done.returncode or len(done.stdout) > archives.MAX_UNZIPPED_BYTES:
        cause = "".join(done.stderr.decode(errors="replace").strip().splitlines()[-1:])[:100]
        raise Unreadable(f"the workbook is damaged, too large or locked with a password ({cause})")
    for name, rows in map(json.loads, done.stdout.splitlines()):
        if sum(map(len, rows)) > MAX_CELLS:
            raise Unreadable(f"it is beyond the limit of {MAX_CELLS:,} cells")
        yield name, Cells.of_rows(rows)


def _as_text(column: pa.ChunkedArray) -> pa.Array:
    if pa.types.is_timestamp(column.type) and column.type.tz:
        column = column.cast(pa.timestamp(column.type.unit, "UTC"))
    return pc.cast(column, pa.string()).fill_null("").combine_chunks()
