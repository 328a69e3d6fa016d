"""The weather variables. Storage, curves, readers and feeds all follow this table."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class WeatherVariable:
    """A reading outside `bounds` is impossible, and is left out.

    A mean over stations needs `least_share` of their weight to report. `names` has the variable's name at each source
    that gives it; for "table", the words that name it in the header of a user's file.
    """

    name: str
    unit: str
    bounds: tuple[float, float]
    least_share: float
    names: Mapping[str, str]


# Models find a variable by its position, so a new row goes last.
WEATHER_VARIABLES = (
    WeatherVariable(
        "temperature",
        "°C",
        (-70, 57),
        0.5,
        {
            "synop": "t",
            "open_meteo": "temperature_2m",
            "table": "temperature temperatures temp temperatur temperatura t2m",
        },
    ),
    WeatherVariable(
        "wind", "m/s", (0, 75), 0.5, {"synop": "ff", "open_meteo": "wind_speed_10m", "table": "wind windspeed vent"}
    ),
    # Many stations never report cloud.
    WeatherVariable(
        "cloud",
        "%",
        (0, 100),
        0.2,
        {"synop": "n", "open_meteo": "cloud_cover", "table": "cloud clouds cloudcover cloudiness nebulosite"},
    ),
    WeatherVariable(
        "humidity",
        "%",
        (0, 105),
        0.5,
        {"synop": "u", "open_meteo": "relative_humidity_2m", "table": "humidity humidite rh"},
    ),
    # A sensor reads a little under zero at night.
    WeatherVariable(
        "irradiance",
        "W/m²",
        (-20, 1_600),
        0.5,
        {"open_meteo": "shortwave_radiation_instant", "table": "irradiance ghi radiation rayonnement"},
    ),
)
VARIABLES = tuple(variable.name for variable in WEATHER_VARIABLES)


def names_at(source: str) -> dict[str, str]:
    """Each variable that a source gives, and what the source calls it."""
    return {variable.name: variable.names[source] for variable in WEATHER_VARIABLES if source in variable.names}
