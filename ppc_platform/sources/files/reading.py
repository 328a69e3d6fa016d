"""Recognising a file's format, and reading it."""

import hashlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from ppc_platform.config.settings import Settings
from ppc_platform.errors import Refusal
from ppc_platform.progress import progress
from ppc_platform.sources.batch import Batch, ImportOptions, NoData, Unreadable
from ppc_platform.sources.files.archives import File, unpack
from ppc_platform.sources.files.cells import Cells
from ppc_platform.sources.files.rte import read_rte
from ppc_platform.sources.files.synop import read_synop
from ppc_platform.sources.files.tables.reader import read_table
from ppc_platform.sources.files.workbooks import parquet_cells, sheets

_NOT_TABLES = (b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"GIF8")


def read_paths(
    paths: Iterable[Path], settings: Settings, options: ImportOptions, note: Callable[[str], None]
) -> list[Batch]:
    """Read files, folders and zips. One unreadable file refuses them all."""
    batches: list[Batch] = []
    for path in paths:
        before = len(batches)
        for file in progress(unpack(path), "Reading", "file"):
            try:
                batches.append(read_file(file, settings, options))
            except Unreadable as error:
                if file.named or not isinstance(error, NoData):
                    raise error.in_file(file.name) from None
                note(f"Skipped {error.in_file(file.name)}")
        if len(batches) == before:
            raise Refusal(f"{path}: there is no file with load or weather in it")
    return batches


def read_file(file: File, settings: Settings, options: ImportOptions) -> Batch:
    if not file.content.strip():
        raise NoData("it is empty")
    batch = _read_content(file.content, settings, options)
    if batch.is_empty:
        raise NoData("it has no values")
    batch.name = file.name
    # The same bytes read another way, or into another series, are another import.
    reading = hashlib.sha256(file.content)
    reading.update(repr((options, settings.default_series, settings.timezone)).encode())
    reading.update("".join(map(repr, options.regressors)).encode())
    batch.digest = reading.hexdigest()
    return batch


def _read_content(content: bytes, settings: Settings, options: ImportOptions) -> Batch:
    def read(cells: Cells) -> Batch:
        return read_rte(cells, settings, options) or read_synop(cells) or read_table(cells, settings, options)

    if content.startswith(_NOT_TABLES):
        raise NoData("it is a picture or a document, not a table")
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise Unreadable("it is an old binary .xls, or a workbook with a password: save it as plain .xlsx or CSV")
    if content.startswith(b"PAR1"):
        return read(parquet_cells(content))
    if not content.startswith(b"PK"):
        return read(Cells.of_text(content))

    found, names = {}, []
    for name, cells in sheets(content):
        names.append(name)
        if options.sheet in (None, name):
            with suppress(NoData):
                found[name] = read(cells)
    if len(found) > 1:
        raise Unreadable(f"the sheets {', '.join(map(repr, found))} all hold load: choose one with --sheet")
    if not found:
        which = f"no sheet {options.sheet!r}" if options.sheet else "no sheet"
        raise NoData(f"it has {which} with dates and load; its sheets are {', '.join(map(repr, names))}")
    return next(iter(found.values()))
