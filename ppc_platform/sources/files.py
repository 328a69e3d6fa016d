"""Recognising a file's format, and reading it."""

import hashlib
from collections.abc import Callable, Iterable
from pathlib import Path

from ppc_platform.errors import Refusal
from ppc_platform.progress import progress
from ppc_platform.settings import Settings
from ppc_platform.sources.archives import File, unpack
from ppc_platform.sources.batch import Batch, ImportOptions, NoData, Unreadable
from ppc_platform.sources.cells import Cells
from ppc_platform.sources.rte import read_rte
from ppc_platform.sources.synop import read_synop
from ppc_platform.sources.table import read_table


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
    cells = Cells.of_text(file.content)
    batch = read_rte(cells, settings, options) or read_synop(cells) or read_table(cells, settings, options)
    batch.name = file.name
    # The same bytes read another way, or into another series, are another import.
    reading = hashlib.sha256(file.content)
    reading.update(repr((options, settings.default_series, settings.timezone)).encode())
    batch.digest = reading.hexdigest()
    return batch
