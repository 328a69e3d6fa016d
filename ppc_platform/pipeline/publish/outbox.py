"""Live forecasts as files for other systems."""

import hashlib
import json
import re

from ppc_platform.files import write_atomically
from ppc_platform.progress import in_parts
from ppc_platform.report.documents import as_csv, as_json
from ppc_platform.warehouse.queries.health_queries import mark_delivered, undelivered
from ppc_platform.warehouse.queries.raw import extents
from ppc_platform.warehouse.queries.read_forecasts import read_forecasts
from ppc_platform.warehouse.store import Warehouse


def deliver(warehouse: Warehouse) -> int:
    """Write each live forecast that has not gone out yet, oldest first. Returns how many there were."""
    settings, outbox = warehouse.settings, warehouse.home.outbox
    with warehouse.lock("outbox"):
        with warehouse.read() as session:
            waiting, names = undelivered(session), list(extents(session))
        leading = names[0] if len(names) == 1 else settings.default_series
        for ids in in_parts(waiting, 500):
            with warehouse.read() as session:
                forecasts = read_forecasts(session, ids)
            for forecast in forecasts:
                folder = outbox / file_name(forecast.series)
                stems = [folder / f"{forecast.issue_date}_{forecast.model}_v{forecast.version}"]
                if forecast.model == settings.forecast.models[0]:
                    stems += [folder / "latest", *([outbox / "latest"] if forecast.series == leading else [])]
                texts = {".csv": as_csv(forecast, settings), ".json": json.dumps(as_json(forecast, settings))}
                for stem in stems:
                    for suffix, text in texts.items():
                        write_atomically(stem.with_suffix(suffix), text)
            with warehouse.write() as session:
                mark_delivered(session, list(ids))
    return len(waiting)


def file_name(series: str) -> str:
    """The name itself if it is plain, or else its plain letters and a digest that keeps it apart from others."""
    plain = re.sub(r"[^a-z0-9_]+", "-", series.lower()).strip("-")[:60]
    return series if plain == series else f"{plain or 'series'}-{hashlib.sha256(series.encode()).hexdigest()[:8]}"
