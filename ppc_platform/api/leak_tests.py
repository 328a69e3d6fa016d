"""The leak tests, for the author of any model."""

from datetime import timedelta

import numpy as np
import pandas as pd

from ppc_platform.api.functions import backtest
from ppc_platform.api.histories import Histories
from ppc_platform.api.reading import read_rows
from ppc_platform.config.settings import Settings
from ppc_platform.config.vocabulary import Weather
from ppc_platform.curves.grid import HOUR, day_number
from ppc_platform.errors import BadInput
from ppc_platform.forecasting.screening.fallbacks import LATEST_USEFUL
from ppc_platform.models import FORECASTERS, Conditions, Inputs
from ppc_platform.sources.synthetic import synthetic_frame

_ISSUE = pd.Timestamp("2019-06-19 12:00Z")
_LONGEST_HOURS, _LATEST_HOURS = 48, LATEST_USEFUL // HOUR
# The kind of weather, the hours by which load is late, and the horizon. Many models decline very late load, so the
# longest horizon is also tried with prompt load.
_CASES: list[tuple[Weather, int, int]] = [
    ("observed", 0, 24),
    ("forecast", 1, 24),
    ("none", 0, 24),
    ("observed", 0, _LONGEST_HOURS),
    ("forecast", _LATEST_HOURS, _LONGEST_HOURS),
]


def check_model(name: str) -> None:
    """Raise AssertionError if a model reads the future, or if a day's forecast depends on the range asked for.

    It backtests an invented load under each kind of weather, with prompt and with late load, up to the longest
    horizon with the latest load that a model is given.

    >>> import ppc_platform as ppc
    >>> ppc.check_model("naive")
    """
    settings = Settings(timezone="UTC", step_minutes=60)
    rows = synthetic_frame(settings, _ISSUE.date() - timedelta(days=480), _ISSUE + timedelta(days=9))
    moments = pd.date_range(_ISSUE - timedelta(days=20, hours=3), periods=25)
    runs = pd.concat(rows[rows["time"].between(at, at + timedelta(days=3))].assign(issued_at=at) for at in moments)
    runs = runs.drop(columns="load").assign(temperature=runs["temperature"] + 1)
    tried = False
    for kind, hours_late, horizon in _CASES:
        is_late = rows["time"].between(_ISSUE - timedelta(hours=hours_late), _ISSUE, inclusive="left")
        whole = rows.assign(load=rows["load"].mask(is_late))
        past, earlier_runs = whole[whole["time"] < _ISSUE], runs[runs["issued_at"] < _ISSUE]
        alone = _day(name, kind, horizon, whole, whole, runs, 0)
        withheld = _day(name, kind, horizon, past, whole if kind == "observed" else past, earlier_runs, 0)
        if not alone.equals(withheld):
            raise AssertionError(f"with weather {kind}, {name} uses data from after the issue time")
        if not alone.equals(_day(name, kind, horizon, whole, whole, runs, 3)):
            raise AssertionError(f"with weather {kind}, a day's forecast by {name} depends on the range asked for")
        tried |= not alone.empty and "weekly profile" not in alone["lacked"].iat[0]
    if _reads_late_load(name, rows):
        raise AssertionError(f"with load {_LATEST_HOURS} hours late, {name} uses load that has not arrived")
    if not tried:
        raise AssertionError(f"{name} made no forecast of its own, so nothing was checked")


def _reads_late_load(name: str, rows: pd.DataFrame) -> bool:
    """A late day's band rests on earlier days, replayed as if their load had been as late. But that load is there."""
    options = {"timezone": "UTC", "horizon_hours": _LONGEST_HOURS, "calendar": {"country": None}}
    means, day = [], _ISSUE.date()
    for load in (rows, rows[rows["time"] < _ISSUE - timedelta(hours=_LATEST_HOURS)]):
        histories = Histories(read_rows(load[["time", "load"]], rows[["time", "temperature"]], None, options))
        (history,) = histories.of(histories.outcomes, histories.settings, day, day)
        model = FORECASTERS[name](Inputs(history, histories.settings, Conditions("observed", late=_LATEST_HOURS)))
        means.append(model.means(np.array([day_number(day) - history.first_day])))
    return not np.array_equal(means[0], means[1], equal_nan=True)


def _day(
    name: str, kind: Weather, horizon: int, load: pd.DataFrame, weather: pd.DataFrame, runs: pd.DataFrame, margin: int
) -> pd.DataFrame:
    """The forecast of the one day, from a backtest that reaches `margin` days to each side."""
    first, last = _ISSUE.date() - timedelta(days=margin), _ISSUE.date() + timedelta(days=margin)
    given = {"weather": weather[["time", "temperature"]], "weather_forecasts": runs, "horizon_hours": horizon}
    try:
        result = backtest(load[["time", "load"]], first, last, **given, model=name, weather_kind=kind)  # type: ignore[arg-type]
    except BadInput as error:
        if "makes no forecast" not in str(error):
            raise
        return pd.DataFrame()
    day = result.forecasts[result.forecasts["issue_date"] == _ISSUE.date()].reset_index(drop=True)
    return day if len(day) else pd.DataFrame()
