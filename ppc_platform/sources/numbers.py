"""Numbers as people and spreadsheets write them."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ppc_platform.sources.batch import Unreadable
from ppc_platform.sources.cells import Column

MISSING = frozenset(
    {"", "-", "--", "---", "–", "—", "?", ".", "..", "...", "/", "x", "na", "n/a", "n.a.", "#n/a", "#na", "nan", "nat"}
    | {"<na>", "nd", "n/d", "n.d.", "nc", "n/e", "null", "none", "nil", "mq", "missing", "manquant", "\\n"}
    | {"#value!", "#valeur!", "#div/0!", "#ref!", "#num!"}
)
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,2})?"


def is_missing(cells: Column) -> "pd.Series[bool]":
    return cells.str.lower().isin(MISSING)


def parse_numbers(cells: Column, label: str) -> "pd.Series[float]":
    """Floats, NaN where a value is marked missing. Anything else is refused with its line."""
    text = cells.mask(is_missing(cells))
    refuse_first(text.notna() & ~text.str.fullmatch(_NUMBER), cells, f"in {label!r} is not a number")
    return pd.Series(np.array(pc.cast(pa.array(text), pa.float64())), index=cells.index)


def refuse_first(wrong: "pd.Series[bool]", cells: Column, complaint: str) -> None:
    """Refuse the first cell that is marked wrong, if there is one."""
    if wrong.any():
        line = int(wrong.index[wrong][0])
        raise Unreadable(f"{cells.loc[[line]].iloc[0][:60]!r} {complaint}", line)
