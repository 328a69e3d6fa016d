"""The checks that the UI, `ppc status`, the report and the webhook all speak from."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta

from scipy.special import bdtr

from ppc_platform import clock
from ppc_platform._wording import counted
from ppc_platform.config.settings import Settings
from ppc_platform.curves.grid import Grid
from ppc_platform.curves.suspects import FAULTS
from ppc_platform.pipeline.ingest.curves import refresh_load_curves
from ppc_platform.pipeline.ingest.inbox import rejected_files
from ppc_platform.pipeline.ingest.subscriptions import Subscriptions
from ppc_platform.warehouse.queries import health_queries
from ppc_platform.warehouse.queries.fetches import fetch_states
from ppc_platform.warehouse.queries.raw import extents
from ppc_platform.warehouse.schema import read_meta
from ppc_platform.warehouse.session import Session
from ppc_platform.warehouse.store import Warehouse

# Each check's asset, and what holds when it passes.
CHECKS = {
    "load_freshness": ("raw_load", "The newest load is recent"),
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
    "error_drift": ("forecast_scores", "The last four weeks' error is under twice that of the year before"),
    "coverage_drift": ("forecast_scores", "The last four weeks' coverage is within chance of its level"),
}
HOME = ""
DRIFT_DAYS = 28
_GRACE = timedelta(minutes=30)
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
            *_weather_problems(session, subscriptions, now),
            *_forecast_problems(session, settings, now),
            *_drift(session, settings),
        ]
    if rejected := rejected_files(warehouse.home):
        found.append(("inbox", HOME, f"{len(rejected)} in inbox/rejected, the last being {rejected[-1]}"))
    return [Finding(check, {series: text for name, series, text in found if name == check}) for check in CHECKS]


def _age(moment: datetime, now: datetime) -> str:
    hours = (now - moment).total_seconds() / 3_600
    return f"{hours:.1f} hours old" if hours < 72 else f"{hours / 24:,.0f} days old"


def _load_problems(session: Session, settings: Settings, now: datetime) -> Problems:
    spans, since = extents(session), now - timedelta(days=3)
    if not spans:
        yield "load_freshness", HOME, "there is no load yet: run `ppc import FILE` or `ppc fetch`"
    for series, span in spans.items():
        if now - span.last > timedelta(hours=settings.checks.stale_load_hours):
            yield "load_freshness", series, f"the newest load is {_age(span.last, now)}"
    for row in health_queries.recent_curves(session, since.date()):
        if row["holes"]:
            yield "gaps", row["series"], f"{counted(row['holes'], 'value is', 'values are')} missing in long gaps"
        for code in set(row["codes"]):
            suspects = counted(row["codes"].count(code), "suspect value was", "suspect values were")
            yield FAULTS[code - 1], row["series"], f"{suspects} set aside"
    for row in health_queries.duplicates(session, since):
        yield "duplicates", row["series"], f"{counted(row['extra'], 'raw row repeats', 'raw rows repeat')} another"
    if failed := [f"{key[5:]} ({tests})" for key, tests in read_meta(session).items() if key[:5] == "test:" and tests]:
        yield "sql_tests", HOME, ", ".join(failed)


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
    newest = max((s.last for name, s in extents(session, "raw_weather").items() if name in weights), default=None)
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
    grid, model = Grid.of(settings), settings.forecast.models[0]
    today = grid.issue_date_at(now)
    entries = health_queries.live_entries(session, today, model)
    # Just after the issue time the run is still on its way, and yesterday's forecast is the one to judge.
    day = today if entries else grid.issue_date_at(now - _GRACE)
    entries = entries or health_queries.live_entries(session, day, model)
    for series in extents(session):
        entry = entries.get(series, {"reason": "none has been issued yet"})
        if entry["reason"]:
            yield "forecast_issued", series, f"no live forecast for {day}: {entry['reason']}"
        # Load that is under two hours late is how publishers work.
        elif lacked := [item for item in entry["lacked"] if not item.endswith("minutes of load")]:
            yield "forecast_complete", series, f"the forecast for {day} lacked {', '.join(lacked)}"


def _drift(session: Session, settings: Settings) -> Problems:
    level = settings.main_level
    for row in health_queries.track_records(session, settings.forecast.models[0], level, DRIFT_DAYS):
        series, days, weather = row["series"], row["days"], f"with weather {row['weather']}"
        if days >= 7 and row["earlier_days"] >= DRIFT_DAYS and row["mae"] > 2 * row["earlier_mae"]:
            yield "error_drift", series, f"MAE is {row['mae']:.4g} against {row['earlier_mae']:.4g} before, {weather}"
        if days and bdtr(row["held"], days, level) < 0.005:
            yield "coverage_drift", series, f"the {level:g} band held on {row['held']} of {days} days, {weather}"
