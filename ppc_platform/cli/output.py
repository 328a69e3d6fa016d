"""Where a command's table goes, and which rows it has."""

import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ppc_platform.errors import Refusal
from ppc_platform.files import replacing
from ppc_platform.pipeline.forecast.request import days_between, known_series
from ppc_platform.report.tables import WRITERS
from ppc_platform.warehouse.queries.read_forecasts import Selection
from ppc_platform.warehouse.store import Warehouse


def checked_selection(warehouse: Warehouse, filters: Mapping[str, Any]) -> Selection:
    selection = Selection(**filters)
    if selection.first and selection.last:
        days_between(selection.first, selection.last)
    if selection.series:
        known_series(warehouse, selection.series)
    return selection


def write_table(parts: Iterable[pd.DataFrame], form: str, output: Path | None, timezone: str) -> None:
    if output is None:
        if form == "parquet" and sys.stdout.isatty():
            raise Refusal("Parquet is not text: name a file with --output")
        sys.stdout.flush()
        WRITERS[form](parts, sys.stdout.buffer, timezone)
        sys.stdout.buffer.flush()
    elif output.exists() and not output.is_file():
        # A pipe or a device cannot be replaced.
        with output.open("wb") as stream:
            WRITERS[form](parts, stream, timezone)
    else:
        with replacing(output.resolve()) as draft, draft.open("wb") as stream:
            WRITERS[form](parts, stream, timezone)
