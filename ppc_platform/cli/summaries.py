"""Short accounts, for a terminal, of what a command did."""

from zoneinfo import ZoneInfo

import pandas as pd

from ppc_platform.curves.grid import to_times
from ppc_platform.errors import Refusal
from ppc_platform.forecasters.records import Forecast
from ppc_platform.pipeline.request import Request
from ppc_platform.report.tables import amount
from ppc_platform.settings import Settings
from ppc_platform.sources.batch import Batch
from ppc_platform.warehouse.raw import Receipt, extents
from ppc_platform.warehouse.recall import forecast_ids, read_forecasts, read_silences
from ppc_platform.warehouse.selection import Selection
from ppc_platform.warehouse.store import Warehouse
from ppc_platform.warehouse.vitals import last_live_time, newest_weather_run


def describe_import(batch: Batch, receipt: Receipt, settings: Settings) -> str:
    if receipt.import_id is None:
        return f"{batch.name}: imported before, so nothing was added"
    return f"{batch.name}: {receipt.rows_added:,} rows added, {receipt.rows_revised:,} of them revisions"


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
    lines = [f"{made:,} forecasts are stored for these days. Next: ppc scores"]
    return "\n".join(lines)


def describe_day(warehouse: Warehouse, request: Request) -> str:
    selection = _selection(warehouse, request)
    with warehouse.read() as session:
        forecasts = read_forecasts(session, forecast_ids(session, selection))
        silences = read_silences(session, selection)
    lines = [_describe_forecast(forecast, warehouse.settings) for forecast in forecasts]
    return "\n".join(lines + [f"{s.model} makes no forecast for {s.series}: {s.reason}" for s in silences])


def _describe_forecast(forecast: Forecast, settings: Settings) -> str:
    peak = int(forecast.mean.argmax())
    when: pd.Timestamp = to_times(forecast.instants).tz_convert(settings.timezone)[peak]
    return (
        f"{forecast.series}, {forecast.issue_date}, {forecast.model} ({forecast.origin}, weather: {forecast.weather}): "
        f"peak {amount(forecast.mean[peak])} {settings.unit} at {when:%a %H:%M}"
    )


def describe_state(warehouse: Warehouse) -> str:
    zone = ZoneInfo(warehouse.settings.timezone)
    with warehouse.read() as session:
        load, weather = extents(session), extents(session, "raw_weather")
        newest = {
            f"Newest load ({len(load)} series)": max((span.last for span in load.values()), default=None),
            "Newest observation": max((span.last for span in weather.values()), default=None),
            "Newest weather run": newest_weather_run(session),
            "Last live forecast stored": last_live_time(session),
        }
    return "\n".join(
        f"{label:<28}{f'{time.astimezone(zone):%Y-%m-%d %H:%M %Z}' if time else 'none'}"
        for label, time in newest.items()
    )
