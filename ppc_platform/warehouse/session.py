"""An open connection, with the few calls that the queries need."""

from collections.abc import Mapping, Sequence
from typing import Any

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa

from ppc_platform.method.arrays import Floats


class Session:
    """Values always travel as `$name` parameters. Table and column names come from this package alone.

    Choose series or stations with `IN $names`. A subquery does not reach through the views, which then read them all.
    """

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self.connection = connection

    def run(self, sql: str, **parameters: object) -> None:
        self.connection.execute(sql, parameters or None)

    def arrow(self, sql: str, **parameters: object) -> pa.Table:
        return self.connection.sql(sql, params=parameters or None).to_arrow_table()

    def frame(self, sql: str, **parameters: object) -> pd.DataFrame:
        frame: pd.DataFrame = self.arrow(sql, **parameters).to_pandas()
        return frame

    def rows(self, sql: str, **parameters: object) -> list[dict[str, Any]]:
        rows: list[dict[str, Any]] = self.arrow(sql, **parameters).to_pylist()
        return rows

    def column(self, sql: str, **parameters: object) -> list[Any]:
        return list(self.arrow(sql, **parameters).column(0).to_pylist())

    def value(self, sql: str, **parameters: object) -> Any:
        """The first value of the first row, or None."""
        return next(iter(self.column(sql, **parameters)), None)

    def bind(self, name: str, table: pa.Table) -> None:
        """Let this session's queries read a table from memory."""
        self.connection.register(name, table)

    def insert(self, name: str, table: pa.Table) -> None:
        if table.num_rows:
            self.bind("inserted", table)
            self.run(f"INSERT INTO {name} BY NAME SELECT * FROM inserted")


def table_of(rows: Sequence[Mapping[str, object]]) -> pa.Table:
    """Rows as an Arrow table; a key that a row lacks is null."""
    names = dict.fromkeys(name for row in rows for name in row)
    return pa.table({name: pa.array([row.get(name) for row in rows]) for name in names})


def list_column(matrix: np.ndarray[Any, Any]) -> pa.Array:
    """One list for each row of a matrix."""
    offsets = np.arange(len(matrix) + 1, dtype=np.int32) * matrix.shape[1]
    return pa.ListArray.from_arrays(offsets, pa.array(matrix.ravel()))


def matrix_of(lists: pa.ChunkedArray, width: int) -> Floats:
    """The inverse of `list_column`."""
    return np.asarray(lists.combine_chunks().flatten().to_numpy(zero_copy_only=False)).reshape(-1, width)
