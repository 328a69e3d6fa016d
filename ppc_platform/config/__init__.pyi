from .home import Home as Home
from .settings import Settings as Settings
from .weather_variables import WEATHER_VARIABLES as WEATHER_VARIABLES
from .weather_variables import WeatherVariable as WeatherVariable
