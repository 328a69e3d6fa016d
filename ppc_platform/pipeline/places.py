"""Which weather belongs to which series."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from ppc_platform.settings import Place, Settings
from ppc_platform.sources.batch import own_station


@dataclass(frozen=True)
class Blend:
    """Weighted stations, and the name under which their curves are stored."""

    name: str
    weights: dict[str, float]


def blends(settings: Settings, names: Iterable[str], stored_stations: Collection[str]) -> dict[str, Blend]:
    """Each series takes the temperature of its own file if it has one, or else that of the home's places."""
    home = Blend("home", {place.station: place.weight for place in settings.places})
    own = {series: own_station(series) for series in names}
    return {series: Blend(name, {name: 1.0}) if name in stored_stations else home for series, name in own.items()}


def followed_places(settings: Settings, names: Iterable[str], stored_stations: Collection[str]) -> tuple[Place, ...]:
    """The places whose weather some series needs."""
    used = {station for blend in blends(settings, names, stored_stations).values() for station in blend.weights}
    return tuple(place for place in settings.places if place.station in used)
