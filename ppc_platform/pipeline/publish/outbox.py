"""Live forecasts as files for other systems."""

import hashlib
import json
import re
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from ppc_platform.config.settings import Settings
from ppc_platform.files import write_atomically
from ppc_platform.forecasting.records import Forecast
from ppc_platform.pipeline.executors import IN_PROCESS, Executor
from ppc_platform.progress import in_parts
from ppc_platform.report.documents import as_csv, as_json
from ppc_platform.warehouse.queries.health_queries import mark_delivered, undelivered_by_series
from ppc_platform.warehouse.queries.raw import extents
from ppc_platform.warehouse.queries.read_forecasts import read_forecasts
from ppc_platform.warehouse.queries.updates import mark_updates_delivered, read_updates, undelivered_updates
from ppc_platform.warehouse.store import Warehouse

_SERIES_A_PART = 100


def deliver(warehouse: Warehouse, executor: Executor = IN_PROCESS) -> int:
    """Write each live forecast that has not gone out yet, oldest first. Returns how many there were."""
    with warehouse.lock("outbox"):
        with warehouse.read() as session:
            waiting, leading = undelivered_by_series(session), _leading(list(extents(session)), warehouse.settings)
        # A series stays in one part, so that its newest forecast is the last to become its `latest`.
        parts = [[key for ids in part for key in ids] for part in in_parts(waiting, _SERIES_A_PART)]
        tasks, written = [partial(_write_forecasts, warehouse, part, leading) for part in parts], list[str]()
        try:
            # A few forecasts at a time are a sign of slow jobs, which they should not queue behind.
            for ids in (executor if len(tasks) > 1 else IN_PROCESS).run(tasks):
                written += ids
        finally:
            if written:
                with warehouse.write() as session:
                    mark_delivered(session, written)
    return len(written) + deliver_updates(warehouse)


def _write_forecasts(warehouse: Warehouse, ids: list[str], leading: str) -> list[str]:
    for part in in_parts(ids, 500):
        with warehouse.read() as session:
            forecasts = read_forecasts(session, part)
        _write_all(warehouse, forecasts, leading)
    return ids


def deliver_updates(warehouse: Warehouse, at_hand: Sequence[Forecast] = ()) -> int:
    """The same for updates, in a folder of their own. Those `at_hand` need not be read back."""
    settings, known = warehouse.settings, {update.forecast_id: update for update in at_hand}
    with warehouse.lock("outbox"):
        with warehouse.read() as session:
            waiting, leading = undelivered_updates(session), _leading(list(extents(session)), settings)
        for ids in in_parts(waiting, 500):
            if unknown := [key for key in ids if key not in known]:
                with warehouse.read() as session:
                    known |= {update.forecast_id: update for update in read_updates(session, unknown)}
            updates = [known.pop(key) for key in ids]
            _write_all(warehouse, updates, leading)
            with warehouse.write() as session:
                mark_updates_delivered(session, updates)
    return len(waiting)


def _leading(names: list[str], settings: Settings) -> str:
    return names[0] if len(names) == 1 else settings.default_series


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
