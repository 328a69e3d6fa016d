"""Weather forecasts, archived runs and history for any coordinates, from Open-Meteo."""

import json
import os
import zlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ppc_platform import clock
from ppc_platform.config.settings import Place
from ppc_platform.config.weather_variables import WEATHER_VARIABLES, names_at
from ppc_platform.errors import Refusal
from ppc_platform.progress import in_parts
from ppc_platform.sources.batch import Batch, NoData, Unreadable
from ppc_platform.sources.feeds.download import Download
from ppc_platform.sources.feeds.http import Unavailable, address
from ppc_platform.sources.weather_columns import convert

_PLACES_AT_ONCE = 100
# A year counts as 13 calls a place, and one request must fit in a minute's calls.
_YEARS_AT_ONCE = 40
# The free service allows 600. The rest is left for other programs behind the same address.
_CALLS_A_MINUTE = 550
_CALLS_AN_HOUR, _CALLS_A_DAY = 5_000, 10_000
# The longest history that counts as one call a place.
_RECENT_DAYS = 28
_MISSING_RUN = ("modelRunUnavailable", "model run is not available")
_NAMES = names_at("open_meteo")
# ECMWF's 00 UTC run is public by then.
_RUN_DELAY = timedelta(hours=8)


def forecasts(places: Sequence[Place], every: timedelta) -> list[Download]:
    """The past days bridge the hours since the last observation, and show the bias."""
    first_arrival: list[datetime] = []

    def as_run(rows: pd.DataFrame) -> Batch:
        # The parts of one fetch are one run, unless they straddle a quarter hour, which may be the issue time.
        arrival = clock.now()
        if not first_arrival or arrival.timestamp() // 900 != first_arrival[-1].timestamp() // 900:
            first_arrival.append(arrival)
        return Batch("open_meteo", weather_forecasts=rows.assign(issued_at=first_arrival[-1]))

    query = {"past_days": "3", "forecast_days": "6"}
    return _downloads("api", "/v1/forecast", "forecast", query, places, every, as_run, _key())


def archived_run(places: Sequence[Place], day: date, free: bool = False) -> list[Download]:
    """A named run, unlike the stitched archives, is what could be known that morning. `free` leaves out the key."""
    started = datetime.combine(day, time(), UTC)

    def as_run(rows: pd.DataFrame) -> Batch:
        return Batch("open_meteo", weather_forecasts=rows.assign(issued_at=min(started + _RUN_DELAY, clock.now())))

    query = {"run": f"{day}T00:00", "models": "ecmwf_ifs", "forecast_days": "4"}
    # A run that is missing may still come within two days.
    every = _until_settled(started + timedelta(days=2), clock.now(), timedelta(0))
    downloads = _downloads("single-runs-api", "/v1/forecast", f"run {day}", query, places, every, as_run, _key(free))
    return [replace(download, may_be_absent=True) for download in downloads]


def history(places: Sequence[Place], first: date, now: datetime, free: bool = False) -> list[Download]:
    """Reanalysis, which stands in for observations where there is no SYNOP station. Newest first.

    Only the last weeks are read daily, as a whole year for many places would spend the day's calls.
    """

    def as_observed(rows: pd.DataFrame) -> Batch:
        return Batch("open_meteo", weather=rows[rows["time"] < clock.now()])

    def between(name: str, start: date, end: date, every: timedelta, at_once: int) -> list[Download]:
        query = {"start_date": str(start), "end_date": str(end)}
        return _downloads("archive-api", "/v1/archive", name, query, places, every, as_observed, _key(free), at_once)

    yesterday = now.date() - timedelta(days=1)
    recently = now.date() - timedelta(days=_RECENT_DAYS)
    downloads = between("recent history", recently, yesterday, timedelta(hours=20), _PLACES_AT_ONCE)
    spare = None if _key(free) else _spare_calls(len(places))
    for year in range(yesterday.year, first.year - 1, -1):
        every = _until_settled(datetime(year + 1, 1, 21, tzinfo=UTC), now, timedelta(days=20))
        end = min(date(year, 12, 31), yesterday)
        years = between(f"history {year}", date(year, 1, 1), end, every, _YEARS_AT_ONCE)
        downloads += [replace(download, spare_calls_a_day=spare) for download in years]
    return downloads


