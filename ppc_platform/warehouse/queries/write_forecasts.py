"""Writing forecasts and their models. A backtest is replaced by its rerun; a live forecast never changes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

import pyarrow as pa

from ppc_platform import clock
from ppc_platform.forecasting.records import Entry, Forecast, Origin, SkippedForecast
from ppc_platform.models.protocol import FittedModel
from ppc_platform.warehouse.session import Session, table_of
from ppc_platform.warehouse.store import Warehouse

# Every table with a forecast_id.
FORECAST_TABLES = (
    "forecasts",
    "forecast_bands",
    "forecast_quantile_curves",
    "forecast_scenarios",
    "forecast_contributions",
    "forecast_scores",
    "band_scores",
)
_SAME_ENTRY = "t.series = e.series AND t.issue_date = e.issue_date AND t.model = e.model"


@dataclass(frozen=True)
class Progress:
    """How far an unfinished backfill has got."""

    run: str
    batches: list[str]
    is_finished: bool


def replace_backtests(warehouse: Warehouse, entries: Sequence[Forecast | SkippedForecast], progress: Progress) -> None:
    keys, tables = keys_table(entries), forecast_tables(entries, "backtest")
    with warehouse.write() as session:
        note_progress(session, progress)
        if not entries:
            return
        session.bind("entries", keys)
        matches = f"{_SAME_ENTRY} AND t.weather = e.weather AND t.origin = 'backtest'"
        session.run(f"DELETE FROM silences t USING entries e WHERE {matches}")
        old = session.arrow(f"SELECT forecast_id, model_id FROM forecasts t, entries e WHERE {matches}")
        delete_forecasts(session, old)
        insert_tables(session, tables)


def delete_forecasts(session: Session, doomed: pa.Table) -> None:
    """`doomed` has their forecast_id and model_id. A model stays if another forecast uses it."""
    if doomed.num_rows:
        session.bind("doomed", doomed)
        for table in FORECAST_TABLES:
            session.run(f"DELETE FROM {table} WHERE forecast_id IN (SELECT forecast_id FROM doomed)")
        for table in ("models", "model_arrays"):
            unused = "SELECT model_id FROM doomed EXCEPT SELECT model_id FROM forecasts"
            session.run(f"DELETE FROM {table} WHERE model_id IN ({unused})")


def add_live(
    warehouse: Warehouse, entries: Sequence[Forecast | SkippedForecast], reissue: bool
) -> list[Forecast | SkippedForecast]:
    """Store the entries whose day and model have no live forecast yet, or all as new versions. Returns those stored."""
    if not entries:
        return []
    with warehouse.write() as session:
        session.bind("entries", keys_table(entries))
        matches = f"{_SAME_ENTRY} AND t.origin = 'live'"
        issued = session.rows(
            f"SELECT t.series, t.model, version FROM forecasts t, entries e WHERE {matches} ORDER BY 3"
        )
        versions = {(row["series"], row["model"]): row["version"] for row in issued}
        stored: list[Forecast | SkippedForecast] = []
        for entry in entries:
            version = versions.get((entry.series, entry.model), 0) + 1
            if isinstance(entry, Forecast) and (version == 1 or reissue):
                stored.append(replace(entry, origin="live", version=version))
            elif version == 1:
                stored.append(entry)
        session.run(f"DELETE FROM silences t USING entries e WHERE {matches}")
        insert_tables(session, forecast_tables(stored, "live"))
    return stored


def add_models(warehouse: Warehouse, series: str, model: str, fitted: Sequence[FittedModel]) -> None:
    """Store models that no forecast has used yet. One that is already there is left as it is."""
    rows: defaultdict[str, list[dict[str, object]]] = defaultdict(list)
    for each in fitted:
        _add_model_rows(rows, series, model, each if warehouse.settings.keep.model_arrays else replace(each, arrays={}))
    with warehouse.write() as session:
        insert_tables(session, {name: table_of(table) for name, table in rows.items() if table})


def stored_backtests(session: Session) -> list[dict[str, Any]]:
    """Each model and weather, with the series that share one list of backtested days."""
    return session.rows(
        """WITH entries AS (
            SELECT series, model, weather, issue_date FROM forecasts WHERE origin = 'backtest'
            UNION SELECT series, model, weather, issue_date FROM silences WHERE origin = 'backtest'
        )
        SELECT model, weather, days, list(series ORDER BY series) AS series
        FROM (SELECT series, model, weather, list(issue_date ORDER BY issue_date) AS days FROM entries GROUP BY ALL)
        SEMI JOIN (SELECT DISTINCT series FROM raw_load) USING (series) GROUP BY ALL"""
    )


def forget_derived(session: Session) -> None:
    """Make all curves and scores due."""
    for table in ("curve_builds", "backfill_progress", "forecast_scores", "band_scores"):
        session.run(f"DELETE FROM {table}")


def _key(entry: Entry) -> dict[str, object]:
    return {"series": entry.series, "issue_date": entry.issue_date, "model": entry.model, "weather": entry.weather}


def keys_table(entries: Sequence[Entry]) -> pa.Table:
    return table_of([_key(entry) for entry in entries])


def insert_tables(session: Session, tables: dict[str, pa.Table]) -> None:
    for name, table in tables.items():
        session.bind("incoming", table)
        # Forecasts with the same training curves share one model.
        unseen = f"WHERE model_id NOT IN (SELECT model_id FROM {name})" if name.startswith("model") else ""
        session.run(f"INSERT INTO {name} BY NAME SELECT * FROM incoming {unseen}")


def forecast_tables(entries: Sequence[Forecast | SkippedForecast], origin: Origin) -> dict[str, pa.Table]:
    rows: defaultdict[str, list[dict[str, object]]] = defaultdict(list)
    models: dict[str, tuple[Forecast, FittedModel]] = {}
    for entry in entries:
        if isinstance(entry, SkippedForecast):
            rows["silences"].append(_key(entry) | {"origin": origin, "reason": entry.reason})
            continue
        key: dict[str, object] = {
            "series": entry.series,
            "issue_date": entry.issue_date,
            "forecast_id": entry.forecast_id,
        }
        head = key | _key(entry) | _forecast_row(entry)
        if entry.update_at:
            rows["forecast_updates"].append(head | {"update_at": entry.update_at, "seen": entry.seen})
        else:
            rows["forecasts"].append(head)
        rows["forecast_contributions"] += [
            key | {"position": position, "cause": c.name, "load": c.values, "change": c.change, "phrase": c.phrase}
            for position, c in enumerate(entry.causes)
        ]
        rows["forecast_bands"] += [
            key | {"position": position, "band": b.name, "level": b.level, "lower": b.lower, "upper": b.upper}
            for position, b in enumerate(entry.bands)
        ]
        rows["forecast_quantile_curves"] += [
            key | {"level": level, "rank": rank, "load": curve}
            for level, curves in entry.quantile_curves.items()
            for rank, curve in enumerate(curves, start=1)
        ]
        if scenarios := entry.scenarios:
            rows["forecast_scenarios"].append(key | {"unit": scenarios.unit, "steps": scenarios.steps.tobytes()})
        if entry.fitted and not entry.update_at:
            models[entry.model_id] = entry, entry.fitted
    for entry, fitted in models.values():
        _add_model_rows(rows, entry.series, entry.model, replace(fitted, model_id=entry.model_id))
    return {name: table_of(table) for name, table in rows.items() if table}


def _add_model_rows(rows: dict[str, list[dict[str, object]]], series: str, model: str, fitted: FittedModel) -> None:
    key: dict[str, object] = {"series": series, "model_id": fitted.model_id}
    described = ("day_group", "curves", "dimension", "terms", "trained_from", "trained_to")
    rows["models"].append(key | {"model": model} | {name: getattr(fitted, name) for name in described})
    rows["model_arrays"] += [
        key | {"name": name, "shape": array.shape, "entries": array.ravel()} for name, array in fitted.arrays.items()
    ]


def _forecast_row(forecast: Forecast) -> dict[str, object]:
    copied = ("origin", "version", "model_id", "day_group", "special", "lacked", "mean")
    return {name: getattr(forecast, name) for name in copied} | {
        "stored_at": clock.now(),
        "starts_at": datetime.fromtimestamp(forecast.starts_at, UTC),
        "last_time": datetime.fromtimestamp(int(forecast.instants[-1]), UTC),
        "step_seconds": forecast.step,
    }


def finished_batches(session: Session, run: str) -> set[str]:
    return set(session.column("SELECT batch FROM backfill_progress WHERE run = $run", run=run))


def note_progress(session: Session, progress: Progress) -> None:
    """Other runs' notes go too: this one may have overwritten what they stored, and redoing it is always safe."""
    session.run("DELETE FROM backfill_progress WHERE run != $run OR $all", run=progress.run, all=progress.is_finished)
    if not progress.is_finished:
        session.run("INSERT INTO backfill_progress SELECT $run, unnest($all)", run=progress.run, all=progress.batches)
