"""Numbers as people and spreadsheets write them."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ppc_platform.sources.batch import Unreadable
from ppc_platform.sources.files.cells import Column

MISSING = frozenset(
    {"", "-", "--", "---", "–", "—", "?", ".", "..", "...", "/", "x", "na", "n/a", "n.a.", "#n/a", "#na", "nan", "nat"}
    | {"<na>", "nd", "n/d", "n.d.", "nc", "n/e", "null", "none", "nil", "mq", "missing", "manquant", "\\n"}
    | {"#value!", "#valeur!", "#div/0!", "#ref!", "#num!"}
    | {"unavailable", "unknown", "n.v.", "k.a.", "n.b.", "s/d", "n.v.t."}
)
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,2})?"
_SPACE = "[ \u00a0\u202f\u2009'’]"
LOOKS_NUMERIC = f"[+\\-−–]?[.,]?\\d(?:[\\d.,]|{_SPACE}\\d)*(?:[eE][+-]?\\d+)?"
_GROUPED = r"[+-]?[1-9]\d{0,2}(?:MARK\d{3})+"
_LARGEST = 1e15


def is_missing(cells: Column) -> "pd.Series[bool]":
    return cells.str.lower().isin(MISSING)


def parse_numbers(cells: Column, label: str, separator: str = "", decimal: str | None = None) -> "pd.Series[float]":
    """Floats, NaN where a value is marked missing. Anything else is refused with its line."""
    text = cells.mask(is_missing(cells))
    if decimal == "," or separator == ";" or not text.dropna().str.fullmatch(_NUMBER).all():
        text = _in_plain_digits(text.dropna(), label, separator, decimal).reindex(cells.index)
        refuse_first(text.notna() & ~text.str.fullmatch(_NUMBER), cells, f"in {label!r} is not a number")
    values = pd.Series(np.array(pc.cast(pa.array(text), pa.float64())), index=cells.index)
    refuse_first(values.abs() > _LARGEST, cells, f"in {label!r} is impossibly large")
    return values


def refuse_first(wrong: "pd.Series[bool]", cells: Column, complaint: str) -> None:
    """Refuse the first cell that is marked wrong, if there is one."""
    if wrong.any():
        place = int(np.argmax(wrong))
        raise Unreadable(f"{cells.iloc[place][:60]!r} {complaint}", int(cells.index[place]))


def _in_plain_digits(cells: Column, label: str, separator: str, decimal: str | None) -> Column:
    text = cells.str.replace("[−–]", "-", regex=True).str.replace(f"{_SPACE}(\\d{{3}})", r"\1", regex=True)
    if decimal is None:
        decimal = _decimal_mark(text, cells, label, separator)
    thousands = "." if decimal == "," else ","
    grouped = text.str.fullmatch(_GROUPED.replace("MARK", f"[{thousands}]") + f"(?:[{decimal}]\\d*)?")
    # A spreadsheet's own numbers arrive with a decimal point, whatever its text cells use.
    if not separator:
        grouped &= text.str.contains(",") | _is_like_thousands(text, grouped)
    text = text.mask(grouped, text.str.replace(thousands, ""))
    return text.str.replace(",", ".") if decimal == "," else text


def _is_like_thousands(text: Column, grouped: "pd.Series[bool]") -> "pd.Series[bool]":
    """Among texts such as 9.254,9, a 10.475 is over ten thousand if it would otherwise be far below them all."""
    leading = pd.to_numeric(text.str.extract(r"(\d+)", expand=False))
    plain = leading[grouped & text.str.contains(r"\..*,")]
    return leading < 30 * plain.median() if len(plain) else pd.Series(False, text.index)


def _decimal_mark(text: Column, cells: Column, label: str, separator: str) -> str:
    marked = {mark: text[text.str.contains(mark, regex=False)] for mark in ",."}
    for mark, other in (",.", ".,"):
        if not marked[mark].str.fullmatch(_GROUPED.replace("MARK", f"[{mark}]") + f"(?:[{other}]\\d*)?").all():
            return mark
    # Each mark that is left stands before three digits, so it may also part thousands.
    for mark, other in (",.", ".,"):
        if marked[mark].str.count(f"[{mark}]").gt(1).any():
            return other
        if len(marked[mark]) and cells.str.contains(f"\\d{{4}}|\\d{_SPACE}\\d").any():
            return mark
    # A file that parts its cells with commas comes from where the point is decimal. Semicolons promise nothing.
    doubtful = {",": separator != ",", ".": separator == ";"}
    for mark in ",.":
        complaint = (
            f"in {label!r} may have decimals or thousands: name the decimal mark with --decimal , or --decimal ."
        )
        refuse_first(text.str.contains(mark, regex=False) & doubtful[mark], cells, complaint)
    return "," if separator == ";" else "."