def read_reply(content: bytes, stations: Sequence[str]) -> pd.DataFrame:
    """Rows of station, time and the weather variables. Places come back in the order asked."""
    if any(words.encode() in content for words in _MISSING_RUN):
        raise NoData("the service lacks this run")
    try:
        reply = json.loads(content)
        if isinstance(reply, dict) and reply.get("error"):
            raise Unreadable(f"the service says: {reply.get('reason')}")
        places = reply if isinstance(reply, list) else [reply]
        if len(places) != len(stations):
            raise Unreadable(f"the reply has {len(places)} places, not {len(stations)}")
        rows = pd.concat([_place(place).assign(station=name) for place, name in zip(places, stations, strict=True)])
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise Unreadable(f"the reply is not Open-Meteo's hourly JSON ({type(error).__name__}: {error})") from None
    rows = rows.dropna(subset="temperature")
    if rows.empty:
        raise NoData("the reply has no temperature in it")
    return rows


def _place(place: dict[str, Any]) -> pd.DataFrame:
    hourly, units = place["hourly"], place.get("hourly_units", {})

    offset = pd.Timedelta(seconds=place.get("utc_offset_seconds", 0))
    rows = pd.DataFrame({"time": pd.to_datetime(hourly["time"], format="ISO8601", utc=True) - offset})
    for variable in WEATHER_VARIABLES:
        if name := _NAMES.get(variable.name):
            values = np.array(hourly.get(name, [None] * len(rows)), dtype=float)
            rows[variable.name] = convert(values, units.get(name, variable.unit), variable.unit)
    return rows


def _downloads(
    host: str,
    path: str,
    name: str,
    query: dict[str, str],
    places: Sequence[Place],
    every: timedelta,
    wrap: Callable[[pd.DataFrame], Batch],
    key: str,
    at_once: int = _PLACES_AT_ONCE,
) -> list[Download]:
    url = address("PPC_OPEN_METEO_URL", f"https://{'customer-' if key else ''}{host}.open-meteo.com", path)
    common = {"hourly": ",".join(_NAMES.values()), "wind_speed_unit": "ms", "timezone": "GMT"}

    def download(part: Sequence[Place]) -> Download:
        where = {axis: ",".join(str(getattr(place, axis)) for place in part) for axis in ("latitude", "longitude")}
        stations = [place.station for place in part]
        label = f"{name}/{zlib.crc32(repr((stations, where)).encode()):08x}"
        asked = where | common | query | ({"apikey": key} if key else {})
        return Download(
            # A spent free quota must not stop the requests that have a key.
            "open_meteo_free" if _key() and not key else "open_meteo",
            label,
            url,
            lambda content: wrap(read_reply(content, stations)),
            every,
            asked,
            calls=len(part) * _calls_a_place(query),
            calls_a_minute=None if key else _CALLS_A_MINUTE,
            explain=partial(_explain, bool(key) and host != "api"),
        )

    return [download(part) for part in in_parts(places, at_once)]


def _key(free: bool = False) -> str:
    return "" if free else os.environ.get("PPC_OPEN_METEO_KEY", "").strip()


def _until_settled(settled: datetime, now: datetime, meanwhile: timedelta) -> timedelta:
    """How old a fetch may be: one made since the data settled is good for ever."""
    return now - settled if now > settled else meanwhile


def _spare_calls(places: int) -> float:
    """What years of history may spend, so that a day's five forecasts and its recent history still fit."""
    return max(_CALLS_A_MINUTE, min(_CALLS_AN_HOUR - 3 * places, _CALLS_A_DAY - 7 * places))


def _calls_a_place(query: dict[str, str]) -> float:
    """A call is up to two weeks of ten variables."""
    if "start_date" not in query:
        return 1
    days = (date.fromisoformat(query["end_date"]) - date.fromisoformat(query["start_date"])).days + 1
    return max(1, days / 14 * len(_NAMES) / 10)


def _explain(needs_higher_plan: bool, status: int, said: str) -> Refusal | None:
    if status == 429:
        # Only the reason says which limit it is. Each is counted anew when the UTC clock turns.
        seconds = 86_400 if "daily" in said.lower() else 3_600 if "hourly" in said.lower() else 60
        turn = (clock.now().timestamp() // seconds + 1) * seconds
        until = clock.now() + timedelta(seconds=61) if seconds == 60 else datetime.fromtimestamp(turn + 60, UTC)
        return Unavailable(f"the service says: {said.rstrip('.')} (429)", until)
    if status == 403 and needs_higher_plan:
        return Unavailable(
            f"the key was refused (403: {said}). History and archived runs need the Professional plan. If the free "
            "service's terms allow your use, set free_weather_archives = true under [fetch] in ppc.toml",
            final=True,
        )
    return NoData("the service lacks this run") if any(words in said for words in _MISSING_RUN) else None
