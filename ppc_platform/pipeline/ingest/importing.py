"""Importing files."""

from collections.abc import Callable, Sequence
from pathlib import Path

from ppc_platform.sources.batch import Batch, ImportOptions
from ppc_platform.sources.files.reading import read_paths
from ppc_platform.warehouse.queries.raw import Receipt, store_batches
from ppc_platform.warehouse.store import Warehouse


def import_paths(
    warehouse: Warehouse, paths: Sequence[Path], options: ImportOptions, note: Callable[[str], None]
) -> list[tuple[Batch, Receipt]]:
    """Every file is read before any is stored, so a refusal leaves the warehouse as it was."""
    batches = read_paths(paths, warehouse.settings, options, note)
    return list(zip(batches, store_batches(warehouse, batches), strict=True))
