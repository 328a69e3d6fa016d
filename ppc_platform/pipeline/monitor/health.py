"""The checks that the UI, `ppc status`, the report and the alerts all speak from."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from ppc_platform import clock
from ppc_platform.config.settings import Settings
from ppc_platform.curves.grid import Grid, day_number
from ppc_platform.curves.suspects import FAULTS
from ppc_platform.pipeline.ingest.curves import refresh_load_curves
from ppc_platform.pipeline.ingest.inbox import rejected_files
from ppc_platform.pipeline.ingest.subscriptions import Subscriptions
from ppc_platform.report.tables import amount
from ppc_platform.warehouse.queries import health_queries
from ppc_platform.warehouse.queries.fetches import fetch_states
from ppc_platform.warehouse.queries.raw import extents
from ppc_platform.warehouse.queries.read_forecasts import Selection, read_forecasts
from ppc_platform.warehouse.queries.updates import standing_ids, trusted_load_of
from ppc_platform.warehouse.schema import read_meta
from ppc_platform.warehouse.session import Session
from ppc_platform.warehouse.store import Warehouse
from ppc_platform.wording import counted

# Each check's asset, and what holds when it passes.
CHECKS = {
    "load_freshness": ("raw_load", "The newest load is recent"),
    "future_dates": ("raw_load", "No load, observation or weather run is dated in the future"),
    "gaps": ("raw_load", "The last three days have no long gap"),
    "duplicates": ("raw_load", "No import gave an instant twice"),
    "range": ("raw_load", "No recent load is far outside the past year's range"),
    "spikes": ("raw_load", "No recent load jumps away and back"),
    "flat_lines": ("raw_load", "No recent load is stuck on one value"),
    "straight_lines": ("raw_load", "No recent load was filled with a straight line"),
    "fetching": ("raw_load", "No service has been failing for hours"),
    "inbox": ("raw_load", "No file waits in inbox/rejected"),
    "sql_tests": ("raw_load", "The SQL models passed their last tests"),
    "weather_freshness": ("raw_weather", "The newest observation is under two days old"),
    "station_coverage": ("raw_weather", "Stations with 80% of the weight are reporting"),
    "weather_forecast_freshness": ("raw_weather_forecasts", "The newest weather run is under 18 hours old"),
    "forecast_issued": ("forecasts", "Every series has its live forecast"),
    "forecast_complete": ("forecasts", "No live forecast lacked more than its usual few minutes of load"),
    "model_failure": ("forecasts", "No model failed while making its live forecast"),
    "load_in_band": ("forecasts", "The load of the current window has stayed in its forecast's 99% band"),
    "error_drift": ("forecast_scores", "The last four weeks' error is under twice that of the year before"),
    "coverage_drift": ("forecast_scores", "The last four weeks' coverage is within chance of its level"),
}
HOME = ""
_DEPARTURE_LEVEL = 0.99
DRIFT_DAYS = 28
# How long a forecast may take to come.
GRACE = timedelta(minutes=30)
_MODEL_FAILED = "a working model"
Problems = Iterator[tuple[str, str, str]]


@dataclass(frozen=True)
class Finding:
    """`problems` maps each series in trouble, or HOME, to what is wrong. It is empty for a check that passes."""

    check: str
    problems: Mapping[str, str]

    @property
    def occasion(self) -> str:
        """Each day's forecast is a new matter, while other problems last until they are mended."""
        days = re.findall(r"forecast for (\d{4}-\d\d-\d\d)", self.message)
        return days[0] if days else ""

    @property
    def message(self) -> str:
        lines = [f"{series}: {text}" if series else text for series, text in self.problems.items()]
        return "; ".join(lines[:5]) + (f"; and {len(lines) - 5} more series" if len(lines) > 5 else "")


