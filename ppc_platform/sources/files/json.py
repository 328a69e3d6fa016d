"""JSON records as cells."""

import json
import re
from collections.abc import Iterator
from typing import Any

from ppc_platform.sources.batch import NoData, Unreadable
from ppc_platform.sources.files.cells import MAX_CELLS, Cells

# Parsed JSON takes many times its size.
MAX_JSON_CHARACTERS = 100 * 2**20
_MAX_DEPTH = 6


def is_json(text: str) -> bool:
    return bool(re.match(r'\s*(?:\{\s*["}]|\[\s*[\[{\]])', text[:1_000]))


def json_cells(text: str) -> Cells:
    """The longest table in the document, under the single values that stand around it, such as a unit."""
    if len(text) > MAX_JSON_CHARACTERS:
        raise Unreadable(f"it is beyond the limit of {MAX_JSON_CHARACTERS >> 20} MB of JSON. Split it")
    tables = sorted(_tables(_parse(text), [], 0), key=lambda table: len(table[1]), reverse=True)
    if not tables:
        raise NoData("it is JSON, but has no list of records")
    titles, records = tables[0]
    if len(tables) > 1 and len(tables[1][1]) > len(records) / 2 and tables[1][1][0].keys() == records[0].keys():
        raise Unreadable("it has several lists of records that look alike: put each in a file of its own")
    headers = list(dict.fromkeys(key for record in records for key in record))
    if len(headers) * len(records) > MAX_CELLS // 10:
        raise Unreadable(f"it is beyond the limit of {MAX_CELLS // 10:,} values of JSON. Split it")
    rows = ([record.get(header, "") for header in headers] for record in records)
    try:
        return Cells.of_rows([*titles[:20], headers, *rows])
    except UnicodeError:
        raise Unreadable("it is JSON with damaged text") from None


def _parse(text: str) -> Any:
    """One document, or one on each line. Numbers stay as they are written."""
    decoder, documents, at = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str), [], 0
    content = re.compile(r"\S")
    try:
        while start := content.search(text, at):
            document, at = decoder.raw_decode(text, start.start())
            documents.append(document)
    except json.JSONDecodeError as error:
        raise Unreadable(f"it is not sound JSON ({error.msg})", error.lineno) from None
    except RecursionError:
        raise Unreadable("it is JSON that is nested too deep") from None
    return documents[0] if len(documents) == 1 else documents


def _tables(node: Any, titles: list[list[str]], depth: int) -> Iterator[tuple[list[list[str]], list[dict[str, str]]]]:
    if depth > _MAX_DEPTH or not node:
        return
    if isinstance(node, list):
        if all(isinstance(item, list) and not any(isinstance(cell, list | dict) for cell in item) for item in node):
            yield titles, [_flat({f"column {n}": cell for n, cell in enumerate(item, 1)}) for item in node]
            return
        inner = [table for item in node[:1_000] for table in _tables(item, titles, depth + 1) if len(table[1]) > 8]
        if inner:
            # Each list is one series, or one page: what stands around it goes into its records.
            yield titles, [{**{row[0]: row[1] for row in own[len(titles) :]}, **r} for own, rows in inner for r in rows]
        elif all(isinstance(item, dict) for item in node):
            yield titles, [_flat(item) for item in node]
    elif isinstance(node, dict):
        titles = titles + [[key, value] for key, value in node.items() if isinstance(value, str)][:20]
        arrays = {key: value for key, value in node.items() if isinstance(value, list) and value}
        columns = {key: value for key, value in arrays.items() if not isinstance(value[0], list | dict)}
        if len(columns) > 1 and len(set(map(len, columns.values()))) == 1 and "columns" not in node:
            yield titles, [_flat(dict(zip(columns, row, strict=True))) for row in zip(*columns.values(), strict=True)]
        for key, value in node.items():
            for own, records in _tables(value, titles, depth + 1):
                if key == "data" and "columns" in columns:
                    records = [dict(zip(map(str, columns["columns"]), r.values(), strict=False)) for r in records]
                    if len(index := columns.get("index", [])) == len(records):
                        records = [{"time": str(time), **r} for time, r in zip(index, records, strict=True)]
                yield own, records


def _flat(record: dict[str, Any], depth: int = 0) -> dict[str, str]:
    cells: dict[str, str] = {}
    for key, value in record.items():
        if isinstance(value, dict) and depth < _MAX_DEPTH:
            cells |= {f"{key} {inner}": cell for inner, cell in _flat(value, depth + 1).items()}
        elif not isinstance(value, list | dict):
            cells[key] = "" if value is None else str(value)
    return cells
