"""`forecast` and `backtest`."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, time, timedelta
from typing import Any

import numpy as np
import pandas as pd

from ppc_platform.api.histories import build_histories
from ppc_platform.api.reading import Tables, read_tables
from ppc_platform.api.result import Result
from ppc_platform.config.settings import Settings
from ppc_platform.config.vocabulary import WEATHERS, Weather
from ppc_platform.curves.grid import Grid, date_of, day_number, to_seconds
from ppc_platform.curves.history import History
from ppc_platform.errors import BadInput
from ppc_platform.evaluation.scores import VINTAGES, Outcomes
from ppc_platform.forecasting.jobs import Job, run_job
from ppc_platform.forecasting.reconciliation import families, reconcile
from ppc_platform.forecasting.records import Forecast, Origin, SkippedForecast
from ppc_platform.forecasting.screening.fallbacks import STALEST
from ppc_platform.forecasting.updating import Entries, UpdateTime, from_noon, issued_anew, unless_nothing_is_new
from ppc_platform.models.registry import check_usable
from ppc_platform.progress import progress
from ppc_platform.sources.frames import Tabular


def forecast(
    load: Tabular,
    *,
    weather: "Tabular | None" = None,
    weather_forecasts: "Tabular | None" = None,
    timezone: str | None = None,
    country: str | None = None,
    subdivision: str | None = None,
    coordinates: tuple[float, float] | None = None,
    issue_time: str | time = "12:00",
    horizon_hours: int = 24,
    model: str | Sequence[str] = "adaptive",
    levels: Sequence[float] = (0.4, 0.9, 0.99),
    issue_date: date | str | None = None,
    update_at: str | time | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Result:
    """Forecast the `horizon_hours` that follow an issue time, with bands for the whole curve.

    Parameters
    ----------
    load : columns `time` and `load`, and `series` if there are several, or a Series on a time index. A time marks the
        start of its period. The step, an hour or finer, is inferred.
    weather : `time` and weather variables, and `series` if it differs by series. Rows from the issue time on are
        taken as a forecast, unless `weather_forecasts` covers the window. Any other column, of numbers or labels, is a
        regressor of your own that is known ahead.
    weather_forecasts : the same, and `issued_at`. Only those issued before the issue time are used.
    timezone : the IANA zone of the issue time, and of times that have none. By default that of the load's times.
    country, subdivision : whose public holidays apply, as ISO 3166 codes. None means weekends and no holidays.
    coordinates : latitude and longitude, which give the sun's position.
    issue_time, horizon_hours : when the window starts on the local clock, and its length of 24 to 48 hours.
    model : a model's name, or several.
    levels : the probabilities of the bands.
    issue_date : by default, the day of the last issue time that the load reaches.
    update_at : a local time, such as "06:00". The window is then given from that time on, as an update made then
        would give it. By default it is then the window in which the load ends.
    settings : any other settings, nested as in ppc.toml.

    Raises BadInput, a ValueError, if an argument cannot be used or no series can be forecast.

    Examples
    --------
    >>> import ppc_platform as ppc
    >>> data = ppc.example_data()
    >>> tomorrow = ppc.forecast(
    ...     data[["time", "load"]], weather=data[["time", "temperature"]], timezone="Europe/Berlin", horizon_hours=36
    ... )
    >>> str(tomorrow.forecasts["time"].max())
    '2025-07-01 23:00:00+02:00'
    """
    chosen = _chosen(timezone, country, subdivision, coordinates, issue_time, horizon_hours, model, levels)
    tables = read_tables(load, weather, weather_forecasts, chosen, settings or {})
    grid = Grid.of(tables.settings)
    latest = grid.issue_date_at(tables.load["time"].max() + timedelta(seconds=grid.step))
    when = _update_time(tables.settings, update_at)
    if when:
        # Load that ends exactly at an issue time has nothing of the new window yet.
        latest = grid.issue_date_at(tables.load["time"].max())
    day = latest if issue_date is None else _as_day("issue_date", issue_date)
    moment = pd.Timestamp(when.instant(day), unit="s", tz="UTC") if when else grid.issue_time(day)
    tables = _with_later_weather_as_a_run(tables, moment)
    kind: Weather = "forecast" if len(tables.runs) or len(tables.weather) else "none"
    return _run(tables, (day,), kind, "live" if day >= latest else "backtest", when)


def backtest(
    load: Tabular,
    start: date | str,
    end: date | str,
    *,
    weather: "Tabular | None" = None,
    weather_forecasts: "Tabular | None" = None,
    timezone: str | None = None,
    country: str | None = None,
    subdivision: str | None = None,
    coordinates: tuple[float, float] | None = None,
    issue_time: str | time = "12:00",
    horizon_hours: int = 24,
    model: str | Sequence[str] = "adaptive",
    levels: Sequence[float] = (0.4, 0.9, 0.99),
    weather_kind: Weather | None = None,
    every: int = 1,
    update_at: str | time | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Result:
    """Forecast each issue date from `start` to `end`, both included, from the load that came before it.

    `weather_kind` is what each forecast knows of the weather in its window. By default it is "forecast" if
    `weather_forecasts` is given, else "observed" if `weather` is, else "none". Observed weather is hindsight, so it
    flatters the scores. `every=7` forecasts only every seventh day, which helps with a slow model.
    The other arguments are those of `forecast`.

    Examples
    --------
    >>> import ppc_platform as ppc
    >>> data = ppc.example_data()
    >>> ppc.backtest(
    ...     data[["time", "load"]], "2025-06-01", "2025-06-28", weather=data[["time", "temperature"]], country="DE"
    ... )
    <Result: 28 forecasts of 1 series by adaptive, issued 2025-06-01 to 2025-06-28>
    """
    first, last = _as_day("start", start), _as_day("end", end)
    if last < first:
        raise BadInput(f"the range ends on {last}, before it starts on {first}")
    if not isinstance(every, int) or every < 1:
        raise BadInput(f"every must be a whole number of days, not {every!r}")
    if weather_kind not in (None, *WEATHERS):
        raise BadInput(f"weather_kind must be one of {', '.join(WEATHERS)}, not {weather_kind!r}")
    chosen = _chosen(timezone, country, subdivision, coordinates, issue_time, horizon_hours, model, levels)
    tables = read_tables(load, weather, weather_forecasts, chosen, settings or {})
    days = tuple(date_of(number) for number in range(day_number(first), day_number(last) + 1))
    has_weather = weather is not None or len(tables.weather) > 0
    usual: Weather = "forecast" if weather_forecasts is not None else "observed" if has_weather else "none"
    return _run(tables, days[::every], weather_kind or usual, "backtest", _update_time(tables.settings, update_at))


def _chosen(
    timezone: str | None,
    country: str | None,
    subdivision: str | None,
    coordinates: tuple[float, float] | None,
    issue_time: str | time,
    horizon_hours: int,
    model: str | Sequence[str],
    levels: Sequence[float],
) -> dict[str, Any]:
    return {
        "timezone": timezone,
        "issue_time": issue_time,
        "horizon_hours": horizon_hours,
        "levels": np.atleast_1d(levels).tolist(),
        "calendar": {"country": country, "subdivision": subdivision},
        "weather": dict(zip(("latitude", "longitude"), coordinates or (), strict=False)),
        "forecast": {"models": list(dict.fromkeys([model] if isinstance(model, str) else model))},
    }


def _update_time(settings: Settings, given: str | time | None) -> UpdateTime | None:
    try:
        return None if given is None else UpdateTime(settings, settings.update_time(given))
    except ValueError as error:
        raise BadInput(f"update_at: {error}") from None


def _as_day(argument: str, value: date | str) -> date:
    try:
        day = date.fromisoformat(str(value)[:10])
    except ValueError:
        day = date.min
    if not 1970 <= day.year < 2200:
        raise BadInput(f"{argument} must be a day such as '2024-06-12', not {value!r}")
    return day


def _with_later_weather_as_a_run(tables: Tables, moment: pd.Timestamp) -> Tables:
    """`moment` is the issue time, or that of an update."""
    weather, runs = tables.weather, tables.runs
    is_later = weather["time"] >= moment
    covered = runs.loc[(runs["issued_at"] < moment) & (runs["time"] > moment), "station"]
    later = weather[is_later & ~weather["station"].isin(covered)].assign(issued_at=moment - timedelta(seconds=1))
    return replace(tables, weather=weather[~is_later], runs=pd.concat([runs, later], ignore_index=True))


def _run(tables: Tables, days: tuple[date, ...], weather: Weather, origin: Origin, when: UpdateTime | None) -> Result:
    settings, grid, last = tables.settings, Grid.of(tables.settings), days[-1]
    for model in settings.forecast.models:
        check_usable(model, settings)
    start, end = (grid.issue_date_at(moment) for moment in tables.load["time"].agg(["min", "max"]))
    if last < start or last > end + STALEST:
        raise BadInput(f"the load runs from {start} to {end}, which is too far from {last}")
    outcomes = {
        str(name): Outcomes(to_seconds(rows["time"]), rows["load"].to_numpy(), np.full(len(rows), len(VINTAGES) - 1))
        for name, rows in tables.load.groupby("series")
    }
    tied = families(list(outcomes), settings.totals)
    ordered = [name for names in tied for name in names]
    unread = _updates(tables, ordered, days, weather, when) if when else _forecasts(tables, ordered, days, weather)
    entries: list[Forecast | SkippedForecast] = []
    for names in progress(tied, "Forecasting", "series"):
        made = [entry for _ in names for entry in next(unread)]
        entries += reconcile(made, settings.totals, settings.main_level) if len(names) > 1 else made
    _report_skipped(entries)
    entries = [replace(e, origin=origin) if isinstance(e, Forecast) else e for e in entries]
    return Result(entries, outcomes, settings, tables.ids)


def _histories(tables: Tables, names: list[str], first: date, last: date) -> Iterator[History]:
    # The last window reaches into the day after its issue date.
    return build_histories(tables, names, range(day_number(first), day_number(last) + 2))


def _forecasts(tables: Tables, names: list[str], days: tuple[date, ...], weather: Weather) -> Iterator[Entries]:
    """Those of each series in turn."""
    for history in _histories(tables, names, days[0], days[-1]):
        yield run_job(Job(history, tables.settings, tables.settings.forecast.models, weather, days, "", 1))


def _updates(
    tables: Tables, names: list[str], days: tuple[date, ...], weather: Weather, when: UpdateTime
) -> Iterator[Entries]:
    settings, models = tables.settings, tables.settings.forecast.models
    others = tuple(model for model in models if not when.issues_anew(model))
    later_tables = replace(tables, settings=when.later_settings)
    noons = _histories(tables, names, days[0], days[-1])
    for later in _histories(later_tables, names, when.later_day(days[0]), when.later_day(days[-1])):
        made = issued_anew(later, when, weather, days) if others != models else []
        for noon in run_job(Job(next(noons), settings, others, weather, days, "", 1)) if others else ():
            made.append(from_noon(noon, when.seen_in(later, noon.issue_date), when))
        yield list(map(unless_nothing_is_new, made))


def _report_skipped(entries: Sequence[Forecast | SkippedForecast]) -> None:
    """A series that is missing from the result altogether must not go unnoticed."""
    for entry in (entry for entry in entries if entry.traceback):
        warnings.warn(f"{entry.model} failed on {entry.series!r}:\n{entry.traceback}", stacklevel=4)
    served = {(entry.series, entry.model) for entry in entries if isinstance(entry, Forecast)}
    unserved = {
        (e.series, e.model): e for e in entries if isinstance(e, SkippedForecast) and (e.series, e.model) not in served
    }
    if not unserved:
        return
    first = next(iter(unserved.values()))
    message = f"{first.model} makes no forecast for {first.series!r} on {first.issue_date}: {first.reason}"
    if not served:
        raise BadInput(message)
    warnings.warn(f"{message}. The result's `skipped` has every reason", stacklevel=4)
