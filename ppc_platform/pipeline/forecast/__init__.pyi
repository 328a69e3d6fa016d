from .execution import run_forecasts as run_forecasts
from .request import Request as Request
from .scoring import score_due as score_due