def examine(warehouse: Warehouse, refresh: bool = True) -> list[Finding]:
    """One finding for each of CHECKS."""
    if refresh:
        refresh_load_curves(warehouse)
    settings, now, subscriptions = warehouse.settings, clock.now(), Subscriptions.of(warehouse)
    with warehouse.read() as session:
        found = [
            *_load_problems(session, settings, now),
            *_future_dates(session),
            *_weather_problems(session, subscriptions, now),
            *_forecast_problems(session, settings, now),
            *_departures(session, settings, now),
            *_drift(session, settings),
        ]
    if rejected := rejected_files(warehouse.home):
        found.append(("inbox", HOME, f"{len(rejected)} in inbox/rejected, the last being {rejected[-1]}"))
    return [Finding(check, {series: text for name, series, text in found if name == check}) for check in CHECKS]


def _age(moment: datetime, now: datetime) -> str:
    hours = (now - moment).total_seconds() / 3_600
    return f"{hours:.1f} hours old" if hours < 72 else f"{hours / 24:,.0f} days old"


def _load_problems(session: Session, settings: Settings, now: datetime) -> Problems:
    names, newest, since = extents(session).keys(), health_queries.newest_times(session), now - timedelta(days=3)
    if not names:
        yield "load_freshness", HOME, "there is no load yet: run `ppc import FILE` or `ppc fetch`"
    for series in names:
        if series not in newest:
            yield "load_freshness", series, "all its load is dated in the future"
        elif now - newest[series] > timedelta(hours=settings.checks.stale_load_hours):
            yield "load_freshness", series, f"the newest load is {_age(newest[series], now)}"
    for row in health_queries.recent_curves(session, since.date(), Grid.of(settings).issue_date_at(now)):
        if row["holes"]:
            yield "gaps", row["series"], f"{counted(row['holes'], 'value is', 'values are')} missing in long gaps"
        for code in set(row["codes"]):
            suspects = counted(row["codes"].count(code), "suspect value was", "suspect values were")
            yield FAULTS[code - 1], row["series"], f"{suspects} set aside"
    for row in health_queries.duplicates(session, since):
        yield "duplicates", row["series"], f"{counted(row['extra'], 'raw row repeats', 'raw rows repeat')} another"
    if failed := [f"{key[5:]} ({tests})" for key, tests in read_meta(session).items() if key[:5] == "test:" and tests]:
        yield "sql_tests", HOME, ", ".join(failed)


def _future_dates(session: Session) -> Problems:
    def describe(rows: health_queries.Rows, what: str) -> str:
        count, last = sum(row["count"] for row in rows), max(rows, key=lambda row: row["last"])
        return (
            f"{counted(count, 'row')} of {what} dated in the future, up to {last['last']:%Y-%m-%d %H:%M} UTC, "
            f"from import {last['import_id']}"
        )

    for row in health_queries.future_rows(session, "raw_load"):
        yield "future_dates", row["name"], describe([row], "load")
    weather = [
        describe(rows, what)
        for table, what in (("raw_weather", "observed weather"), ("raw_weather_forecasts", "weather runs"))
        if (rows := health_queries.future_rows(session, table))
    ]
    if weather:
        yield "future_dates", HOME, "; ".join(weather)


def _weather_problems(session: Session, subscriptions: Subscriptions, now: datetime) -> Problems:
    errors = {
        state.service: f"{state.service}, {state.error}"
        for state in fetch_states(session).values()
        if state.failed_at
        and now - state.failed_at < timedelta(days=1)
        and (not state.succeeded_at or state.failed_at - state.succeeded_at > timedelta(hours=3))
    }
    if errors:
        yield "fetching", HOME, "; ".join(errors.values())
    if not (weights := {place.station: place.weight for place in subscriptions.places}):
        return
    observed = health_queries.newest_times(session, "raw_weather")
    newest = max((last for station, last in observed.items() if station in weights), default=None)
    if newest is None or now - newest > timedelta(days=2):
        yield "weather_freshness", HOME, f"the newest observation is {_age(newest, now) if newest else 'missing'}"
    if newest:
        silent = sorted(weights.keys() - health_queries.reporting_stations(session, newest - timedelta(days=1)))
        if (share := sum(weights[station] for station in silent) / sum(weights.values())) > 0.2:
            yield "station_coverage", HOME, f"{share:.0%} of the weight is silent: {', '.join(silent)}"
    run = health_queries.newest_weather_run(session)
    if run is None or now - run > timedelta(hours=18):
        yield "weather_forecast_freshness", HOME, f"the newest weather run is {_age(run, now) if run else 'missing'}"


