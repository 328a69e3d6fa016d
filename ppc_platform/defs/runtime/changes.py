"""Telling Dagster what the home shows has changed: commands, and steps that refresh their own inputs, do not."""

import json
from collections.abc import Collection, Iterable
from datetime import date
from pathlib import Path

import dagster as dg

from ppc_platform.config.home import Home
from ppc_platform.defs.assets.metadata import REVISION, asset_revisions, day_metadata, group_metadata
from ppc_platform.files import write_atomically
from ppc_platform.pipeline.monitor.day_summaries import ForecastDay, forecast_days, summarize_days
from ppc_platform.warehouse.store import Warehouse


def report_assets(instance: dg.DagsterInstance, warehouse: Warehouse) -> int:
    """Materialize each asset without partitions whose last event is of an older revision. Returns how many."""
    revisions = {dg.AssetKey(name): revision for name, revision in asset_revisions(warehouse).items() if revision}
    latest, reported = instance.get_latest_materialization_events(revisions), 0
    for key, revision in revisions.items():
        event = latest.get(key)
        shown = event.asset_materialization.metadata.get(REVISION) if event and event.asset_materialization else None
        if shown is None or shown.value != revision:
            groups = group_metadata(warehouse) if key == dg.AssetKey("group_models") else {}
            instance.report_runless_asset_event(dg.AssetMaterialization(key, metadata={REVISION: revision} | groups))
            reported += 1
    return reported


def report_days(instance: dg.DagsterInstance, warehouse: Warehouse, most: int, failed: Collection[date] = ()) -> int:
    """Materialize days with a new forecast, and observe those with a new outcome, newest first. Returns how many.

    A day that shows as `failed` is materialized again if it has a live forecast, which no run can take away.
    """
    shown = _shown_days(warehouse.home)

    def is_unreported(day: ForecastDay) -> bool:
        is_new = shown.get(str(day.issue_date), [None])[0] != day.made
        return is_new or (day.origin == "live" and day.issue_date in failed)

    days = [d for d in forecast_days(warehouse) if is_unreported(d) or shown[str(d.issue_date)][1] != d.outcome][:most]
    for day, forecast, outcome in summarize_days(warehouse, days):
        event = dg.AssetMaterialization if is_unreported(day) else dg.AssetObservation
        metadata = day_metadata(day, forecast, outcome, warehouse.settings, with_chart=False)
        instance.report_runless_asset_event(event("forecasts", partition=str(day.issue_date), metadata=metadata))
    note_shown(warehouse, days)
    return len(days)


def note_shown(warehouse: Warehouse, days: Iterable[ForecastDay]) -> None:
    """Kept in a file, since asking Dagster what each of thousands of partitions shows would take minutes."""
    if stamps := {str(day.issue_date): [day.made, day.outcome] for day in days}:
        with warehouse.lock("shown_days"):
            write_atomically(_file(warehouse.home), json.dumps(_shown_days(warehouse.home) | stamps))


def _file(home: Home) -> Path:
    return home.dagster / "shown_days.json"


def _shown_days(home: Home) -> dict[str, list[int | None]]:
    return json.loads(_file(home).read_text(encoding="utf-8")) if _file(home).exists() else {}
