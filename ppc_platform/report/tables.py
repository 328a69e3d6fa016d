"""Tables as CSV, JSON, Parquet or aligned text. Each writer takes the table in parts."""

import json
import re
from collections.abc import Callable, Iterable
from datetime import date
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

# A spreadsheet would run a cell that starts with one of these.
_FORMULA = r"^([=+\-@\t\r])"


def as_text_cell(text: str) -> str:
    return re.sub(_FORMULA, r"'\1", text)


def amount(value: float) -> str:
    """About four significant digits, and never an exponent."""
    decimals = 0 if value == 0 else int(np.clip(3 - np.floor(np.log10(abs(value))), 0, 9))
    return f"{value:,.{decimals}f}"


def iso_times(times: "pd.Series[pd.Timestamp]", timezone: str) -> "pd.Series[str]":
    """ISO 8601 in local time, with the offset."""
    codes, distinct = pd.factorize(times)
    text = np.array([time.isoformat() for time in pd.DatetimeIndex(distinct).tz_convert(timezone)] + [None])
    return pd.Series(text[codes], index=times.index, dtype="str")


def _with_text_times(part: pd.DataFrame, timezone: str) -> pd.DataFrame:
    timed = [name for name, kind in part.dtypes.items() if isinstance(kind, pd.DatetimeTZDtype)]
    return part.assign(**{str(name): iso_times(part[name], timezone) for name in timed})


def write_csv(parts: Iterable[pd.DataFrame], stream: IO[bytes], timezone: str) -> None:
    for number, part in enumerate(parts):
        texts = [name for name, kind in part.dtypes.items() if isinstance(kind, pd.StringDtype)]
        guarded = part.assign(**{str(name): part[name].str.replace(_FORMULA, r"'\1", regex=True) for name in texts})
        stream.write(
            _with_text_times(guarded, timezone).to_csv(index=False, header=not number, lineterminator="\n").encode()
        )


def records(part: pd.DataFrame, timezone: str) -> list[dict[str, object]]:
    """Rows for `json.dumps(..., default=date.isoformat)`, with null for what is missing."""
    rows: list[dict[str, object]] = pa.Table.from_pandas(
        _with_text_times(part, timezone), preserve_index=False
    ).to_pylist()
    return rows


def write_json(parts: Iterable[pd.DataFrame], stream: IO[bytes], timezone: str) -> None:
    stream.write(b"[")
    for number, row in enumerate(row for part in parts for row in records(part, timezone)):
        stream.write((b",\n" if number else b"\n") + json.dumps(row, default=date.isoformat).encode())
    stream.write(b"\n]\n")


def write_parquet(parts: Iterable[pd.DataFrame], stream: IO[bytes], timezone: str) -> None:
    writer, table = None, pa.table({})
    for part in parts:
        table = pa.Table.from_pandas(part, preserve_index=False)
        # An empty part cannot tell the type of its dates.
        if len(table):
            writer = writer or pq.ParquetWriter(stream, table.schema)
            writer.write_table(table.cast(writer.schema))
    (writer or pq.ParquetWriter(stream, table.schema)).close()


def write_text(parts: Iterable[pd.DataFrame], stream: IO[bytes], timezone: str) -> None:
    table = _with_text_times(pd.concat(parts), timezone)
    if len(table):
        exact = {name: "{:g}".format for name in ("level",) if name in table}
        text = table.to_string(index=False, na_rep="-", formatters=exact, float_format=_short)
        stream.write(f"{text}\n".encode())


def _short(value: float) -> str:
    return amount(value) if abs(value) >= 10 or 0 < abs(value) < 0.001 else f"{value:.3f}"


WRITERS: dict[str, Callable[[Iterable[pd.DataFrame], IO[bytes], str], None]] = {
    "csv": write_csv,
    "json": write_json,
    "parquet": write_parquet,
    "table": write_text,
}
