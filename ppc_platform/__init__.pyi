from .api import LoadForecaster as LoadForecaster
from .api import Result as Result
from .api import backtest as backtest
from .api import check_model as check_model
from .api import example_data as example_data
from .api import forecast as forecast
from .errors import BadInput as BadInput
from .errors import Refusal as Refusal
from .method.regression import CurveRegression as CurveRegression

__version__: str
