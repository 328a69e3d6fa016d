"""`forecast` and `backtest`, and the core that they share with `LoadForecaster`."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, time, timedelta
from typing import Any, Self

import numpy as np
import pandas as pd

from ppc_platform.api.histories import Histories, Outlook
from ppc_platform.api.reading import WeatherTables, read_rows
from ppc_platform.api.result import Result
from ppc_platform.config.settings import Settings
from ppc_platform.config.vocabulary import WEATHERS, ModelName, Weather
from ppc_platform.curves.grid import HOUR, Grid, date_of, day_number
from ppc_platform.errors import BadInput
from ppc_platform.forecasting.jobs import Job, run_job
from ppc_platform.forecasting.reconciliation import families, reconcile
from ppc_platform.forecasting.records import Forecast, Origin, SkippedForecast
from ppc_platform.forecasting.screening.fallbacks import STALEST
from ppc_platform.forecasting.state.stores import MemoryStore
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
        taken as a forecast, for what `weather_forecasts` leaves uncovered. Any other column, of numbers or labels, is a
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
    chosen = timezone, country, subdivision, coordinates, issue_time, horizon_hours, model, levels, settings
    histories = Histories(read_rows(load, weather, weather_forecasts, options_of(*chosen)))
    return Run.of_one_window(histories, issue_date, update_at).result()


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
    chosen = timezone, country, subdivision, coordinates, issue_time, horizon_hours, model, levels, settings
    histories = Histories(read_rows(load, weather, weather_forecasts, options_of(*chosen)))
    days = tuple(date_of(number) for number in range(day_number(first), day_number(last) + 1, every))
    has_weather = weather is not None or len(histories.weather.readings) > 0
    usual: Weather = "forecast" if weather_forecasts is not None else "observed" if has_weather else "none"
    return Run(histories, days, weather_kind or usual, _update_time(histories.settings, update_at)).result()


def options_of(
    timezone: str | None,
    country: str | None,
    subdivision: str | None,
    coordinates: tuple[float, float] | None,
    issue_time: str | time,
    horizon_hours: int,
    model: str | Sequence[str],
    levels: Sequence[float],
    settings: Mapping[str, Any] | None,
) -> dict[str, Any]:
    """The arguments, nested as settings are."""
    sections: dict[str, dict[str, Any]] = {
        "calendar": {"country": country, "subdivision": subdivision},
        "weather": dict(zip(("latitude", "longitude"), coordinates or (), strict=False)),
        "forecast": {"models": list(dict.fromkeys([model] if isinstance(model, str) else model))},
    }
    plain = {"timezone": timezone, "issue_time": issue_time, "horizon_hours": horizon_hours}
    more = {"levels": np.atleast_1d(levels).tolist(), **(settings or {})}
    return plain | more | {name: section | dict(more.get(name, {})) for name, section in sections.items()}


@dataclass(frozen=True)
class Run:
    """The forecasts of every series on some issue dates, or their updates `when` that is given."""

    histories: Histories
    days: tuple[date, ...]
    weather: Weather
    when: UpdateTime | None = None
    outlook: Outlook | None = None
    origin: Origin = "backtest"

    @classmethod
    def of_one_window(
        cls,
        histories: Histories,
        issue_date: date | str | None = None,
        update_at: str | time | None = None,
        given: WeatherTables | None = None,
    ) -> Self:
        """Weather from the issue time on is taken as a forecast. That `given` serves this run alone."""
        settings, grid = histories.settings, Grid.of(histories.settings)
        when = _update_time(settings, update_at)
        # For an update, load that ends exactly at an issue time has nothing of the new window yet.
        latest = grid.issue_date_at(histories.last_load + timedelta(seconds=0 if when else grid.step))
        day = latest if issue_date is None else _as_day("issue_date", issue_date)
        window = grid.window(day_number(day), settings.horizon_hours * HOUR // grid.step)[0]
        start = when.instant(day) if when else window[0]
        given = given or WeatherTables._make(rows[:0] for rows in histories.weather)
        outlook = Outlook(pd.Timestamp(start, unit="s", tz="UTC"), np.append(start, window[window > start]), given)
        has_weather = any(len(rows) for rows in (*histories.weather[:2], *given[:2]))
        origin: Origin = "live" if day >= latest else "backtest"
        return cls(histories, (day,), "forecast" if has_weather else "none", when, outlook, origin)

    def result(self, state: MemoryStore | None = None) -> Result:
        histories, settings, last = self.histories, self.histories.settings, self.days[-1]
        for model in settings.forecast.models:
            check_usable(model, settings)
        start, end = map(Grid.of(settings).issue_date_at, (histories.first_load, histories.last_load))
        if last < start or last > end + STALEST:
            raise BadInput(f"the load runs from {start} to {end}, which is too far from {last}")
        entries = self.entries(settings.forecast.models, state)
        _report_skipped(entries)
        entries = [replace(entry, origin=self.origin) if isinstance(entry, Forecast) else entry for entry in entries]
        return Result(entries, histories.outcomes, settings, histories.rows.ids)

    def entries(self, models: tuple[ModelName, ...], state: MemoryStore | None) -> Entries:
        settings, entries = self.histories.settings, Entries()
        tied = families(list(self.histories.outcomes), settings.totals)
        unread = self._of_each([name for names in tied for name in names], models, state)
        for names in progress(tied, "Forecasting", "series"):
            made = [entry for _ in names for entry in next(unread)]
            entries += reconcile(made, settings.totals, settings.main_level) if len(names) > 1 else made
        return entries

    def _of_each(self, names: list[str], models: tuple[ModelName, ...], state: MemoryStore | None) -> Iterator[Entries]:
        settings, days, when = self.histories.settings, self.days, self.when
        at_noon = tuple(model for model in models if not (when and when.issues_anew(model)))
        noons = (
            run_job(Job(history, settings, at_noon, self.weather, days, "", 1, state=state))
            for history in self.histories.of(names, settings, days[0], days[-1], self.outlook)
        )
        if not when:
            yield from noons
            return
        span = when.later_day(days[0]), when.later_day(days[-1])
        for later in self.histories.of(names, when.later_settings, *span, self.outlook):
            made = issued_anew(later, when, self.weather, days, state) if at_noon != models else []
            for noon in next(noons) if at_noon else ():
                made.append(from_noon(noon, when.seen_in(later, noon.issue_date), when))
            yield list(map(unless_nothing_is_new, made))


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
