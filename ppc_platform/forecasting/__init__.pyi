from .forecaster import forecast_days as forecast_days
from .reconciliation import reconcile as reconcile
from .records import Forecast as Forecast
from .records import SkippedForecast as SkippedForecast
