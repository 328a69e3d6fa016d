from ._checks import check_model as check_model
from ._example import example_data as example_data
from ._functions import backtest as backtest
from ._functions import forecast as forecast
from ._result import Result as Result
