"""What a home fetches, and from whom."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Self

from ppc_platform import clock
from ppc_platform.config.settings import Place, Settings
from ppc_platform.curves.grid import Grid
from ppc_platform.pipeline.ingest.places import followed_places
from ppc_platform.sources import synthetic
from ppc_platform.sources.batch import WATTS
from ppc_platform.sources.feeds import meteo_france, open_meteo
from ppc_platform.sources.feeds.download import Download, LoadFeed
from ppc_platform.sources.feeds.registry import find_feed, load_feeds
from ppc_platform.warehouse.queries.health_queries import usual_load
from ppc_platform.warehouse.queries.raw import extents, sources, weather_stations
from ppc_platform.warehouse.store import Warehouse


@dataclass(frozen=True)
class Subscriptions:
    """`scopes` name the feeds of load, as `[fetch] load` does."""

    settings: Settings
    scopes: tuple[str, ...]
    places: tuple[Place, ...]
    first_day: date

    @classmethod
    def of(cls, warehouse: Warehouse) -> Self:
        settings = warehouse.settings
        with warehouse.read() as session:
            spans, stations = extents(session), weather_stations(session)
            is_demo = sources(session) == {synthetic.SOURCE}
            name = settings.default_series
            usual = usual_load(session, name, spans[name].last) if name in spans else None
        scopes = settings.fetch.load
        if scopes is None:
            watts = None if usual is None else usual * WATTS[settings.unit]
            feeds = {} if is_demo else load_feeds()
            scopes = tuple(f"{key}:{area}" for key in feeds for area in feeds[key].default_areas(settings, watts))
        coming = [name for feed in _feeds(scopes, settings) for name in feed.series]
        places = followed_places(settings, [*spans, *coming], stations)
        first = min((span.first.date() for span in spans.values()), default=clock.now().date())
        wanted = settings.fetch.weather and not is_demo
        return cls(settings, scopes, places if wanted else (), settings.first_issue_date if scopes else first)

    def latest_load(self) -> list[Download]:
        return [feed.latest(clock.now()) for feed in _feeds(self.scopes, self.settings)]

    def load(self) -> list[Download]:
        history = [each for feed in _feeds(self.scopes, self.settings) for each in feed.history(clock.now())]
        return [*self.latest_load(), *history]

    def observations(self) -> list[Download]:
        stations = [place.station for place in self.places if meteo_france.observes(place)]
        now = clock.now()
        return [
            *meteo_france.observations(stations, self.first_day.year, now),
            *open_meteo.history(self._points, self.first_day, now, self._free),
        ]

    def weather_forecasts(self, by_hand: bool = False) -> list[Download]:
        """Every few hours, and always in the hour before the issue time."""
        grid, now = Grid.of(self.settings), clock.now()
        is_last_chance = grid.issue_date_at(now + timedelta(hours=1)) != grid.issue_date_at(now)
        return open_meteo.forecasts(self.places, timedelta(0) if by_hand or is_last_chance else timedelta(hours=5.5))

    def archived_runs(self, days: Sequence[date]) -> list[Download]:
        return [download for day in days for download in open_meteo.archived_run(self.places, day, self._free)]

    def everything(self, by_hand: bool = False) -> list[Download]:
        """Someone who asks by hand gets whatever changes within a day, however recently it was fetched."""
        downloads = [*self.weather_forecasts(by_hand), *self.load(), *self.observations()]
        return [replace(d, every=timedelta(0)) if by_hand and d.every < timedelta(days=7) else d for d in downloads]

    def samples(self) -> list[Download]:
        """One small request to each service that needs no token, and to each feed and host that this home uses."""
        now, paris = clock.now(), Settings().places[0]
        synop = meteo_france.observations([paris.station], now.year - 1, now)
        open_to_all = [feed(feed.areas[0], self.settings) for feed in load_feeds().values() if feed.areas]
        feeds = {(type(feed), feed.area): feed for feed in (*_feeds(self.scopes, self.settings), *open_to_all)}
        return [
            *(feed.latest(now) for feed in feeds.values()),
            next(download for download in synop if not download.may_be_absent),
            *open_meteo.forecasts([paris], timedelta(0)),
            *open_meteo.history(self._points[:1], now.date(), now, self._free)[:1],
        ]

    def run_samples(self) -> list[Download]:
        """A small request to the host of archived runs, which a home needs only for backtests."""
        return open_meteo.archived_run(self.places[:1], clock.now().date() - timedelta(days=3), self._free)

    @property
    def _points(self) -> list[Place]:
        """The places that take their history from Open-Meteo."""
        return [place for place in self.places if not meteo_france.observes(place)]

    @property
    def _free(self) -> bool:
        return self.settings.fetch.free_weather_archives


def _feeds(scopes: Sequence[str], settings: Settings) -> list[LoadFeed]:
    return [feed(area, settings) for feed, area in map(find_feed, scopes)]
