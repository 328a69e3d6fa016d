"""Making and storing forecasts."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from itertools import groupby

from threadpoolctl import threadpool_limits

from ppc_platform import clock
from ppc_platform.curves.grid import Grid
from ppc_platform.curves.history import History
from ppc_platform.errors import Refusal
from ppc_platform.forecasters.issue import forecast_days
from ppc_platform.forecasters.records import Forecast, Silence
from ppc_platform.pipeline.curves import SERIES_AT_ONCE, refresh_load_curves, refresh_weather_curves
from ppc_platform.pipeline.places import blends
from ppc_platform.pipeline.request import Request, known_series
from ppc_platform.progress import in_parts, progress
from ppc_platform.warehouse.curves import read_histories
from ppc_platform.warehouse.forecasts import add_live, replace_backtests
from ppc_platform.warehouse.raw import extents
from ppc_platform.warehouse.store import Warehouse


@dataclass
class Tally:
    """What a run did. It may have covered years of many series, so it keeps only the first forecast of each day."""

    forecasts: Counter[date] = field(default_factory=Counter)
    leading: dict[date, Forecast] = field(default_factory=dict)
    silences: dict[date, list[str]] = field(default_factory=dict)

    def add(self, entries: Sequence[Forecast | Silence]) -> None:
        for entry in entries:
            if isinstance(entry, Forecast):
                self.forecasts[entry.issue_date] += 1
                self.leading.setdefault(entry.issue_date, replace(entry, scenarios=None, fitted=None))
            elif len(reasons := self.silences.setdefault(entry.issue_date, [])) < 5:
                reasons.append(f"{entry.model} makes no forecast for {entry.series}: {entry.reason}")


def run_forecasts(warehouse: Warehouse, request: Request) -> Tally:
    """Each year of each series and model is stored as soon as it is done."""
    settings, tally = warehouse.settings, Tally()
    if request.live and request.days != (Grid.of(settings).issue_date_at(clock.now()),):
        raise Refusal("only the current issue date can be forecast live; any other day is a backtest")
    names, models = known_series(warehouse, request.series), request.models or settings.forecast.models
    years = [list(days) for _, days in groupby(request.days, key=lambda day: day.year)]
    series = histories(warehouse, names, request.days[0], request.days[-1], request.live)
    jobs = ((history, model, days) for history in series for model in models for days in years)
    # The matrices are small, and threads only slow them down.
    with threadpool_limits(1):
        for history, model, days in progress(jobs, "Forecasting", "part", len(names) * len(models) * len(years)):
            entries = forecast_days(history, settings, model, request.weather, days)
            if request.live:
                add_live(warehouse, entries, request.reissue)
            else:
                replace_backtests(warehouse, entries)
            tally.add(entries)
    return tally


def histories(
    warehouse: Warehouse, names: Sequence[str], first: date, last: date, live: bool = False
) -> Iterator[History]:
    """Each series' history, with rows for at least these issue dates and their windows."""
    # Cheap when the curves are current, and a run may have been launched without them.
    refresh_load_curves(warehouse)
    try:
        refresh_weather_curves(warehouse)
    except Exception:
        if not live:
            raise
        logging.getLogger(__name__).exception("The weather curves could not be updated; going on without")
    for part in in_parts(names, SERIES_AT_ONCE):
        with warehouse.read() as session:
            places = blends(warehouse.settings, part, extents(session, "raw_weather"))
            stations = {series: place.name for series, place in places.items()}
            read = read_histories(session, Grid.of(warehouse.settings), stations, first, last + timedelta(days=1))
        yield from read
