"""Short accounts, for a terminal, of what a command did."""

from datetime import datetime
from itertools import groupby, islice
from operator import attrgetter
from typing import Any
from zoneinfo import ZoneInfo

from ppc_platform.config.settings import Settings
from ppc_platform.curves.grid import HOUR, Grid, day_number
from ppc_platform.errors import Refusal
from ppc_platform.forecasting.records import Forecast
from ppc_platform.pipeline.forecast.request import Request
from ppc_platform.pipeline.forecast.updates import Updated
from ppc_platform.report.documents import local_times, peak_of, reason_for
from ppc_platform.report.tables import amount
from ppc_platform.warehouse.queries.health_queries import last_live_time, newest_times, newest_weather_run
from ppc_platform.warehouse.queries.read_forecasts import Selection, forecast_ids, read_forecasts, read_silences
from ppc_platform.warehouse.store import Warehouse
from ppc_platform.wording import counted

_MOST_SHOWN = 8


def _selection(warehouse: Warehouse, request: Request) -> Selection:
    models = request.models or warehouse.settings.forecast.models
    origin = "live" if request.live else "backtest"
    return Selection(request.days[0], request.days[-1], request.series, models, origin=origin)


def describe_backfill(warehouse: Warehouse, request: Request) -> str:
    selection = _selection(warehouse, request)
    with warehouse.read() as session:
        made = len(forecast_ids(session, selection))
        silences = read_silences(session, selection)
    if not made:
        raise Refusal(f"no day could be forecast; for {silences[-1].issue_date}, {silences[-1].reason}")
    lines = [f"{counted(made, 'forecast is', 'forecasts are')} stored for these days. Next: ppc scores"]
    owner = attrgetter("model", "series")
    for (model, series), own in islice(groupby(sorted(silences, key=owner), owner), _MOST_SHOWN):
        days = list(own)
        lines.append(f"{model} made none for {series} on {counted(len(days), 'day')}; on the last, {days[-1].reason}")
    return "\n".join(lines)


def describe_day(warehouse: Warehouse, request: Request) -> str:
    selection, order = _selection(warehouse, request), request.models or warehouse.settings.forecast.models
    with warehouse.read() as session:
        forecasts = read_forecasts(session, forecast_ids(session, selection), whole=False)
        silences = read_silences(session, selection)
    # Earlier runs may have left other versions of the day, or other kinds of weather.
    usable = sorted(
        (f for f in forecasts if f.weather in (request.weather, "none")), key=lambda f: (f.weather != "none", f.version)
    )
    latest = {(forecast.series, forecast.model): forecast for forecast in usable}
    reasons = [
        f"{s.model} makes no forecast for {s.series}: {s.reason}" for s in silences if (s.series, s.model) not in latest
    ]
    if not latest and not all("special day" in reason for reason in reasons):
        raise Refusal(f"{reasons[0]}. Import more history, or ask for a later --date")
    shown = sorted(latest.values(), key=lambda f: (not f.lacked, f.series, order.index(f.model)))[:_MOST_SHOWN]
    with warehouse.read() as session:
        shown = read_forecasts(session, [forecast.forecast_id for forecast in shown])
    lines = [_describe_forecast(forecast, warehouse.settings) for forecast in shown] + reasons[:_MOST_SHOWN]
    if hidden := len(latest) + len(reasons) - len(lines):
        lines.append(f"... and {hidden:,} more: see `ppc export forecasts`")
    return "\n".join([*lines, f"Picture: {warehouse.home.report}"])


def _range_of(peak: dict[str, Any]) -> str:
    return f", {peak['level']:.0%} range {amount(peak['lower'])} to {amount(peak['upper'])}" if "level" in peak else ""


