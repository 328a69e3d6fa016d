"""Weather forecasts, archived runs and history for any coordinates, from Open-Meteo."""

import json
import os
import zlib
from collections.abc import Callable, Sequence
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

import numpy as np
import pandas as pd

from ppc_platform import clock
from ppc_platform.config.settings import Place
from ppc_platform.config.weather_variables import WEATHER_VARIABLES, names_at
from ppc_platform.progress import in_parts
from ppc_platform.sources._weather_units import convert
from ppc_platform.sources.batch import Batch, NoData, Unreadable
from ppc_platform.sources.feeds.download import Download
from ppc_platform.sources.feeds.http import address

_PLACES_AT_ONCE = 100
_NAMES = names_at("open_meteo")
# ECMWF's 00 UTC run is public by then.
_RUN_DELAY = timedelta(hours=8)


def forecasts(places: Sequence[Place], every: timedelta) -> list[Download]:
    """The past days bridge the hours since the last observation, and show the bias."""
    first_arrival: list[datetime] = []

    def as_run(rows: pd.DataFrame) -> Batch:
        # The parts of one fetch are one run, unless they straddle a quarter hour, which may be the issue time.
        arrival = clock.now()
        if not first_arrival or arrival.minute // 15 != first_arrival[-1].minute // 15:
            first_arrival.append(arrival)
        return Batch("open_meteo", weather_forecasts=rows.assign(issued_at=first_arrival[-1]))

    return _downloads(
        "api", "/v1/forecast", "forecast", {"past_days": "3", "forecast_days": "6"}, places, every, as_run
    )


def archived_run(places: Sequence[Place], day: date) -> list[Download]:
    """A named run, unlike the stitched archives, is what could be known that morning."""
    started = datetime.combine(day, time(), UTC)

    def as_run(rows: pd.DataFrame) -> Batch:
        return Batch("open_meteo", weather_forecasts=rows.assign(issued_at=min(started + _RUN_DELAY, clock.now())))

    query = {"run": f"{day}T00:00", "models": "ecmwf_ifs", "forecast_days": "4"}
    return _downloads("single-runs-api", "/v1/forecast", f"run {day}", query, places, timedelta.max, as_run)


def history(places: Sequence[Place], first: date, now: datetime) -> list[Download]:
    """Reanalysis, which stands in for observations where there is no SYNOP station. Newest first."""

    def as_observed(rows: pd.DataFrame) -> Batch:
        return Batch("open_meteo", weather=rows[rows["time"] < clock.now()])

    downloads, yesterday = [], now.date() - timedelta(days=1)
    for year in range(yesterday.year, first.year - 1, -1):
        query = {"start_date": f"{year}-01-01", "end_date": str(min(date(year, 12, 31), yesterday))}
        every = timedelta(hours=20) if year >= (now - timedelta(days=20)).year else timedelta.max
        downloads += _downloads("archive-api", "/v1/archive", f"history {year}", query, places, every, as_observed)
    return downloads


def read_reply(content: bytes, stations: Sequence[str]) -> pd.DataFrame:
    """Rows of station, time and the weather variables. Places come back in the order asked."""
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
) -> list[Download]:
    key = os.environ.get("PPC_OPEN_METEO_KEY")
    url = address("PPC_OPEN_METEO_URL", f"https://{'customer-' if key else ''}{host}.open-meteo.com", path)
    common = {"hourly": ",".join(_NAMES.values()), "wind_speed_unit": "ms", "timezone": "GMT"}

    def download(part: Sequence[Place]) -> Download:
        where = {axis: ",".join(str(getattr(place, axis)) for place in part) for axis in ("latitude", "longitude")}
        stations = [place.station for place in part]
        label = f"{name}/{zlib.crc32(repr((stations, where)).encode()):08x}"
        asked = where | common | query | ({"apikey": key} if key else {})
        return Download("open_meteo", label, url, lambda content: wrap(read_reply(content, stations)), every, asked)

    return [download(part) for part in in_parts(places, _PLACES_AT_ONCE)]
