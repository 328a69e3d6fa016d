from .example import example_data as example_data
from .forecaster import LoadForecaster as LoadForecaster
from .functions import backtest as backtest
from .functions import forecast as forecast
from .leak_tests import check_model as check_model
from .result import Result as Result