def _forecast_problems(session: Session, settings: Settings, now: datetime) -> Problems:
    grid, models = Grid.of(settings), settings.forecast.models
    today, due = grid.issue_date_at(now), grid.issue_date_at(now - GRACE)
    entries = {
        (day, model): health_queries.live_entries(session, day, model) for day in {due, today} for model in models
    }
    names = extents(session).keys()
    not_yet_due = health_queries.series_new_since(session, now - GRACE)
    if due != today:
        not_yet_due |= names - health_queries.series_tried_live(session)
    for series in names:
        # Just after the issue time the run may not have reached this series, and yesterday's forecast is judged.
        days = {model: today if series in entries[today, model] else due for model in models}
        current = {model: entries[day, model].get(series) for model, day in days.items()}
        if entry := current[models[0]]:
            yield from _shortcomings(series, days[models[0]], entry["reason"], entry["lacked"] or [])
        elif series not in not_yet_due:
            yield "forecast_issued", series, f"no live forecast for {due}: none has been issued yet"
        failures = [
            f"the forecast for {days[model]} lacked {item}"
            for model, entry in current.items()
            for item in (entry and entry["lacked"]) or []
            if item.startswith(_MODEL_FAILED)
        ]
        if failures:
            yield "model_failure", series, ", and ".join(failures)


def _shortcomings(series: str, day: date, reason: str | None, lacked: list[str]) -> Problems:
    # Load that is under two hours late is how publishers work, and a failed model has its own check.
    unusual = [item for item in lacked if not re.match(rf"the last \S+ minutes of load$|{_MODEL_FAILED}", item)]
    if reason:
        yield "forecast_issued", series, f"no live forecast for {day}: {reason}"
    elif unusual:
        yield "forecast_complete", series, f"the forecast for {day} lacked {', '.join(unusual)}"


def _drift(session: Session, settings: Settings) -> Problems:
    from scipy.special import bdtr

    if "calibrated" not in settings.keep.bands:
        yield "coverage_drift", HOME, 'coverage cannot be checked: add "calibrated" to keep.bands in ppc.toml'
    level = settings.main_level
    for row in health_queries.track_records(session, settings.forecast.models[0], level, DRIFT_DAYS):
        series, days, weather = row["series"], row["days"], f"with weather {row['weather']}"
        if days >= 7 and row["earlier_days"] >= DRIFT_DAYS and row["mae"] > 2 * row["earlier_mae"]:
            yield "error_drift", series, f"MAE is {row['mae']:.4g} against {row['earlier_mae']:.4g} before, {weather}"
        if (banded := row["banded_days"]) and bdtr(row["held"], banded, level) < 0.005:
            yield "coverage_drift", series, f"the {level:g} band held on {row['held']} of {banded} days, {weather}"


def _departures(session: Session, settings: Settings, now: datetime) -> Problems:
    """Series that have left the widest band of their live forecast. Suspect load has checks of its own."""
    grid, level = Grid.of(settings), next((level for level in settings.levels if level >= _DEPARTURE_LEVEL), None)
    day = grid.issue_date_at(now)
    if level is None or not (curves := trusted_load_of(session, day, grid.slots)):
        return
    instants, slots = grid.window(day_number(day), grid.slots)
    ids = standing_ids(session, Selection(day, day, models=settings.forecast.models[:1], origin="live"), False)
    for forecast in read_forecasts(session, ids, whole=False):
        band = forecast.main_band(level)
        if band is None or forecast.series not in curves or forecast.starts_at != instants[0]:
            continue
        load = curves[forecast.series][slots]
        beyond = np.nan_to_num(load - load.clip(band.lower[: len(load)], band.upper[: len(load)]))
        if furthest := float(beyond[place := np.abs(beyond).argmax()]):
            moment = datetime.fromtimestamp(int(instants[place]), ZoneInfo(settings.timezone))
            distance = f"{amount(abs(furthest))} {settings.unit} {'above' if furthest > 0 else 'below'}"
            band_name = f"the {level * 100:g}% band of the forecast for {day}"
            yield "load_in_band", forecast.series, f"at {moment:%H:%M}, load was {distance} {band_name}"
