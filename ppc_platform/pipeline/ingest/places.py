"""Which weather belongs to which series."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from ppc_platform.config import france
from ppc_platform.config.settings import Place, Settings
from ppc_platform.models.inputs import digest
from ppc_platform.sources.batch import own_station
from ppc_platform.sources.files.rte import series_name


@dataclass(frozen=True)
class Blend:
    """Weighted stations, and the name under which their curves are stored. A file's own column has no places."""

    name: str
    weights: dict[str, float]
    places: tuple[Place, ...] = ()


def blends(settings: Settings, names: Iterable[str], stored_stations: Collection[str]) -> dict[str, Blend]:
    """A series' own places, or else its file's temperature, its French region's stations, or the home's places."""
    home = _of_places(settings.places, "home")

    def blend(series: str) -> Blend:
        if series in settings.series and (places := settings.series[series].places) is not None:
            return _of_places(places)
        if (own := own_station(series)) in stored_stations:
            return Blend(own, {own: 1.0})
        if settings.calendar.country == "FR" and (region := france.REGIONS.get(series_name(series))):
            return _of_places(tuple(_french_place(station, weight) for station, weight in region.items()))
        return home

    return {series: blend(series) for series in names}


def followed_places(settings: Settings, names: Iterable[str], stored_stations: Collection[str]) -> tuple[Place, ...]:
    """The places whose weather some series needs."""
    used = blends(settings, names, stored_stations).values()
    return tuple({place.station: place for blend in used for place in blend.places}.values())


def _of_places(places: tuple[Place, ...], name: str | None = None) -> Blend:
    """Series with the same places share their curves."""
    weights = {place.station: place.weight for place in places}
    return Blend(name or f"places:{digest(weights)}", weights, places)


def _french_place(station: str, weight: float) -> Place:
    latitude, longitude, *_ = france.STATIONS.get(station) or france.REGIONAL_STATIONS[station]
    return Place(station=station, latitude=latitude, longitude=longitude, weight=weight)
