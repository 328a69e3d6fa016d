"""A file as rows of text cells, whatever it was saved as."""

import codecs
import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Self, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ppc_platform.sources.batch import Unreadable

# Cells of one column, indexed by their line in the file.
Column: TypeAlias = "pd.Series[str]"

_SEPARATORS = "\t;|,"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ASCII = bytes(range(128))
MAX_CELLS = 100_000_000
_ROWS_AT_ONCE = 20_000
_WESTERN = "cp1252"
_OTHERS = ("cp932", "gb18030", "cp949", "big5", "cp1251", "cp1253", "euc_jp")
# A header of a few letters is too short for statistics, but these words settle it.
_TELLING = "万|実績|日時|日付|時刻|電力|需要|时间|日期|负荷"


class Cells:
    """Ragged rows, held in Arrow memory. Row i is line i + 1."""

    def __init__(self, rows: pa.LargeListArray, separator: str = "") -> None:
        self._values = rows.values
        self._starts = rows.offsets.to_numpy()[:-1]
        self.widths = np.diff(rows.offsets.to_numpy())
        self.separator = separator

    @classmethod
    def of_rows(cls, rows: Iterable[Sequence[str]], separator: str = "") -> Self:
        kind, remaining = pa.large_list(pa.string()), iter(rows)
        chunks = [pa.array([], kind)]
        while chunk := list(islice(remaining, _ROWS_AT_ONCE)):
            chunks.append(pa.array(chunk, kind))
        return cls(pa.concat_arrays(chunks), separator)

    @classmethod
    def of_text(cls, content: bytes) -> Self:
        text = decode(content).replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        separator = _separator(text[:200_000])
        if text.count(separator) + 4 * text.count("\n") > MAX_CELLS:
            raise Unreadable(f"it is beyond the limit of {MAX_CELLS:,} cells. Split it")
        if '"' not in text:
            lines = pc.split_pattern(pa.array([text], pa.string()), "\n").values
            del text
            return cls(pc.split_pattern(lines, separator).cast(pa.large_list(pa.string())), separator)
        return cls.of_rows(_quoted_rows(text, separator), separator)

    def __len__(self) -> int:
        return len(self.widths)

    def row(self, index: int) -> list[str]:
        return [cell.strip() for cell in self._values.slice(self._starts[index], self.widths[index]).to_pylist()]

    def column(self, position: int, first_row: int = 0) -> Column:
        """A column's trimmed cells, empty where a row is too short."""
        return self.column_at(position, pd.RangeIndex(first_row + 1, len(self) + 1))

    def column_at(self, position: int, lines: "pd.Index[int]") -> Column:
        rows = lines.to_numpy() - 1
        cells = self._values.take(pa.array(self._starts[rows] + position, mask=self.widths[rows] <= position))
        return pd.Series(pd.array(pc.utf8_trim_whitespace(cells.fill_null("")), dtype="str"), index=lines)


def decode(content: bytes) -> str:
    """Text from its byte-order mark, or else UTF-16 by its zero bytes, or else UTF-8, or else an older encoding."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:2_000]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            line = content[: error.start].count(b"\n") + 1
            raise Unreadable(f"the text starts as {encoding} but is damaged here", line) from None
        text = decode_legacy(content)
    if "\0" in text:
        raise Unreadable("it holds zero bytes, so it is damaged or not text", text.count("\n", 0, text.index("\0")) + 1)
    # The searches below are slow, and most files have no other digits than ours.
    if not text.isascii() and re.search(r"[．\d]", text.encode().translate(None, _ASCII).decode()):
        text = re.sub(r"(?<=\d)．(?=\d)", ".", text)
        text = re.sub(r"[^\D0-9]", lambda digit: str(int(digit[0])), text)
    return text.rstrip("\x1a").replace("\ufeff", "")


def plain(text: str) -> str:
    """Lower-case words without accents or punctuation, for comparing headers."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", letters))


def _separator(sample: str) -> str:
    if declared := re.match(r'"?sep=(.)"?\n', sample):
        return declared[1]
    # Rows of data decide, since titles and footers are prose. A comma comes last: it may be a decimal one.
    lines = [re.sub(r'"[^"]*"', "0", line) for line in sample.split("\n")[:500] if re.search(r"\d", line)]
    shares = {mark: sum(mark in line for line in lines) / max(len(lines), 1) for mark in _SEPARATORS}
    # A bar may be part of a name, such as BZN|SE3. The header then has the rows' commas, and no bar.
    commas = Counter(line.count(",") for line in lines).most_common(1)
    header = sample.partition("\n")[0]
    is_barred = any("|" in line and not re.search(r"\d", line) for line in sample.split("\n")[:50])
    if commas and not is_barred and "|" not in header and header.count(",") == commas[0][0] > 1:
        shares["|"] = 0
    return next((mark for mark in _SEPARATORS if shares[mark] > 0.6), Counter(shares).most_common(1)[0][0])


def _quoted_rows(text: str, separator: str) -> Iterable[list[str]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 0
    try:
        for row in reader:
            if reader.line_num - line > 5:
                raise Unreadable("a quote opens here and is not closed", line + 1)
            # Empty rows stand for the line breaks inside a cell, so that line numbers stay true.
            yield row
            yield from [[]] * (reader.line_num - line - 1)
            line = reader.line_num
    except csv.Error as error:
        raise Unreadable(f"a quote opens here and is not closed, or a cell is too long ({error})", line + 1) from None


def legacy_encoding(content: bytes) -> str | None:
    """For bytes that are not UTF-8. None if they mostly are, and only a stray byte is not."""
    sound = content.decode("utf-8", errors="ignore")
    strays, accents = len(content) - len(sound.encode()), len(sound) - len(sound.encode("ascii", errors="ignore"))
    if not strays or accents >= strays:
        return None
    lines = dict.fromkeys(line for line in content[:200_000].splitlines() if not line.isascii())
    sample = b"\n".join(list(lines)[:200])
    for encoding in _OTHERS:
        text = sample.decode(encoding, errors="replace")
        if "\ufffd" not in text and re.search(_TELLING, text):
            return encoding
    # Western accents stand alone or in pairs among plain letters.
    if not re.search(rb"[\x80-\xff]{4}", sample):
        return _WESTERN
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=[*_OTHERS, _WESTERN]).best()
    return best.encoding if best else _WESTERN


def decode_legacy(content: bytes) -> str:
    """A stray byte in UTF-8 must not change how every other accent reads, and so rename a series."""
    if encoding := legacy_encoding(content):
        return content.decode(encoding, errors="replace")
    escaped = {0xDC00 + byte: bytes([byte]).decode(_WESTERN, errors="replace") for byte in range(128, 256)}
    return content.decode("utf-8", errors="surrogateescape").translate(escaped)
