"""Live forecasts as files for other systems."""

import hashlib
import json
import re
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import chain
from pathlib import Path

from ppc_platform.files import write_atomically
from ppc_platform.forecasting.records import Forecast
from ppc_platform.pipeline.executors import IN_PROCESS, Executor
from ppc_platform.progress import in_parts
from ppc_platform.report.documents import as_csv, as_json
from ppc_platform.warehouse.queries.health_queries import mark_delivered, undelivered_by_series
from ppc_platform.warehouse.queries.raw import extents
from ppc_platform.warehouse.queries.read_forecasts import read_from
from ppc_platform.warehouse.store import Warehouse

_SERIES_A_PART = 100


def deliver(warehouse: Warehouse, executor: Executor = IN_PROCESS) -> int:
    """Write each live forecast and update that has not gone out yet, oldest first. Returns how many there were."""
    settings, written = warehouse.settings, list[str]()
    with warehouse.lock("outbox"):
        with warehouse.read() as session:
            names = list(extents(session))
            waiting = {table: undelivered_by_series(session, table) for table in ("forecasts", "forecast_updates")}
        leading = names[0] if len(names) == 1 else settings.default_series
        # A series stays in one part, so that its newest forecast is the last to become its `latest`.
        tasks = [
            partial(_write_part, warehouse, table, list(chain(*part)), leading)
            for table, by_series in waiting.items()
            for part in in_parts(by_series, _SERIES_A_PART)
        ]
        try:
            # A few forecasts at a time are a sign of slow jobs, which they should not queue behind.
            for ids in (executor if len(tasks) > 1 else IN_PROCESS).run(tasks):
                written += ids
        finally:
            if written:
                with warehouse.write() as session:
                    mark_delivered(session, written)
    return len(written)


def _write_part(warehouse: Warehouse, table: str, ids: list[str], leading: str) -> list[str]:
    for part in in_parts(ids, 500):
        with warehouse.read() as session:
            forecasts = read_from(session, table, part, whole=True)
        _write_all(warehouse, forecasts, leading)
    return ids


def _write_all(warehouse: Warehouse, forecasts: Sequence[Forecast], leading: str) -> None:
    settings, outbox, files = warehouse.settings, warehouse.home.outbox, dict[Path, str]()
    for forecast in forecasts:
        folder = outbox / file_name(forecast.series)
        own, latest = (folder / "updates", "latest_update") if forecast.update_at else (folder, "latest")
        stems = [own / f"{forecast.issue_date}_{forecast.model}_v{forecast.version}"]
        if forecast.model == settings.forecast.models[0]:
            stems += [folder / latest, *([outbox / latest] if forecast.series == leading else [])]
        texts = {".csv": as_csv(forecast, settings), ".json": json.dumps(as_json(forecast, settings))}
        files |= {stem.with_suffix(suffix): text for stem in stems for suffix, text in texts.items()}
    # Each waits for the disk, so several are written at once. A `latest` file never gets ahead of its own.
    with ThreadPoolExecutor(8) as pool:
        for is_latest in (False, True):
            chosen = [path for path in files if path.stem.startswith("latest") == is_latest]
            list(pool.map(lambda path: write_atomically(path, files[path]), chosen))


def file_name(series: str) -> str:
    """The name itself if it is plain, or else its plain letters and a digest that keeps it apart from others."""
    plain = re.sub(r"[^a-z0-9_]+", "-", series.lower()).strip("-")[:60]
    return series if plain == series else f"{plain or 'series'}-{hashlib.sha256(series.encode()).hexdigest()[:8]}"
