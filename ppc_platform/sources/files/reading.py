"""Recognising a file's format, and reading it."""

import hashlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import fields, replace
from fnmatch import fnmatchcase
from pathlib import Path, PurePath

from ppc_platform.config.settings import Settings
from ppc_platform.errors import Refusal
from ppc_platform.progress import progress
from ppc_platform.sources.batch import GUESS, Batch, ImportOptions, NoData, Unreadable
from ppc_platform.sources.files.archives import File, unpack
from ppc_platform.sources.files.cells import Cells, decode, legacy_encoding
from ppc_platform.sources.files.json import is_json, json_cells
from ppc_platform.sources.files.rte import read_rte
from ppc_platform.sources.files.synop import read_synop
from ppc_platform.sources.files.tables.reader import read_table
from ppc_platform.sources.files.workbooks import parquet_cells, sheets

_NOT_TABLES = (b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"GIF8")
_OPPOSITES = {"energy": "power", "power": "energy", "period_end": "period_start", "period_start": "period_end"}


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
    options, pattern = with_saved_options(file.name, settings, options)
    batch = _read_content(file.content, settings, options)
    if batch.is_empty:
        raise NoData("it has no values")
    batch.name = file.name
    if pattern:
        batch.notes.insert(0, f"options: those saved for {pattern!r}")
    # The same bytes read another way, or into another series, are another import.
    reading = hashlib.sha256(file.content)
    reading.update(repr((options, settings.default_series, settings.timezone)).encode())
    reading.update("".join(map(repr, options.regressors)).encode())
    later = {name: getattr(options, name) for name in ("power", "cumulative", "period_start", "encoding")}
    reading.update("".join(f"{name}={v}" for name, v in later.items() if v != getattr(ImportOptions, name)).encode())
    reading.update(batch.digest.encode())
    batch.digest = reading.hexdigest()
    return batch


def _read_content(content: bytes, settings: Settings, options: ImportOptions) -> Batch:
    def read(cells: Cells) -> Batch:
        return read_rte(cells, settings, options) or read_synop(cells) or read_table(cells, settings, options)

    if content.startswith(_NOT_TABLES):
        raise NoData("it is a picture or a document, not a table")
    if content.startswith(b"PAR1"):
        return read(parquet_cells(content))
    if not content.startswith((b"PK", b"\xd0\xcf\x11\xe0")):
        text, guessed = _in_unicode(content, options.encoding)
        batch = read(json_cells(decode(text)) if is_json(_start_of(text)) else Cells.of_text(text))
        if guessed:
            batch.notes.append(f"{GUESS}the text is in {guessed}. If not, add --encoding")
        return batch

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


def _in_unicode(content: bytes, encoding: str | None) -> tuple[bytes, str | None]:
    """The bytes for `decode`, and the encoding that it will have to guess, if any."""
    if encoding:
        try:
            return content.decode(encoding).encode(), None
        except UnicodeError as error:
            raise Unreadable(f"the text is not in {encoding} ({error})") from None
    return content, None if content.isascii() or b"\0" in content[:2_000] else legacy_encoding(content)


def _start_of(content: bytes) -> str:
    """Enough to see brackets in, whatever the encoding."""
    return content[:1_000].replace(b"\0", b"").decode("ascii", errors="ignore")


def with_saved_options(name: str, settings: Settings, given: ImportOptions) -> tuple[ImportOptions, str | None]:
    """The options of the first pattern that matches, under those that were given, and that pattern."""
    path = PurePath(name.lower())
    # A file inside a zip also goes by the zip's name.
    names = [path.name, *(part for part in path.parts if part.endswith(".zip"))]
    for saved in settings.imports:
        pattern = saved.files.lower()
        if any(fnmatchcase(each, pattern) for each in names) or ("/" in pattern and path.match(pattern)):
            said = {field.name for field in fields(given) if getattr(given, field.name) != field.default}
            settled = said | {_OPPOSITES.get(option) for option in said}
            kept = {field.name: getattr(saved, field.name) for field in fields(given) if field.name not in settled}
            return replace(given, **kept), saved.files
    return given, None
