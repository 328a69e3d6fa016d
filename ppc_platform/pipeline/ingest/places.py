"""Which weather belongs to which series."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

from ppc_platform.config import france
from ppc_platform.config.settings import Place, Settings, centre
from ppc_platform.curves.grid import HOUR
from ppc_platform.curves.weather.delays import Delay
from ppc_platform.models.inputs import digest
from ppc_platform.sources.batch import HOME_STATION, own_station
from ppc_platform.sources.files.rte import series_name


@dataclass(frozen=True)
class Blend:
    """Weighted stations, and the name under which their curves are stored. A file's own weather has no places.

    Where these have no reading, the `others` are taken in turn.
    """

    name: str
    weights: dict[str, float]
    places: tuple[Place, ...] = ()
    others: tuple["Blend", ...] = ()

    @property
    def layers(self) -> tuple["Blend", ...]:
        return (self, *self.others)

    @property
    def stations(self) -> list[str]:
        return [station for layer in self.layers for station in layer.weights]


def blends(settings: Settings, names: Iterable[str], stored_stations: Collection[str]) -> dict[str, Blend]:
    """In turn: a series' own places, its own files, its French region's stations, the home's files and its places."""
    home = _of_places(settings.places, "home")

    def blend(series: str) -> Blend:
        own, shared = (
            [Blend(name, {name: 1.0})] * (name in stored_stations) for name in (own_station(series), HOME_STATION)
        )
        if series in settings.series and (places := settings.series[series].places) is not None:
            layers = [_of_places(places), *own, *shared * bool(places)]
        elif own:
            # France's stations are only a default, and say little of a site that has its own weather.
            layers = [*own, *shared, *[home] * bool(settings.weather.places)]
        elif settings.calendar.country == "FR" and (region := france.REGIONS.get(series_name(series))):
            layers = [_of_places(tuple(_french_place(station, weight) for station, weight in region.items())), *shared]
        else:
            layers = [*shared, home]
        first, *others = [layer for layer in layers if layer.weights] or layers[:1]
        return replace(first, name="+".join(layer.name for layer in (first, *others)), others=tuple(others))

    return {series: blend(series) for series in names}


def followed_places(settings: Settings, names: Iterable[str], stored_stations: Collection[str]) -> tuple[Place, ...]:
    """The places whose weather some series needs."""
    used = [layer for blend in blends(settings, names, stored_stations).values() for layer in blend.layers]
    return tuple({place.station: place for layer in used for place in layer.places}.values())


def delay_of(layer: Blend, settings: Settings) -> Delay:
    """Météo-France and Open-Meteo's archive both publish a UTC day once it has ended."""
    return Delay(daily=True) if layer.places else Delay(round(settings.weather.delay_hours * HOUR))


def coordinates_of(series: str, blend: Blend, settings: Settings) -> tuple[float, float] | None:
    places = next((layer.places for layer in blend.layers if layer.places), ())
    return (
        centre(places) if series in settings.series and settings.series[series].places else settings.coordinates(places)
    )


def _of_places(places: tuple[Place, ...], name: str | None = None) -> Blend:
    """Series with the same places share their curves."""
    weights = {place.station: place.weight for place in places}
    return Blend(name or f"places:{digest(weights)}", weights, places)


def _french_place(station: str, weight: float) -> Place:
    latitude, longitude, *_ = france.STATIONS.get(station) or france.REGIONAL_STATIONS[station]
    return Place(station=station, latitude=latitude, longitude=longitude, weight=weight)