def _describe_forecast(forecast: Forecast, settings: Settings) -> str:
    times, peak, unit = local_times(forecast, settings), peak_of(forecast, settings), settings.unit
    low = int(forecast.mean.argmin())
    is_current = _has_current_window(forecast, settings)
    hours = settings.horizon_hours if is_current else len(forecast.mean) * forecast.step // HOUR
    lines = [
        f"{forecast.series} from {times[0]:%a %d %b %Y, %H:%M}: "
        f"{forecast.model}, {forecast.origin}, weather {forecast.weather}",
        f"  peak    {amount(peak['load'])} {unit} at {times[forecast.mean.argmax()]:%a %H:%M}{_range_of(peak)}",
        f"  lowest  {amount(forecast.mean[low])} {unit} at {times[low]:%a %H:%M}",
        f"  energy  {amount(forecast.mean.sum() * forecast.step / 3_600)} {unit}h over {hours} hours",
    ]
    if band := forecast.main_band(settings.main_level):
        lines.append(
            f"  band    ±{amount((band.upper - band.lower).mean() / 2)} {unit} on average "
            f"({band.level:.0%}, {band.name})"
        )
    lines.append(f"  why     {reason_for(forecast, settings)}")
    if not is_current:
        remedy = ": `ppc forecast --reissue` forecasts that" if forecast.origin == "live" else ""
        lines.append(
            f"  note    this was issued under earlier settings. The window is now {settings.horizon_hours} hours "
            f"from {settings.issue_time:%H:%M}{remedy}"
        )
    return "\n".join(lines + [f"  lacked  {', '.join(forecast.lacked)}"] * bool(forecast.lacked))


def describe_updates(updated: Updated, settings: Settings) -> str:
    lines, unit = [], settings.unit
    for update in updated.shown:
        times, peak = local_times(update, settings), peak_of(update, settings)
        moment, band = datetime.fromisoformat(peak["time"]), update.main_band(settings.main_level)
        past, hours = " (already seen)" * (moment < times[0]), len(times) * update.step / HOUR
        lines += [
            f"{update.series} from {times[0]:%a %d %b %Y, %H:%M}: "
            f"update of {update.model}, {update.origin}, weather {update.weather}",
            f"  peak    {amount(peak['load'])} {unit} at {moment:%a %H:%M}{past}{_range_of(peak)}",
            f"  mean    {amount(update.mean.mean())} {unit} over the last {hours:g} hours of the window",
            *(
                [f"  band    ±{amount((band.upper - band.lower).mean() / 2)} {unit} on average ({band.level:.0%})"]
                if band
                else []
            ),
            *[f"  lacked  {', '.join(update.lacked)}"] * bool(update.lacked),
        ]
    if hidden := updated.count - len(updated.shown):
        lines.append(f"... and {hidden:,} more: see `ppc export forecasts --updates`")
    for reason, entries in groupby(sorted(updated.skipped, key=lambda entry: entry.reason), lambda entry: entry.reason):
        first, *others = entries
        lines.append(f"No update was issued for {first.series}{f' and {len(others):,} more' * bool(others)}: {reason}.")
    return "\n".join(lines)


def _has_current_window(forecast: Forecast, settings: Settings) -> bool:
    """A live forecast is a record, and keeps its window when the issue time, the horizon or the zone changes."""
    grid = Grid.of(settings)
    instants, _ = grid.window(day_number(forecast.issue_date), settings.horizon_hours * HOUR // grid.step)
    return (forecast.starts_at, len(forecast.mean)) == (instants[0], len(instants))


def describe_state(warehouse: Warehouse) -> str:
    zone = ZoneInfo(warehouse.settings.timezone)
    with warehouse.read() as session:
        load, weather = newest_times(session), newest_times(session, "raw_weather")
        newest = {
            f"Newest load ({len(load)} series)": max(load.values(), default=None),
            "Newest observation": max(weather.values(), default=None),
            "Newest weather run": newest_weather_run(session),
            "Last live forecast stored": last_live_time(session),
        }
    return "\n".join(
        f"{label:<28}{f'{time.astimezone(zone):%Y-%m-%d %H:%M %Z}' if time else 'none'}"
        for label, time in newest.items()
    )
