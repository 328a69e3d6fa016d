from .daily import WeatherCurve as WeatherCurve
from .daily import weather_curves as weather_curves
